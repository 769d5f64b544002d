"""Train the shipped opening classifiers: `python -m training.openings [plan] [sketch]`."""

import sys

import numpy as np

from planrec_engine.recognize.floorplan.parsing.classifier import shipped_path, trained
from training.openings.printed import printed_example
from training.openings.sketched import sketched_example

EXAMPLES, HELD_OUT = 3000, 400
GENERATORS = {"plan": printed_example, "sketch": sketched_example}


def main() -> None:
    for profile in sys.argv[1:] or GENERATORS:
        random = np.random.default_rng(0)
        examples = [GENERATORS[profile](random) for _ in range(EXAMPLES + HELD_OUT)]
        classifier = trained(examples[:EXAMPLES])
        classifier.save(shipped_path(profile))
        right = [next(iter(classifier.degrees(traits))) == label for traits, label in examples[EXAMPLES:]]
        print(f"{profile}: {np.mean(right):.1%} of {HELD_OUT} unseen drawings named right")


if __name__ == "__main__":
    main()
