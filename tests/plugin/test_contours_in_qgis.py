"""From contours to a hillshade, in real QGIS."""

import pytest
import shapely

from tests.plugin.desktop import scenarios
from tests.recognize.contours import terrain


@pytest.mark.parametrize("scenario", scenarios("contours"))
def test_contours(equipped, sheets, scenario):
    (sheets / "relief").mkdir(exist_ok=True)
    lines = [shapely.LineString([(20, y), (320, y + 30), (620, y)]) for y in range(100, 400, 50)]
    terrain.result(sheets / "relief", lines)
    equipped.run(scenario)
