"""The generator is seeded, its truth is true, and the shipped network has learned it."""

import numpy as np
import pytest

from planrec_engine.recognize.perception.network import perceive
from training.drawings import generate as module
from training.drawings.generate import KINDS, generate
from training.drawings.sheet import COARSE_TRUTH, FINE_TRUTH, SIDE
from training.fonts import CATALOGUE, fonts
from training.perception import shards

UNSEEN = 10**9  # seeds from here on are never trained on


@pytest.fixture(autouse=True, scope="module")
def installed_fonts():
    try:
        for style in CATALOGUE:
            fonts(style)
    except SystemExit as missing:
        pytest.skip(str(missing))


def test_a_seed_gives_one_drawing():
    first, again, other = (generate(UNSEEN + k) for k in (0, 0, 1))
    assert (first.pixels == again.pixels).all()
    assert all((first.truth[name] == again.truth[name]).all() for name in (*FINE_TRUTH, *COARSE_TRUTH))
    assert (first.pixels != other.pixels).any()


@pytest.mark.parametrize(
    ("kind", "profile"), [kind[:2] for kind in KINDS], ids=[kind[0].__name__ for kind in KINDS]
)
def test_each_kind_is_drawn_with_its_truth_and_is_perceived(kind, profile, monkeypatch):
    monkeypatch.setattr(module, "KINDS", [(kind, profile, 1.0)])
    name, shared, total = "boundary" if profile != "plan" else "wall", 0, 0
    for drawing in map(generate, range(UNSEEN, UNSEEN + 4)):
        assert drawing.pixels.shape == (SIDE, SIDE, 3)
        assert {drawing.truth[name].shape for name in COARSE_TRUTH} == {(SIDE // 2, SIDE // 2)}
        true, found = drawing.truth[name], perceive(drawing.pixels, 2).planes[name]
        shared, total = shared + np.minimum(true, found).sum(), total + true.sum() + found.sum()
    assert 2 * shared / total > 0.4


def test_a_shard_gives_back_what_was_drawn(tmp_path, monkeypatch):
    monkeypatch.setattr(shards, "SHARD", 1)
    shards.write_shard(tmp_path, UNSEEN)
    drawing = generate(UNSEEN)
    pixels, fine, coarse, _ = shards.crops(shards.open_shards(tmp_path), np.random.default_rng(0), 1, SIDE)
    assert pixels.sum() == drawing.pixels.sum()
    assert fine.mean((0, 1, 2)) == pytest.approx(
        [drawing.truth[name].mean() / 255 for name in FINE_TRUTH], abs=0.02
    )
    assert coarse.mean((0, 1, 2)) == pytest.approx(
        [(drawing.truth[name] > 127).mean() for name in COARSE_TRUTH], abs=1e-4
    )
