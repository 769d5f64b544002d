"""Generating strips and keeping the frozen recogniser's features of them, so that the head trains cheaply."""

from collections import defaultdict
from pathlib import Path

import numpy as np
import torch

from training.drawings.chance import Chance
from training.reader.backbone import Backbone
from training.reader.strips import Sample, sample

SHARD = 4000  # strips in one file, which takes 130 MB
BATCH_WIDTH = 1600  # px of the strips that run together


def write_shard(backbone: Backbone, seed: int, path: Path) -> None:
    """Save, for each width of strip, the features, kinds, texts and layouts."""
    chance = Chance(seed)
    by_width: dict[int, list[Sample]] = defaultdict(list)
    for _ in range(SHARD):
        one = sample(chance)
        by_width[one.pixels.shape[1]].append(one)
    shard = {}
    for width, samples in by_width.items():
        pixels, size = np.stack([one.pixels for one in samples]), BATCH_WIDTH // width
        features = [backbone(pixels[start : start + size]) for start in range(0, len(samples), size)]
        shard[width] = (
            torch.cat(features).transpose(1, 2).contiguous(),
            torch.tensor([one.kind for one in samples]),
            [one.text for one in samples],
            torch.from_numpy(np.stack([one.layout.T for one in samples])),
        )
    torch.save(shard, path.with_suffix(".part"))
    path.with_suffix(".part").replace(path)
