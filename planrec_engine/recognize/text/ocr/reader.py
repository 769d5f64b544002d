"""Turning pictures of strings into characters."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

from planrec_engine.common.errors import PlanrecError
from planrec_engine.recognize.text.ocr.networks import Network, bundled
from planrec_engine.recognize.text.ocr.strips import Strip

STRIP_HEIGHT = 48  # px, which PP-OCR models expect
HOMOGLYPHS = (set("0OoΟ"), set("1lI|"))
WEAK = 0.55  # the odds of a character that is little more than a guess
BATCH_WIDTH = 1600  # px of the strips that are read together


@dataclass(frozen=True)
class Reading:
    text: str
    odds: tuple[float, ...]  # the model's confidence in each character
    places: tuple[float, ...]  # px from the strip's centre
    seconds: tuple[tuple[str, float], ...]  # each character's runner-up, with its odds

    @cached_property
    def score(self) -> float:
        """The mean confidence, pulled toward that of the weakest letter or digit."""
        odds = [
            p for c, p in zip(self.text, self.odds, strict=True) if c.isalnum() and c not in "ØøΦφ"
        ] or self.odds
        return 0.7 * sum(odds) / len(odds) + 0.3 * min(odds) if odds else 0.0

    def __getitem__(self, kept: slice) -> "Reading":
        return Reading(self.text[kept], self.odds[kept], self.places[kept], self.seconds[kept])

    def without_weak_end(self) -> "Reading":
        """Less a doubtful first or last character on a sure rest: it is the graphics next to the string."""
        for end, rest in ((-1, slice(-1)), (0, slice(1, None))):
            short = self[rest]
            long_enough = sum(c.isalnum() for c in short.text) >= 2 and short.text == short.text.strip()
            if long_enough and self.odds[end] < WEAK and not self.text[end].isdigit() and short.score >= 0.9:
                return short
        return self


class Reader:
    """A PP-OCR recognition model and its alphabet."""

    def __init__(self, network: Network) -> None:
        self.network = network
        listed = network.session.get_modelmeta().custom_metadata_map.get("character")
        beside = network.path.with_suffix(".txt")
        if not listed and beside.is_file():
            listed = beside.read_text(encoding="utf-8-sig")
        self.alphabet = ["", *(listed or "").replace("\r", "").removesuffix("\n").split("\n"), " "]
        height = network.input.shape[2]
        self.height = height if isinstance(height, int) else STRIP_HEIGHT

    def read(self, strips: list[Strip]) -> list[Reading]:
        by_shape = defaultdict(list)
        for index, strip in enumerate(strips):
            by_shape[strip.shape].append(index)
        readings: dict[int, Reading] = {}
        for (_, width, *_), indices in by_shape.items():
            size = max(1, BATCH_WIDTH // width)
            for batch in (indices[start : start + size] for start in range(0, len(indices), size)):
                odds = self.network.run(np.stack([strips[index] for index in batch]))
                readings.update(zip(batch, (self._decode(one, width) for one in odds), strict=True))
        return [readings[index] for index in range(len(strips))]

    def _decode(self, odds: NDArray[np.float32], width: int) -> Reading:
        """CTC's best path: repeats collapse and blanks drop."""
        best = odds.argmax(1)
        starts = np.flatnonzero(np.diff(best, prepend=-1)).tolist()
        found: list[tuple[str, float, float, tuple[str, float]]] = []
        for start, stop in zip(starts, [*starts[1:], len(best)], strict=True):
            kind = best[start]
            if not kind:
                continue
            step = odds[start + odds[start:stop, kind].argmax()].copy()
            peak, step[kind] = float(step[kind]), 0
            second = (self.alphabet[step.argmax()], float(step.max()))
            if any({self.alphabet[kind], second[0]} <= group for group in HOMOGLYPHS):
                peak += second[1]  # the shape is not in doubt
            place = ((start + stop) / 2 / len(best) - 0.5) * width
            for character in self.alphabet[kind]:
                if not character.isspace() or (found and found[-1][0] != " "):
                    found.append((" " if character.isspace() else character, peak, place, second))
        if found and found[-1][0] == " ":
            found.pop()
        characters, peaks, places, seconds = zip(*found, strict=True) if found else ((), (), (), ())
        return Reading("".join(characters), peaks, places, seconds)


def upside_down(strips: list[Strip]) -> list[float]:
    """The odds of each strip, by a classifier that costs a tenth of a reading."""
    odds = []
    for strip in strips:
        canvas = np.full((STRIP_HEIGHT, 4 * STRIP_HEIGHT), 128, np.uint8)
        width = min(canvas.shape[1], strip.shape[1] * STRIP_HEIGHT // strip.shape[0])
        canvas[:, :width] = cv2.resize(strip[:, : 4 * strip.shape[0]], (width, STRIP_HEIGHT))
        odds.append(float(bundled("cls").run(canvas[None])[0, 1]))
    return odds


def load_reader(model: str | None) -> Reader:
    """The bundled reader, or the one in the file `model`. Each is kept for later runs."""
    if model is None:
        return _bundled_reader()
    path = Path(model)
    if not path.is_file():
        raise PlanrecError(
            f"The OCR model {path} does not exist. Name a PP-OCR recognition model's .onnx file."
        )
    return _named_reader(path.resolve(), path.stat().st_mtime_ns)


@lru_cache
def _bundled_reader() -> Reader:
    return Reader(bundled("rec"))


@lru_cache(maxsize=2)
def _named_reader(path: Path, _modified: int) -> Reader:
    try:
        reader = Reader(Network(path))
        _, _, classes = reader.network.run(np.full((1, reader.height, 96), 255, np.uint8)).shape
    except Exception as error:  # onnxruntime's errors share no narrower base
        raise PlanrecError(
            f"{path.name} is no text recognition model. Name a PP-OCR recognition (rec) model in ONNX format."
        ) from error
    if classes not in (len(reader.alphabet), len(reader.alphabet) - 1):  # a model may have no space
        raise PlanrecError(
            f"{path.name} comes without its alphabet. Put its character list, one a line, in {path.stem}.txt."
        )
    return reader
