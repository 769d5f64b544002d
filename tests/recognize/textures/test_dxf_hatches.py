import ezdxf
import numpy as np
import pytest
import shapely
from affine import Affine
from ezdxf.render.hatching import hatch_entity

from planrec_engine.common.report import Report
from planrec_engine.document.geopackage import write_geopackage
from planrec_engine.recognize.textures.model import Texture
from planrec_engine.runtime.job import export_to_file
from tests.files import UTM, package
from tests.recognize.textures.drawn import PARCEL, lying_on, recognise, sheet
from tests.recognize.textures.patterns import PATTERNS, pattern

TURNED = UTM @ Affine.rotation(25)  # a sheet that does not lie square on the map


def export(textures, folder):
    write_geopackage(package(textures=textures, transform=TURNED), folder / "a.gpkg")
    export_to_file(folder / "a.gpkg", folder / "a.dxf", Report(), overwrite=True)
    document = ezdxf.readfile(folder / "a.dxf")
    assert not document.audit().errors
    return document.modelspace()


def rendered(hatch):
    """What a CAD program draws, in the scan's pixels."""
    ends = np.array([[point.xyz for point in line] for line in hatch_entity(hatch)])
    ends = np.stack(~TURNED @ (ends[..., 0], ends[..., 1]), -1)
    return shapely.multilinestrings(ends + [(0, 0), (0.01, 0)])


@pytest.mark.parametrize("name", PATTERNS)
def test_the_hatch_redraws_the_scan(name, tmp_path):
    drawn = pattern(name, PARCEL, 0 if PATTERNS[name][0] == "scatter" else 71)
    found, _ = recognise(sheet(drawn).scan())
    (hatch,) = export(found.textures, tmp_path).query("HATCH")
    inner, redrawn = PARCEL.buffer(-22), rendered(hatch)
    assert lying_on(redrawn & inner, drawn) > 0.95
    assert lying_on(drawn & inner, redrawn) > 0.9


def plain(**fields):
    fields = {"kind": "grid", "class_": "marsh, wet", "angle": 30.0, "spacing": 20.0} | fields
    return Texture(geometry=PARCEL, score=1.0, **fields)


def test_a_texture_without_a_texel_is_drawn_from_its_angle_and_spacing(tmp_path):
    (hatch,) = export([plain()], tmp_path).query("HATCH")
    assert hatch.dxf.layer == "TEXTURE-marsh_ wet"
    assert rendered(hatch).length == pytest.approx(2 * PARCEL.area / 20, rel=0.05)


@pytest.mark.parametrize("spacing", [0.0, float("nan"), 1e-6])
def test_a_pattern_that_cad_cannot_draw_leaves_its_outline(spacing, tmp_path):
    lattice = shapely.LineString([(0, 0), (1, 1), (2, 2)])
    drawn = export([plain(spacing=spacing, lattice=lattice, texel=lattice)], tmp_path)
    assert [entity.dxftype() for entity in drawn] == ["LWPOLYLINE"]
