import doctest

import numpy as np
import pytest

from planrec_engine.common.errors import PlanrecError
from planrec_engine.recognize.floorplan.parsing import classifier as module
from planrec_engine.recognize.floorplan.parsing.classifier import Classifier, shipped, shipped_path, trained
from training.openings.__main__ import GENERATORS


def best(classifier, traits):
    return next(iter(classifier.degrees(traits)))


def test_the_docstring_runs():
    assert doctest.testmod(module).failed == 0


def test_it_learns_what_no_linear_function_can():
    points = np.random.default_rng(0).uniform(-1, 1, (500, 2))
    examples = [(point, "like" if point.prod() > 0 else "unlike") for point in points]
    classifier = trained(examples[:300])
    assert np.mean([best(classifier, point) == label for point, label in examples[300:]]) > 0.9


@pytest.mark.parametrize("profile", GENERATORS)
def test_the_shipped_classifiers_name_fresh_drawings(profile):
    random = np.random.default_rng(99)
    examples = [GENERATORS[profile](random) for _ in range(100)]
    assert np.mean([best(shipped(profile), traits) == label for traits, label in examples]) >= 0.88


def test_one_example_teaches_a_new_label_and_survives_saving(tmp_path):
    random, classifier = np.random.default_rng(1), Classifier.load(shipped_path("sketch"))
    known = [GENERATORS["sketch"](random)[0] for _ in range(50)]
    novel = np.ones_like(known[0])
    classifier.learn(novel, "hatch")
    classifier.save(tmp_path / "taught.json")
    again = Classifier.load(tmp_path / "taught.json")
    assert best(again, novel) == "hatch"
    assert [best(again, traits) for traits in known] == [best(shipped("sketch"), traits) for traits in known]
    for each in (classifier, again):
        each.learn(known[0], "door")
    assert again.degrees(known[0]) == pytest.approx(classifier.degrees(known[0]), abs=1e-4)


@pytest.mark.parametrize(
    "text", ["", "[]", '{"format": 1}', '{"format": 2}', '{"format":1,"labels":[],"rules":[{}]}']
)
def test_a_bad_file_is_one_clear_error(text):
    with pytest.raises(PlanrecError, match="classifier"):
        Classifier.from_json(text)


def test_an_example_of_another_profile_is_refused():
    with pytest.raises(PlanrecError, match="traits"):
        Classifier.load(shipped_path("plan")).learn([0.5], "door")
