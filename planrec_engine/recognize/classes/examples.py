"""Reading a file of examples."""

import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.recognize.text.word_list import LAYER_FILE
from planrec_engine.scan.crs import refuse_file_names
from planrec_engine.scan.page import apply
from planrec_engine.scan.scan import Scan

NONE = "none"  # the class of a counter-example
CHECKED = "checked"  # the layer, or the class, of the polygons in which the examples are complete
MOST_CLASSES = 40
LONGEST_NAME = 100  # characters


@dataclass(frozen=True, eq=False)
class Examples:
    """Single parts in the scan's px, cut to the scan."""

    shapes: NDArray[np.object_]
    classes: NDArray[np.object_]

    def of(self, name: str, *dimensions: int) -> NDArray[np.object_]:
        """Its points (0), lines (1) or polygons (2)."""
        return self.shapes[(self.classes == name) & np.isin(shapely.get_dimensions(self.shapes), dimensions)]

    def names(self, *dimensions: int) -> list[str]:
        found = self.classes[np.isin(shapely.get_dimensions(self.shapes), dimensions)]
        return [name for name in dict.fromkeys(found) if name not in (NONE, CHECKED)]

    @property
    def checked(self) -> NDArray[np.object_]:
        return self.of(CHECKED, 2)


def _name(value: object) -> str:
    """Empty for a null. Whole numbers come as floats from a field with empty cells."""
    if value is None or value != value:
        return ""
    text = str(int(value) if isinstance(value, float) and value.is_integer() else value)
    text = " ".join("".join(c if c.isprintable() else " " for c in text).split())[:LONGEST_NAME]
    return text.lower() if text.lower() in (NONE, CHECKED) else text


def _layers(path: Path) -> list[tuple[NDArray, list[str], str | None]]:
    """The shapes, classes and CRS of each layer that holds examples."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    unreadable = PlanrecError(
        f"{path.name} is no vector layer. Save the examples as a GeoPackage or GeoJSON."
    )
    found = []
    try:
        with open(path, "rb") as file:
            start = file.read(4096)
        if not LAYER_FILE.match(start) or b"<OGR" in start:
            raise unreadable
        with warnings.catch_warnings(action="ignore"):
            for layer, kind in pyogrio.list_layers(path):
                fields = [f for f in pyogrio.read_info(path, layer=layer)["fields"] if f.lower() == "class"]
                if kind and (fields or layer.lower() == CHECKED):
                    about, _, shapes, values = pyogrio.raw.read(path, layer=layer, force_2d=True)
                    columns = dict(zip(about["fields"], values, strict=True))
                    names = (
                        [CHECKED] * len(shapes) if layer.lower() == CHECKED else columns[fields[0]].tolist()
                    )
                    # A reviewed result serves as examples too.
                    status = columns.get("status", [None] * len(shapes))
                    names = ["" if s == "rejected" else _name(n) for n, s in zip(names, status, strict=True)]
                    found.append((shapely.from_wkb(shapes, on_invalid="ignore"), names, about["crs"]))
    except (DataSourceError, DataLayerError, UnicodeError, OSError, shapely.errors.ShapelyError) as error:
        raise unreadable from error
    return found


def _in_pixels(shapes: NDArray, crs: str | None, scan: Scan, path: Path) -> NDArray:
    """A GeoJSON file claims degrees whatever it holds, so a CRS counts only if it puts some on the scan."""
    sheet = shapely.box(0, 0, *scan.shape[::-1])

    def placed(moved: NDArray) -> NDArray:
        with np.errstate(all="ignore"):
            moved = shapely.transform(moved, lambda xy: apply(~scan.transform, xy))
        is_finite = np.abs(np.c_[shapely.bounds(moved), shapely.length(moved)]).max(1) < 1e15
        return shapely.intersection(shapely.make_valid(np.where(is_finite, moved, shapely.Point())), sheet)

    if crs and scan.crs:
        import pyproj

        refuse_file_names(crs, str(path))
        try:
            move = pyproj.Transformer.from_crs(crs, scan.crs, always_xy=True).transform
            moved = placed(shapely.transform(shapes, move, interleaved=False))
        except pyproj.exceptions.ProjError:
            return placed(shapes)
        if not shapely.is_empty(moved).all():
            return moved
    return placed(shapes)


def read_examples(path: Path, scan: Scan, report: Report) -> Examples:
    """The examples that lie on `scan`, which may be none."""
    layers = _layers(path)
    names = np.array([name for _, names, _ in layers for name in names], object)
    if not set(names) - {"", NONE, CHECKED}:
        raise PlanrecError(f"{path.name} holds no examples. Give each a name in a field called class.")
    if unnamed := int((names == "").sum()):
        report.note(f"Examples that were left out, being rejected or without a class: {unnamed}.")
    given = np.concatenate([shapes for shapes, _, _ in layers])
    cut = np.concatenate([_in_pixels(shapes, crs, scan, path) for shapes, _, crs in layers])
    parts, owner = shapely.get_parts(cut, return_index=True)
    parts, inner = shapely.get_parts(parts, return_index=True)
    owner = owner[inner]
    # What merely touches the scan's edge has lost a dimension.
    whole = shapely.get_dimensions(parts) == shapely.get_dimensions(given[owner])
    kept = whole & ~shapely.is_empty(parts) & (names[owner] != "")
    examples = Examples(parts[kept], names[owner[kept]])
    if (count := len(examples.names(0, 1, 2))) > MOST_CLASSES:
        raise PlanrecError(
            f"{path.name} has {count} classes, and {MOST_CLASSES} is the most. "
            "The field class should name a kind of feature, and not each feature."
        )
    return examples


def examples_for(scan: Scan, options: Options, report: Report) -> Examples | None:
    """Those that the options name. A part of a sheet, or one of a series, may have none of its own."""
    if not options.examples:
        return None
    examples = read_examples(Path(options.examples), scan, report)
    if not examples.names(0, 1, 2):
        cause = (
            f"No example in {Path(options.examples).name} lies on the {'area' if options.area else 'scan'}."
        )
        if not (options.area or options.series):
            raise PlanrecError(f"{cause} Check their CRS, or use --series for those of another sheet.")
        report.warn(cause)
    return examples
