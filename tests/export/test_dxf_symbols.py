import numpy as np
import pytest
import shapely
from ezdxf import disassemble, recover

from planrec_engine.common.report import Report
from planrec_engine.document.geopackage import write_geopackage
from planrec_engine.export.dxf.options import DxfOptions
from planrec_engine.recognize.symbols.model import Symbol
from planrec_engine.runtime.job import export_to_file
from tests.files import UTM, package

# A pole on the left with an arm at its top, and a filled foot.
BLOCK = "GEOMETRYCOLLECTION (LINESTRING (-0.5 -1, -0.5 1, 0.5 1), POLYGON ((-0.5 -1, 0 -1, 0 -0.8, -0.5 -1)))"


def symbol(x, y, label="flag", angle=0.0, scale=1.0, mirrored=False, block=BLOCK, **more):
    pose = {"angle": angle, "scale": scale, "mirrored": mirrored, "width": 20 * scale, "height": 40 * scale}
    return Symbol(
        geometry=shapely.Point(x, y), label=label, score=1, method="appearance", block=block, **pose, **more
    )


def exported(folder, symbols, version):
    write_geopackage(package(symbols=symbols), folder / "a.gpkg")
    export_to_file(folder / "a.gpkg", folder / "a.dxf", Report(), dxf_options=DxfOptions(version=version))
    document, auditor = recover.readfile(folder / "a.dxf")
    assert not auditor.errors and not auditor.fixes
    return list(document.modelspace().query("INSERT"))


@pytest.mark.parametrize("version", ["R2013", "R12"])
def test_inserts_put_the_block_where_the_ink_was(tmp_path, version):
    symbols = [
        symbol(100, 100),
        symbol(300, 200, angle=90, scale=2, mirrored=True),
        symbol(9, 9, status="rejected"),
    ]
    inserts = exported(tmp_path, symbols, version)
    assert len({insert.dxf.name for insert in inserts}) == 1
    for insert, tip in zip(inserts, [(110, 80), (260, 220)], strict=True):
        line = next(entity for entity in insert.virtual_entities() if "POLYLINE" in entity.dxftype())
        end = list(disassemble.make_primitive(line).vertices())[-1]
        assert np.allclose([end.x, end.y], UTM @ tip, rtol=0, atol=0.01)
        assert insert.get_attrib_text("LABEL") == "flag"


def test_odd_labels_and_edited_rows_still_give_blocks(tmp_path):
    symbols = [
        symbol(50, 50, "a,b/c"),
        symbol(90, 50, "A,B/C", block="nonsense"),
        symbol(150, 50, None, scale=0, block=None),
    ]
    inserts = exported(tmp_path, symbols, "R2013")
    assert [insert.get_attrib_text("LABEL") for insert in inserts] == ["a,b/c", "A,B/C", "symbol"]
    assert len({insert.dxf.name.upper() for insert in inserts}) == 3
