"""Contours in a DXF and a Shapefile, and as a terrain model."""

import ezdxf
import numpy as np
import pyogrio
import pytest
import rasterio
import shapely

from planrec_engine import export
from planrec_engine.common.errors import PlanrecError
from tests.files import UTM
from tests.recognize.contours import terrain

HEIGHTS, LINES = zip(*terrain.true_contours(), strict=True)


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    texts = [terrain.label(line, f"{height:g}") for height, line in zip(HEIGHTS, LINES, strict=True)]
    return terrain.result(tmp_path_factory.mktemp("relief"), LINES, texts)


@pytest.mark.parametrize("version", ["R2013", "R12"])
def test_polylines_lie_at_their_elevation(result, tmp_path, version):
    export(result, tmp_path / "out.dxf", dxf_version=version)
    drawn = (
        ezdxf.readfile(tmp_path / "out.dxf").modelspace().query("LWPOLYLINE POLYLINE[layer ? 'CONTOURS.*']")
    )
    heights = [each.dxf.elevation.z if version == "R12" else each.dxf.elevation for each in drawn]
    assert heights == list(HEIGHTS)
    assert [each.dxf.layer for each in drawn] == [
        f"CONTOURS-{'MINOR' if z % 50 else 'MAJOR'}" for z in HEIGHTS
    ]
    assert [each.is_closed for each in drawn] == [line.is_closed for line in LINES]


def test_a_shapefile_is_3d(result, tmp_path):
    export(result, tmp_path / "out.shp", layers="contours")
    lines = pyogrio.read_dataframe(tmp_path / "out.shp").geometry
    assert [set(shapely.get_coordinates(line, include_z=True)[:, 2]) for line in lines] == [
        {z} for z in HEIGHTS
    ]


def test_the_terrain_model_has_no_terraces(result, tmp_path):
    export(result, tmp_path / "dem.tif")
    with rasterio.open(tmp_path / "dem.tif") as file:
        model, transform, crs = file.read(1, masked=True), file.transform, file.crs
    columns, rows = np.meshgrid(*(np.arange(side) + 0.5 for side in model.shape[::-1]))
    error = (model - terrain.land(*(~UTM @ transform @ (columns, rows)))) / terrain.INTERVAL
    assert crs.to_epsg() == 25832 and model.count() > 0.9 * model.size
    assert np.sqrt((error**2).mean()) < 0.04 and np.abs(error).max() < 0.4
    on_contours = np.abs((model.compressed() + 5) % 10 - 5) < 0.5
    assert on_contours.mean() < 0.12  # a tenth, on land without steps
    assert model.max() > max(HEIGHTS) + 1


def test_a_model_needs_heights_and_spares_the_scan(result, tmp_path):
    with pytest.raises(PlanrecError, match="two heights"):
        export(terrain.result(tmp_path, LINES), tmp_path / "dem.tif")
    assert not (tmp_path / "dem.tif").exists()
    with pytest.raises(PlanrecError, match="the scan itself"):
        export(result, result.with_name("scan.tif"), overwrite=True)
