"""The public functions. They import the engine only when called."""

import operator
import warnings
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from planrec_engine.common.errors import PlanrecWarning
from planrec_engine.common.report import Report

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from shapely import Geometry

AnyPath = str | PathLike[str]


def recognize(
    path: AnyPath, output: AnyPath | None = None, *, overwrite: bool = False, **options: Any
) -> dict[str, "GeoDataFrame"]:
    """Recognise a scan, and return every layer by name, indexed by fid.

    With `output`, the GeoPackage is written too. The options are the command's flags as keywords, as in
    `recognize("sheet.tif", only=["lines", "regions"], crs="EPSG:2056")`. A mistake raises `PlanrecError`;
    a doubt about the result is a `PlanrecWarning`.
    """
    import geopandas
    import pandas

    from planrec_engine.common.atomic_files import check_target
    from planrec_engine.document.schema import stored_columns
    from planrec_engine.runtime.job import recognize_scan, write_result
    from planrec_engine.runtime.validation import make_options

    checked, report = make_options(options), Report()
    if output:
        check_target(Path(output), ".gpkg", overwrite=overwrite)
    if checked.save_series:
        check_target(Path(checked.save_series), ".series", overwrite=overwrite)
    with ExitStack() as until_written:
        _, package = recognize_scan(
            Path(path), checked, report, Path(output) if output else None, until_written
        )
        if output:
            package, _ = write_result(package, Path(output), report, Path(output))
    _pass_on(report)
    return {
        name: geopandas.GeoDataFrame(
            pandas.DataFrame(stored_columns(layer), index=pandas.Index(layer.fids, name="fid")),
            geometry=layer.geometry,
            crs=package.crs,
        )
        for name, layer in package.layers.items()
    }


@dataclass(frozen=True, kw_only=True)
class Placing:
    """Where a sheet lies. A control point is a column and a row of the upright scan, and x and y."""

    crs: str  # WKT
    points: tuple[tuple[float, ...], ...]  # the neatline's corners first, clockwise from the top left
    neatline: "Geometry"


def georeference(
    path: AnyPath,
    output: AnyPath | None = None,
    *,
    crs: Any = None,
    page: int | None = None,
    corners: Iterable[tuple[float | str, float | str]] | None = None,
    geotiff: AnyPath | None = None,
    overwrite: bool = False,
) -> Placing:
    """Place a map sheet by the coordinates in its margins.

    `output` names a .points file for QGIS's Georeferencer, and `geotiff` a copy in place without the collar.
    `corners` takes the place of the labels: east and north of each, clockwise from the top left. A sheet that
    cannot be placed with confidence raises `PlanrecError`; an assumed datum is a `PlanrecWarning`.
    """
    from planrec_engine.runtime.georeference import georeference_to_files
    from planrec_engine.runtime.validation import make_options

    report = Report()
    location = georeference_to_files(
        Path(path),
        Path(output) if output else None,
        make_options({"crs": crs, "page": page}),
        report,
        geotiff=Path(geotiff) if geotiff else None,
        corners=None if corners is None else [(str(east), str(north)) for east, north in corners],
        overwrite=overwrite,
    )
    _pass_on(report)
    points = tuple(map(tuple, location.control_points.tolist()))
    return Placing(crs=location.crs or "", points=points, neatline=location.neatline)


def export(
    geopackage: AnyPath,
    output: AnyPath,
    *,
    overwrite: bool = False,
    layers: Iterable[str] | None = None,
    dxf_version: str = "R2013",
    local_origin: bool = False,
    underlay: AnyPath | None = None,
    mark_questions: bool = False,
    dxf_unit: str = "auto",
    dxf_layer: Iterable[str] = (),
    dxf_template: AnyPath | None = None,
) -> None:
    """Write a GeoPackage, with its edits, as .dxf, .svg, .geojson, .shp, a .zip of Shapefiles or a .tif DEM.

    `underlay` names the scan to show behind a DXF or an SVG.
    `dxf_unit` is "m", "mm", "ft", "us-ft" or another of those that `--dxf-unit` takes.
    `dxf_layer` holds choices such as "building=A-BLDG,red,dashed". `layers` may name classes and inks too.
    """
    from planrec_engine.export.dxf.options import DxfOptions
    from planrec_engine.runtime.job import export_to_file

    report = Report()
    export_to_file(
        Path(geopackage),
        Path(output),
        report,
        overwrite=overwrite,
        dxf_options=DxfOptions(
            version=dxf_version,
            unit=dxf_unit,
            local_origin=local_origin,
            underlay=bool(underlay),
            mark_questions=mark_questions,
            layers=(dxf_layer,) if isinstance(dxf_layer, str) else tuple(dxf_layer),
            template=str(dxf_template) if dxf_template else None,
        ),
        scan_path=Path(underlay) if underlay else None,
        layers=layers,
    )
    _pass_on(report)


@dataclass(frozen=True, kw_only=True)
class Question:
    """An open question. `options` has the kept reading first, and None stands for "nothing here"."""

    id: int
    kind: str
    question: str
    options: tuple[str | None, ...]
    margin: float
    worth: float
    geometry: "Geometry"


class Review:
    """The questions of a result. Each call opens the file, and has changed it for good when it returns."""

    def __init__(self, geopackage: AnyPath) -> None:
        from planrec_engine.document.geopackage import read_description

        self._path = Path(geopackage).absolute()
        read_description(self._path)

    def questions(self, kind: str | None = None) -> list[Question]:
        """The open ones, the most worthwhile first."""
        from planrec_engine.document import store
        from planrec_engine.review import steps

        with store.opened(self._path) as document:
            names = Question.__annotations__
            return [Question(**{n: getattr(q, n) for n in names}) for q in steps.queue(document, kind)]

    def answer(self, id: int, reading: str | None, *, like: bool = False) -> list[int]:
        """Give one of the options, another label or text, or None. Returns the ids that it was given to."""
        from planrec_engine.document import store
        from planrec_engine.review import steps

        with store.opened(self._path) as document:
            given = steps.answer_with_like(document, operator.index(id), reading, like=like)
            return [answer.question.id or 0 for answer in given]

    def undo(self) -> None:
        """Take back the last answer, whenever and wherever it was given."""
        from planrec_engine.document import store
        from planrec_engine.review import steps

        with store.opened(self._path) as document:
            steps.undo(document)

    def keep(self, folder: AnyPath) -> int:
        """Add the lessons to a folder, for `recognize(learned=folder)`. Returns how many were new."""
        from planrec_engine.document import store
        from planrec_engine.review import teaching

        report = Report()
        with store.opened(self._path) as document:
            count = teaching.keep(document, Path(folder), report)
        _pass_on(report)
        return count


def _pass_on(report: Report) -> None:
    for message in report.warnings:
        warnings.warn(message, PlanrecWarning, stacklevel=3)
