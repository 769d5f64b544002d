"""Teaching and delivering classes, in real QGIS."""

import json

import pytest
from shapely import LineString

from tests.plugin.desktop import scenarios
from tests.recognize.classes.town import on_map, write_town


@pytest.fixture(scope="module")
def teacher(equipped, sheets):
    areas, _ = write_town(sheets / "town.tif", 0)
    places = {look: [area.centroid.coords[0] for area in own] for look, own in areas.items()}
    road = list(on_map(LineString([(351, 28), (358, 224)])).coords)
    (sheets / "town.json").write_text(json.dumps({**places, "road": road}))
    return equipped


@pytest.mark.parametrize("scenario", scenarios("teaching"))
def test_classes(teacher, scenario):
    teacher.run(scenario)
