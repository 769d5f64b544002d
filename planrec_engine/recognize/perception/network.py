"""Running the shipped network over a scan, tile by tile."""

from functools import cache
from itertools import pairwise, product
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from planrec_engine.common.bundled import resource
from planrec_engine.common.cores import side_by_side
from planrec_engine.common.errors import PlanrecError
from planrec_engine.recognize.perception.evidence import Evidence
from planrec_engine.recognize.perception.profile import profile_chances

PEN = 2.3  # px; the network learned on lines of about this width, so a sheet with heavier ones is shrunk
LEAST_SCALE, MOST_SCALE = 0.3, 1.0
CELL = 16  # px of its coarsest level; sides are whole cells
CORE = 672  # px along a tile, at most; a larger one falls out of the processor's cache
MARGIN = 32  # px that a tile sees beyond its core
BLANK = 10  # grey levels between the lightest and the darkest of a tile on which nothing is drawn


@cache
def _session() -> Any:
    import onnxruntime

    settings = onnxruntime.SessionOptions()
    settings.intra_op_num_threads = 1  # tiles run side by side, which is quicker than sharing one
    settings.log_severity_level = 4
    settings.enable_mem_pattern = False  # tiles differ in shape
    path = resource("models", "perception.onnx")
    if not path.is_file():
        raise PlanrecError(f"The model {path} is missing. Reinstall planrec.")
    return onnxruntime.InferenceSession(path.read_bytes(), settings, providers=["CPUExecutionProvider"])


def _spans(length: int) -> list[tuple[int, int]]:
    cells = length // CELL
    return list(pairwise((np.linspace(0, cells, -(-length // CORE) + 1).astype(int) * CELL).tolist()))


def _is_blank(tile: NDArray[np.uint8]) -> bool:
    """Even paper. An even dark tile may lie off the sheet, which is for the network to say."""
    small = cv2.resize(tile, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    steps = cv2.morphologyEx(small, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    return bool(steps.max() <= BLANK and small.min() > 127)


def perceive(pixels: NDArray[np.uint8], pen: float) -> Evidence:
    """The evidence for grey or RGB `pixels`, dark on light, whose commonest line is `pen` px wide."""
    session, shape = _session(), (pixels.shape[0], pixels.shape[1])
    names = {output: told.split() for output, told in session.get_modelmeta().custom_metadata_map.items()}
    scale = float(np.clip(PEN / pen, LEAST_SCALE, MOST_SCALE))
    if scale != 1:
        size = [max(2, 2 * round(side * scale / 2)) for side in shape[::-1]]
        pixels = cv2.resize(pixels, size, interpolation=cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC)
    rows, columns = pixels.shape[:2]
    # A line that runs off the scan is mirrored back, as nothing that the network saw ends in a smear.
    beyond = (MARGIN, MARGIN + -rows % CELL, MARGIN, MARGIN + -columns % CELL)
    padded = cv2.copyMakeBorder(pixels, *beyond, cv2.BORDER_REFLECT)
    height, width = (side - 2 * MARGIN for side in padded.shape[:2])
    steps = {"fine": 1, "coarse": 2, "profile": CELL}
    told = {
        output: np.zeros(
            (len(names[output]), height // step, width // step), np.uint8 if step < CELL else "f4"
        )
        for output, step in steps.items()
    }

    def tell(core: tuple[tuple[int, int], tuple[int, int]]) -> None:
        (top, bottom), (left, right) = core
        tile = padded[top : bottom + 2 * MARGIN, left : right + 2 * MARGIN]
        if _is_blank(tile):
            return
        tile = np.ascontiguousarray(tile) if tile.ndim == 3 else cv2.merge([tile] * 3)
        answers = session.run(list(steps), {"pixels": tile[None]})
        for (output, step), answer in zip(steps.items(), answers, strict=True):
            inner = slice(MARGIN // step, -MARGIN // step)
            told[output][:, top // step : bottom // step, left // step : right // step] = answer[
                0, :, inner, inner
            ]

    side_by_side(tell, product(_spans(height), _spans(width)))
    planes = {
        name: np.ascontiguousarray(plane[: -(-rows // steps[output]), : -(-columns // steps[output])])
        for output in ("fine", "coarse")
        for name, plane in zip(names[output], told[output], strict=True)
    }
    weights = np.array(names["weights"], float).reshape(-1, len(names["profile"]))
    profiles = profile_chances(planes, told["profile"], weights, names["profile"])
    return Evidence(shape=shape, scale=scale, planes=planes, profiles=profiles)
