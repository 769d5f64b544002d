"""Draw, train and export. Run it again on the same folder, and it goes on where it stopped."""

import argparse
from pathlib import Path

import cv2
import torch

from training.perception.shards import SHARD, write_shard
from training.perception.train import export, train

DRAWINGS, STEPS = 9000, 24000  # as for the shipped model
SHIPPED = Path(__file__).parents[2] / "resources" / "models" / "perception.onnx"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="for the drawings and the checkpoint")
    parser.add_argument("--drawings", type=int, default=DRAWINGS, help="each takes 0.7 MB")
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--output", type=Path, default=SHIPPED)
    options = parser.parse_args()
    cv2.setNumThreads(0)
    torch.set_num_threads(options.threads)
    options.folder.mkdir(parents=True, exist_ok=True)
    for number in range(options.drawings // SHARD):
        write_shard(options.folder, number)
    export(train(options.folder, options.steps), options.folder, options.output)


if __name__ == "__main__":
    main()
