import os
import shutil
import subprocess
import sys
from pathlib import Path

import cv2
import numpy as np
import pytest
import rasterio
import shapely
from affine import Affine
from PIL import Image

from tests.plugin.desktop import Desktop, have_qgis
from tests.sheets import Sheet, arc

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def archive(tmp_path_factory):
    path = tmp_path_factory.mktemp("zip") / "planrec.zip"
    subprocess.run([sys.executable, ROOT / "tools/build_plugin.py", "--output", path], check=True)
    return path


@pytest.fixture(scope="session")
def site():
    """A frame, a circle, two hatched buildings, three symbols and a name."""
    sheet = Sheet(800, 520).line(shapely.box(40, 40, 760, 480)).line(arc(160, 150, 60))
    for left in (330, 550):
        building = shapely.box(left, 90, left + 150, 230)
        sheet.line(building)
        for x in range(left - 130, left + 150, 14):
            hatch = shapely.LineString([(x, 230), (x + 140, 90)]).intersection(building)
            sheet.line(hatch, width=2)
    for x, y in [(120, 420), (330, 400), (640, 410)]:
        sheet.line(shapely.Polygon([(x - 16, y + 14), (x + 16, y + 14), (x, y - 15)]), width=2)
        sheet.fill(shapely.Point(x, y + 4).buffer(3))
    pixels = sheet.pixels()
    return cv2.putText(
        pixels, "Mill Lane 24", (300, 320), cv2.FONT_HERSHEY_SIMPLEX, 0.9, (0, 0, 0), 2, cv2.LINE_AA
    )


@pytest.fixture(scope="session")
def sheets(tmp_path_factory, site):
    folder = tmp_path_factory.mktemp("desk top é") / "sheets"
    folder.mkdir()
    cv2.imwrite(str(folder / "plain.png"), site)
    cv2.imwrite(str(folder / "large.png"), np.tile(site[..., 0], (8, 6)))
    pages = [Image.new("L", (300, 300), 255), Image.fromarray(site[..., 0])]
    pages[0].save(folder / "pages.pdf", save_all=True, append_images=pages[1:], resolution=200, quality=95)
    colours = Sheet(500, 400)
    for band, color in enumerate([(0, 0, 0), (20, 90, 200), (170, 90, 30)]):
        for step in range(4):
            colours.line(
                [(30, 30 + 120 * band + 25 * step), (470, 45 + 120 * band + 25 * step + step**2)], color=color
            )
    cv2.imwrite(str(folder / "colours.png"), colours.pixels()[..., ::-1])
    place = {"crs": "EPSG:2056", "transform": Affine(0.5, 0, 2_600_000, 0, -0.5, 1_200_000)}
    with rasterio.open(folder / "site.tif", "w", "GTiff", 800, 520, 1, dtype="uint8", **place) as target:
        target.write(site[..., 0], 1)
    return folder


@pytest.fixture(scope="session")
def desktop(archive, sheets):
    """QGIS with the ZIP installed in a new profile, and no engine yet."""
    if not have_qgis():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("QGIS or Xvfb is missing: run `make qgis`")
    shutil.copy(archive, sheets.parent)
    (sheets.parent / "python.txt").write_text(sys.executable)
    desktop = Desktop(sheets.parent)
    try:
        desktop.install_plugin()
        yield desktop
    finally:
        desktop.close()


@pytest.fixture(scope="session")
def equipped(desktop):
    """The same, after a click on Install."""
    desktop.run("analyst.install_engine")
    return desktop
