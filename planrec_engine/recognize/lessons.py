"""What a review learned, kept for other runs.

A folder of lessons is a symbol library, which may also hold the openings that the user named. Those are
kept as examples and not as a trained classifier, so they still teach when the shipped one is replaced.
"""

import json
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.options import Options
from planrec_engine.recognize.floorplan.parsing.classifier import Classifier, shipped_path

FORMAT = 1
OPENINGS = "openings.json"
WEIGHT = 8.0  # generated examples that one answer counts as


class Lesson(NamedTuple):
    profile: str
    label: str
    traits: tuple[float, ...]


def read_lessons(folder: str | Path) -> list[Lesson]:
    path = Path(folder) / OPENINGS
    if not path.exists():
        return []
    try:
        stored = json.loads(path.read_text(encoding="utf-8"))
        if stored["format"] > FORMAT:
            raise PlanrecError(f"{path} was made by a newer planrec. Update planrec to use it.")
        return [
            Lesson(str(each["profile"]), str(each["label"]), tuple(map(float, each["traits"])))
            for each in stored["openings"]
        ]
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        raise PlanrecError(f"{path} is damaged. Delete it, and keep the review's lessons again.") from None


def lessons_as_json(lessons: Iterable[Lesson]) -> str:
    return json.dumps({"format": FORMAT, "openings": [lesson._asdict() for lesson in lessons]}) + "\n"


def teach(classifier: Classifier, lessons: Iterable[Lesson], profile: str) -> Classifier:
    for lesson in lessons:
        if lesson.profile == profile:
            classifier.learn(lesson.traits, lesson.label, weight=WEIGHT)
    return classifier


def taught_classifier(profile: str, folders: Iterable[str | Path]) -> Classifier:
    """A copy of the shipped classifier of openings that has learned from the folders."""
    lessons = dict.fromkeys(lesson for folder in folders for lesson in read_lessons(folder))
    return teach(Classifier.load(shipped_path(profile)), lessons, profile)


def with_examples(options: Options) -> Options:
    """`options` with the learned examples as further libraries. Being last, they change no block."""
    taught = [folder for folder in options.learned if any(Path(folder).glob("*/**/*.png"))]
    return replace(options, symbols=(*options.symbols, *taught))
