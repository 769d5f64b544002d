"""Reading symbols from a DXF file: its drawing, or each of its blocks."""

import logging
from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import Any

import ezdxf
import shapely
from ezdxf import disassemble, recover
from ezdxf import path as paths

from planrec_engine.common.errors import PlanrecError

MOST_ENTITIES = 20_000
FILLED = ("SOLID", "TRACE")
STROKED = ("LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE", "3DFACE")
FLATNESS = 0.001  # of a curve's size


def _points(curve: paths.Path) -> list[tuple[float, float]]:
    size = curve.bbox().size.magnitude if len(curve) else 0
    return [(point.x, -point.y) for point in curve.flattening(FLATNESS * size)] if size > 0 else []


def _artwork(entities: Iterable[Any], path: Path) -> shapely.Geometry:
    shapes = []
    decomposed: list[Any] = list(islice(disassemble.recursive_decompose(entities), MOST_ENTITIES + 1))
    if len(decomposed) > MOST_ENTITIES:
        raise PlanrecError(
            f"{path} is too intricate for a symbol. Keep only the symbol, or its blocks, in it."
        )
    for entity in decomposed:
        kind = entity.dxftype()
        if kind in FILLED or (kind == "HATCH" and entity.dxf.solid_fill):
            area = shapely.Polygon()
            for ring in map(_points, paths.make_path(entity).sub_paths()):
                if len(ring) > 2:
                    area ^= shapely.make_valid(
                        shapely.Polygon(ring), method="structure", keep_collapsed=False
                    )
            shapes += [area] * (not area.is_empty)
        elif kind in STROKED and not (
            kind == "POLYLINE" and (entity.is_polygon_mesh or entity.is_poly_face_mesh)
        ):
            shapes += [
                shapely.LineString(line) for line in [_points(paths.make_path(entity))] if len(line) > 1
            ]
    return shapely.GeometryCollection(shapes)


def read_dxf(path: Path) -> dict[str | None, shapely.Geometry]:
    """The drawing under None or, if there are blocks and it holds no lines of its own, each block by name.

    Text, images and external references are ignored. The y axis points down.
    """
    logging.getLogger("ezdxf").setLevel(logging.ERROR)
    try:
        with path.open("rb") as stream:
            binary = stream.read(18) == b"AutoCAD Binary DXF"
        document = ezdxf.readfile(path) if binary else recover.readfile(path)[0]
        own = any(entity.dxftype() in (*STROKED, *FILLED, "HATCH") for entity in document.modelspace())
        # Names that start so are layouts, dimensions and their arrows.
        named = [block for block in document.blocks if not own and not block.name.startswith(("*", "_", "$"))]
        parts = {insert.dxf.name for block in named for insert in block.query("INSERT")}
        parts -= {insert.dxf.name for insert in document.modelspace().query("INSERT")}
        drawn = {block.name: _artwork(block, path) for block in named if block.name not in parts}
        drawn = {name: artwork for name, artwork in drawn.items() if not artwork.is_empty}
        if len(drawn) > 1:
            return dict(drawn.items())
        return {None: next(iter(drawn.values())) if drawn else _artwork(document.modelspace(), path)}
    except (
        ezdxf.DXFError,
        OSError,
        ValueError,
        TypeError,
        LookupError,
        ArithmeticError,
        RecursionError,
        StopIteration,
        shapely.errors.ShapelyError,
    ):
        raise PlanrecError(f"{path} cannot be read as DXF. Save it again from a CAD program.") from None
