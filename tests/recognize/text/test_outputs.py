"""Text as labels of regions, in the DXF and as rasters."""

import ezdxf
import numpy as np
import pytest
import rasterio
import shapely

from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.export.dxf.options import DxfOptions
from planrec_engine.export.dxf.write import write_dxf
from planrec_engine.recognize.ink.separate import separate_ink
from planrec_engine.recognize.regions.find import Region
from planrec_engine.recognize.regions.labels import label_regions
from planrec_engine.recognize.text.box import Box
from planrec_engine.recognize.text.find import find_text
from planrec_engine.recognize.text.model import Text
from tests.files import UTM, package
from tests.recognize.text.lettered import LetteredSheet


def text(string, x, y, height=20, angle=0):
    outline = Box(x, y, 4 * height, 1.3 * height, angle).polygon
    return Text(geometry=outline, text=string, angle=angle, height=height, score=1)


def dxf_texts(folder, texts, version="R2013"):
    write_dxf(package(text=texts), folder / "text.dxf", DxfOptions(version=version), Report())
    document = ezdxf.readfile(folder / "text.dxf")
    assert not document.audit().has_errors
    return list(document.modelspace().query("TEXT"))


def test_a_region_takes_its_main_text_in_reading_order():
    regions = [Region(geometry=shapely.box(200 * k, 0, 200 * k + 200, 200)) for k in range(3)]
    texts = [text("Hall", 100, 110), text("Manor", 100, 80), text("72", 60, 170, 12)]
    label_regions(regions, [*texts, text("1487", 300, 100), text(None, 500, 100)])
    assert [region.label for region in regions] == ["Manor Hall", "1487", None]


@pytest.mark.parametrize("version", ["R12", "R2013"])
def test_dxf_text_has_its_place_height_and_rotation(tmp_path, version):
    (entity,) = dxf_texts(tmp_path, [text("HG76", 200, 100, angle=30), text(None, 50, 50)], version)
    assert entity.dxf.text == "HG76"
    assert (entity.dxf.height, entity.dxf.rotation) == pytest.approx((5, 30))
    baseline = UTM @ (200 + 10 * np.sin(np.radians(30)), 100 + 10 * np.cos(np.radians(30)))
    assert entity.dxf.align_point.vec2.distance(ezdxf.math.Vec2(baseline)) < 0.01


def test_dxf_control_codes_stay_literal(tmp_path):
    strings = ["50%%d", r"A\Pb", "x^J", "⌀25 北京"]
    written = [entity.dxf.text for entity in dxf_texts(tmp_path, [text(s, 200, 100) for s in strings])]
    assert written == ["50%%037%%037d", r"A\Pb", "x^ J", "⌀25 北京"]


def test_the_rasters_lie_on_the_scan_and_share_its_ink(tmp_path):
    sheet = LetteredSheet().write("PARCEL 4725", 300, 100).line([(20, 300), (580, 300)])
    scan = sheet.scan()
    scan.transform, scan.crs = UTM, rasterio.CRS.from_epsg(25832).to_wkt()
    ink = separate_ink(scan)
    find_text(scan, ink, Options(ocr=False, save_rasters=str(tmp_path / "new")), Report())
    for name, rows in (("text", slice(0, 200)), ("graphics", slice(200, 400))):
        with rasterio.open(tmp_path / "new" / f"scan_{name}.tif") as raster:
            assert (raster.transform, raster.crs.to_epsg()) == (UTM, 25832)
            black = raster.read(1) == 0
        assert np.array_equal(black[rows], ink.mask[rows]) and black.sum() == black[rows].sum()
    assert len(list((tmp_path / "new").iterdir())) == 2


def test_a_folder_that_cannot_be_made_is_explained(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(PlanrecError, match="writable folder"):
        LetteredSheet(50, 50).find(ocr=False, save_rasters=str(tmp_path / "file"))
