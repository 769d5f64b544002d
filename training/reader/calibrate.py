"""Fit the score's weights on generated sheets: python -m training.reader.calibrate. It needs no PyTorch."""

import argparse
import json
from copy import copy
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import expit

from planrec_engine.common.bundled import resource
from planrec_engine.recognize.ink.separate import separate_ink
from planrec_engine.recognize.text.find import separations
from planrec_engine.recognize.text.ocr.ctc import key
from planrec_engine.recognize.text.ocr.reader import load_reader
from planrec_engine.recognize.text.reading.proposals import from_row
from planrec_engine.recognize.text.reading.read import read_sheet
from planrec_engine.recognize.text.reading.score import cues
from planrec_engine.scan.scan import Scan
from training.drawings.generate import generate
from training.drawings.sheet import SIDE

FIRST_SEED = 10**8  # beyond the drawings that the network trains on
ON_TEXT, OFF_TEXT = 0.7, 0.2  # shares of a candidate's core on lettering; between them it is neither
WHOLE = 0.8  # of a string's length, in a candidate that should read all of it
MOST_GRAPHICS = 60  # rows of one sheet
PENALTY = 1.0  # on the square of each weight
# The cues for being read right. The others tell text from graphics only.
READING_CUES = ("constant", "probability", "single")
AGAINST = ("single",)  # cues that can only lower a chance; all others can only raise it
GRAPHICS_WEIGHT = (
    3  # times that graphics count, as scans hold more that passes for text than generated sheets do
)


@dataclass
class Example:
    cues: dict[str, float]
    lettered: bool
    right: bool | None  # None if it is no whole string


def examples(seed: int) -> list[Example]:
    """Every candidate on one generated sheet, with the truth about it."""
    drawing = generate(FIRST_SEED + seed)
    scan = Scan(pixels=drawing.pixels)
    ink = separate_ink(scan)
    if not ink.mask.any():
        return []
    separated = list(separations(ink, None))
    _, examiner = read_sheet(scan, ink, separated, load_reader(None))
    lettered, sheet = (
        shapely.union_all([place for _, place in drawing.strings]),
        shapely.box(0, 0, SIDE, SIDE),
    )
    # The network knows these drawings too well to propose their graphics, so rows of those are read as well.
    maps, rows = examiner.maps, [row for one in separated for row in one.rows + one.singles]
    examiner.maps = copy(maps)
    examiner.maps.fine = np.full_like(maps.fine, 255)
    examiner.examine([c for c in map(from_row, rows) if not c.band.core.intersects(lettered)][:MOST_GRAPHICS])
    found = []
    for candidate in examiner.candidates:
        band = candidate.place
        share = band.core.intersection(lettered).area / max(band.core.area, 1)
        if OFF_TEXT < share < ON_TEXT:
            continue
        around = band.outline(0.3 * band.height, band.height)
        whole = [
            key(text)
            for text, place in drawing.strings
            if place.within(sheet)
            and place.intersects(band.core)
            and place.intersection(around).area > WHOLE * place.area
        ]
        right = candidate.key in whole if len(whole) == 1 and share >= ON_TEXT else None
        found.append(Example(cues(candidate, maps, examiner.conventions), share >= ON_TEXT, right))
    return found


def regress(names: list[str], values: NDArray[np.float64], truth: NDArray[np.bool_]) -> NDArray[np.float64]:
    """The weights of a logistic regression. The first column is the constant, which is not penalised."""
    penalty = np.r_[0, np.full(values.shape[1] - 1, PENALTY)]

    def cost(weights: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
        logits = values @ weights
        loss = np.logaddexp(0, np.where(truth, -logits, logits)).sum() + penalty @ weights**2 / 2
        return loss, values.T @ (expit(logits) - truth) + penalty * weights

    bounds = [(None, None), *((None, 0) if name in AGAINST else (0, None) for name in names[1:])]
    return minimize(cost, np.zeros(len(names)), jac=True, bounds=bounds).x


def fit(found: list[Example]) -> dict[str, dict[str, float]]:
    # Each example also counts with a lettering map that says anything. The map errs more often on scans than
    # on the kind of drawing that it learned from.
    noise = np.random.default_rng(0).uniform(-0.5, 0.5, len(found))
    blind = [Example(e.cues | {"lettering": n}, e.lettered, None) for e, n in zip(found, noise, strict=True)]
    # And graphics count as they would on a sheet without text.
    graphics = [e for e in found + blind if not e.lettered]
    bare = [Example(e.cues | {"usual_height": 0.0, "lettered_sheet": 0.0}, False, None) for e in graphics]
    cases = {
        "lettered": (
            list(found[0].cues),
            [(e.cues, e.lettered) for e in found + blind + bare + graphics * (GRAPHICS_WEIGHT - 1)],
        ),
        "right": (list(READING_CUES), [(e.cues, e.right) for e in found if e.right is not None]),
    }
    weights = {}
    for chance, (names, rows) in cases.items():
        values = np.array([[known[name] for name in names] for known, _ in rows])
        fitted = regress(names, values, np.array([truth for _, truth in rows]))
        weights[chance] = dict(zip(names, fitted.round(3).tolist(), strict=True))
    return weights


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sheets", type=int, default=73)
    found = [example for seed in range(parser.parse_args().sheets) for example in examples(seed)]
    resource("models", "reader-score.json").write_text(
        json.dumps(fit(found), indent=1) + "\n", encoding="utf-8"
    )


if __name__ == "__main__":
    main()
