"""A first-order Takagi-Sugeno fuzzy classifier that learns one example at a time.

Each rule reads "if the traits are near this prototype, each class scores this linear function of them".
Prototypes follow their examples, recursive least squares updates the functions, and a mistake far from
every prototype of its class founds a new rule.
"""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from planrec_engine.common.bundled import resource
from planrec_engine.common.errors import PlanrecError

FORMAT = 1
PRIOR = 10.0  # the variance allowed to a new rule's coefficients
NOVELTY = 0.8  # the distance, in traits that run from 0 to about 1, at which a mistake founds a rule
MOST_RULES = 24
FUZZINESS = 2  # the power of the Cauchy membership: higher makes each rule more local


@dataclass
class _Rule:
    label: str
    support: float  # examples that shaped the prototype
    prototype: NDArray[np.float64]
    coefficients: NDArray[np.float64]  # (traits + 1, labels)
    covariance: NDArray[np.float64]  # of the coefficients


class Classifier:
    """
    >>> classifier = Classifier()
    >>> classifier.learn([0.0, 1.0], "door")
    >>> classifier.learn([1.0, 0.0], "window")
    >>> next(iter(classifier.degrees([0.9, 0.2])))
    'window'
    """

    def __init__(self) -> None:
        self.labels: list[str] = []
        self._rules: list[_Rule] = []

    def _activations(self, traits: NDArray[np.float64]) -> NDArray[np.float64]:
        distances = ((np.array([rule.prototype for rule in self._rules]) - traits) ** 2).sum(1)
        memberships = (1 + distances / (NOVELTY / 2) ** 2) ** -FUZZINESS
        return memberships / memberships.sum()

    def degrees(self, traits: ArrayLike) -> dict[str, float]:
        """How well each label fits, best first. The degrees add up to 1."""
        if not self._rules:
            return {}
        vector = np.asarray(traits, float)
        outputs = np.r_[1.0, vector] @ np.array([rule.coefficients for rule in self._rules])
        scores = np.clip(self._activations(vector) @ outputs, 1e-4, 1)
        return {self.labels[k]: float(scores[k] / scores.sum()) for k in np.argsort(-scores, kind="stable")}

    def learn(self, traits: ArrayLike, label: str, *, weight: float = 1.0) -> None:
        """Take in one example, which counts as `weight` examples. The label may be a new one."""
        vector = np.asarray(traits, float)
        size = len(self._rules[0].prototype) if self._rules else vector.size
        if vector.shape != (size,) or not np.isfinite(vector).all():
            raise PlanrecError(
                f"An example needs {size} finite traits. Recognise the sheet again to get them."
            )
        mistaken = next(iter(self.degrees(vector)), None) != label
        if label not in self.labels:
            self.labels.append(label)
            for rule in self._rules:
                rule.coefficients = np.pad(rule.coefficients, ((0, 0), (0, 1)))
        target = np.array([float(known == label) for known in self.labels])
        own = [rule for rule in self._rules if rule.label == label]
        nearest = min(own, key=lambda rule: float(np.linalg.norm(rule.prototype - vector)), default=None)
        has_room = len(self._rules) < MOST_RULES or weight > 1
        if nearest is None or (
            mistaken and has_room and np.linalg.norm(nearest.prototype - vector) > NOVELTY
        ):
            coefficients = np.vstack([target, np.zeros((size, len(target)))])
            self._rules.append(_Rule(label, weight, vector.copy(), coefficients, PRIOR * np.eye(size + 1)))
        else:
            nearest.support += weight
            nearest.prototype += weight * (vector - nearest.prototype) / nearest.support
        inputs = np.r_[1.0, vector]
        for rule, share in zip(self._rules, weight * self._activations(vector), strict=True):
            spread = rule.covariance @ inputs
            gain = share / (1 + share * inputs @ spread)
            rule.coefficients += gain * np.outer(spread, target - inputs @ rule.coefficients)
            rule.covariance -= gain * np.outer(spread, spread)

    def to_json(self) -> str:
        def short(values: NDArray[np.float64]) -> list[float]:
            return [float(f"{value:.7g}") for value in values.ravel()]

        rules = [
            {
                "label": rule.label,
                "support": rule.support,
                "prototype": short(rule.prototype),
                "coefficients": short(rule.coefficients),
                "covariance": short(rule.covariance[np.triu_indices(len(rule.covariance))]),
            }
            for rule in self._rules
        ]
        return json.dumps({"format": FORMAT, "labels": self.labels, "rules": rules}, separators=(",", ":"))

    @classmethod
    def from_json(cls, text: str) -> "Classifier":
        classifier = cls()
        try:
            stored = json.loads(text)
            if stored["format"] > FORMAT:
                raise PlanrecError("The opening classifier was saved by a newer planrec. Update planrec.")
            classifier.labels = list(stored["labels"])
            for rule in stored["rules"]:
                size = len(rule["prototype"]) + 1
                upper = np.zeros((size, size))
                upper[np.triu_indices(size)] = rule["covariance"]
                coefficients = np.array(rule["coefficients"], float).reshape(size, len(classifier.labels))
                prototype, covariance = np.array(rule["prototype"], float), upper + np.triu(upper, 1).T
                classifier._rules.append(
                    _Rule(rule["label"], rule["support"], prototype, coefficients, covariance)
                )
        except (KeyError, TypeError, ValueError) as error:
            raise PlanrecError("The opening classifier is damaged. Delete it to start afresh.") from error
        return classifier

    def save(self, path: Path) -> None:
        """Write the whole file or nothing."""
        draft = path.with_name(f".{path.name}.{os.getpid()}")
        try:
            draft.write_text(self.to_json() + "\n", encoding="utf-8")
            draft.replace(path)
        except OSError as error:
            draft.unlink(missing_ok=True)
            raise PlanrecError(f"Cannot write {path}: {error.strerror}. Choose another place.") from error

    @classmethod
    def load(cls, path: Path) -> "Classifier":
        try:
            return cls.from_json(path.read_text(encoding="utf-8", errors="replace"))
        except OSError as error:
            raise PlanrecError(f"Cannot read {path}: {error.strerror}. Check the path.") from error


def shipped_path(profile: str) -> Path:
    """Where the classifier of `plan` or `sketch` openings lies, as trained on generated drawings."""
    return resource("models", f"openings-{profile}.json")


@cache
def shipped(profile: str) -> Classifier:
    """The shared, untaught classifier. To teach one, `Classifier.load(shipped_path(profile))` a copy."""
    return Classifier.load(shipped_path(profile))


def trained(examples: Sequence[tuple[ArrayLike, str]]) -> Classifier:
    classifier = Classifier()
    for traits, label in examples:
        classifier.learn(traits, label)
    return classifier
