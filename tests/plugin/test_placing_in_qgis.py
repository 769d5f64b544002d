import pytest
import shapely
from PIL import Image

from tests.plugin.test_in_qgis import scenarios
from tests.scan import georeferenced as files
from tests.sheets import Sheet


@pytest.fixture(scope="module")
def overlays(sheets):
    frame = Sheet(*files.SIZE).line(shapely.box(20, 20, 220, 140)).pixels()
    files.kmz(sheets / "overlay.kmz", (frame, files.box(10, 0, 10.024, 0.016)))
    files.kmz(sheets / "turned.kmz", (frame, files.box(10, 0, 10.024, 0.016, rotation=90)))
    files.ozi(sheets / "calibrated.map", files.CORNERS * (1e-4, -1e-4) + (10, 50))
    Image.fromarray(frame).save(sheets / "calibrated.png")


@pytest.mark.parametrize("scenario", scenarios("placing"))
def test_placing(equipped, overlays, scenario):
    equipped.run(scenario)
