"""Reading strips with RapidOCR's recogniser, and with planrec's head on that recogniser's features."""

import json
from collections import defaultdict
from functools import lru_cache
from pathlib import Path
from string import digits

import cv2
import numpy as np

from planrec_engine.common.bundled import resource
from planrec_engine.common.errors import PlanrecError
from planrec_engine.recognize.text.ocr.ctc import Frames
from planrec_engine.recognize.text.ocr.networks import Network, as_input, bundled
from planrec_engine.recognize.text.ocr.reading import Reading
from planrec_engine.recognize.text.ocr.strips import STRIP_HEIGHT, Strip

BATCH_WIDTH = 1600  # px of the strips that are read together
HEAD = "planrec_head"  # the key of a head's description in its ONNX metadata


class Reader:
    """The bundled recogniser with a head. A user's own recogniser, `named`, spells in its place."""

    def __init__(self, head: Network, named: Network | None = None) -> None:
        about = json.loads(head.metadata[HEAD])
        if bundled("rec").stat().st_size != about["recogniser_bytes"]:
            raise PlanrecError(
                f"{head.path.name} was trained for another of RapidOCR's models. "
                "Install the version of rapidocr that planrec asks for, or run with --no-ocr."
            )
        self._head, self._named = head, named
        self._recogniser = _recogniser(tuple(tap.name for tap in head.inputs))
        self._kinds: list[str] = about["kinds"]
        self._alphabets = {script: ["", *letters] for script, letters in about["alphabets"].items()}
        self._alphabet = _alphabet(named or self._recogniser)
        known = set(self._alphabet)
        self._shared = {
            s for s, letters in self._alphabets.items() if len(set(letters) - known) < len(letters) / 4
        }
        self._known = {c for script in self._shared for c in self._alphabets[script]} | set(digits)
        self.scripts = list(self._alphabets)

    def read(self, strips: list[Strip]) -> list[Reading]:
        by_shape = defaultdict(list)
        for index, strip in enumerate(strips):
            by_shape[strip.shape].append(index)
        readings: dict[int, Reading] = {}
        for (_, width, *_), indices in by_shape.items():
            size = max(1, BATCH_WIDTH // width)
            for batch in (indices[start : start + size] for start in range(0, len(indices), size)):
                readings.update(zip(batch, self._read(np.stack([strips[k] for k in batch])), strict=True))
        return [readings[index] for index in range(len(strips))]

    def _read(self, strips: Strip) -> list[Reading]:
        odds, *features = self._recogniser.run(as_input(strips))
        kinds, layouts, *scripts = self._head.run(*features)
        if self._named:
            odds = self._named.run(as_input(_resized(strips, self._named)))[0]
        return [
            Reading(
                kinds=dict(zip(self._kinds, kinds[k].tolist(), strict=True)),
                layout=layouts[k],
                recogniser=Frames(odds[k], self._alphabet),
                head={
                    script: Frames(its_odds[k], alphabet)
                    for (script, alphabet), its_odds in zip(self._alphabets.items(), scripts, strict=True)
                },
                shared=self._shared,
                known=self._known,
            )
            for k in range(len(strips))
        ]


def _resized(strips: Strip, network: Network) -> Strip:
    height = network.inputs[0].shape[2]
    zoom = height / STRIP_HEIGHT if isinstance(height, int) else 1
    return np.stack([cv2.resize(strip, None, fx=zoom, fy=zoom) for strip in strips])


def _alphabet(network: Network) -> list[str]:
    listed, beside = network.metadata.get("character"), network.path.with_suffix(".txt")
    if not listed and beside.is_file():
        listed = beside.read_text(encoding="utf-8-sig")
    return ["", *(listed or "").replace("\r", "").removesuffix("\n").split("\n"), " "]


def load_reader(model: str | None) -> Reader:
    """The bundled reader, or one with the recogniser or head in the file `model`. Each is kept."""
    if model is None:
        return _bundled_reader()
    path = Path(model)
    if not path.is_file():
        raise PlanrecError(
            f"The OCR model {path} does not exist. Name a PP-OCR recognition model's .onnx file."
        )
    return _named_reader(path.resolve(), path.stat().st_mtime_ns)


@lru_cache(maxsize=1)
def _recogniser(taps: tuple[str, ...]) -> Network:
    return Network(bundled("rec"), taps=taps)


@lru_cache
def _bundled_reader() -> Reader:
    return Reader(Network(resource("models", "reader-head.onnx")))


@lru_cache(maxsize=2)
def _named_reader(path: Path, _modified: int) -> Reader:
    try:
        network = Network(path)
        if HEAD in network.metadata:
            return Reader(network)
        blank = _resized(np.full((1, STRIP_HEIGHT, 96), 255, np.uint8), network)
        _, _, classes = network.run(as_input(blank))[0].shape
    except PlanrecError:
        raise
    except Exception as error:  # onnxruntime's errors share no narrower base
        raise PlanrecError(
            f"{path.name} is no text recognition model. Name a PP-OCR recognition (rec) model in ONNX format."
        ) from error
    if len(_alphabet(network)) - classes not in (0, 1):  # a model may have no space
        raise PlanrecError(
            f"{path.name} comes without its alphabet. Put its character list, one a line, in {path.stem}.txt."
        )
    return Reader(Network(resource("models", "reader-head.onnx")), network)
