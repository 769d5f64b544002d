"""Running the engine on the bundled samples, so that the user's first sheet does not wait."""

import tempfile
from pathlib import Path
from typing import Any

import shapely
from shapely import affinity

from planrec_engine.common.bundled import resource
from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.service import runs
from planrec_engine.service.scan_cache import read_part

WARM_SIDE, WAKE_SIDE = 700, 450  # px of a sample's middle; enough to reach each stage's kernels


def warm(report: Report) -> dict[str, Any]:
    """Compiles the kernels, once after an install. It also proves that the environment works."""
    trials: list[tuple[str, dict[str, Any]]] = [
        ("cadastre.tif", {"profile": "map", "symbols": ["survey"]}),
        ("floorplan.png", {"profile": "plan", "ocr": False, "symbols": ["fixtures"]}),
        ("floorplan.png", {"profile": "sketch", "ocr": False}),
    ]
    shares = (0.0, 0.6, 0.9, 1.0)  # the first trial meets most of the kernels
    for (sample, options), start, end in zip(trials, shares, shares[1:], strict=False):

        def on_stage(_: str, done: float, start: float = start, end: float = end) -> None:
            report.stage("Compiling for this computer", start + done * (end - start))

        _preview_sample(sample, WARM_SIDE, options, Report(on_stage=on_stage))
    return {}


def wake(report: Report) -> dict[str, Any]:
    """Loads the libraries, the compiled kernels and the OCR model into this process."""
    slow = Report(on_compiling=lambda _: report.stage("Compiling for this computer, on a first run only", 0))
    _preview_sample("cadastre.tif", WAKE_SIDE, {}, slow)
    return {}


def _preview_sample(sample: str, side: int, options: dict[str, Any], report: Report) -> None:
    path = resource("samples", sample)
    scan = read_part(path, Options(), Report())
    middle = shapely.Point(scan.shape[1] / 2, scan.shape[0] / 2).buffer(side / 2).envelope
    area = affinity.affine_transform(middle, scan.transform.to_shapely()).wkt
    with tempfile.TemporaryDirectory() as folder:
        runs.preview(report, str(path), {**options, "area": area}, str(Path(folder, "sample.gpkg")))
