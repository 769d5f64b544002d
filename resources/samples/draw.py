"""Draws the sample scans, which show no real place. From the project's root:

python -m resources.samples.draw
"""

from itertools import pairwise
from pathlib import Path

import cv2
import numpy as np
import rasterio
import shapely
from affine import Affine
from PIL import Image, ImageDraw, ImageFont
from shapely import LineString, Point, Polygon, affinity, box
from shapely.ops import substring

from tests.sheets import OVERSAMPLING, Sheet, arc

HERE = Path(__file__).parent
PAPER = np.array([250, 244, 228]) / 255
INK, BLUE, WHITE = (38, 32, 30), (40, 100, 175), (255, 255, 255)
DPI = 200


def write(sheet: Sheet, text: str, place: tuple[float, float], size: int, angle: float = 0) -> None:
    font = ImageFont.load_default(size * OVERSAMPLING)
    side = int(font.getlength(text) + 2 * size * OVERSAMPLING)
    stamp = Image.new("L", (side, side))
    ImageDraw.Draw(stamp).text((side / 2, side / 2), text, 255, font, anchor="mm", stroke_width=1)
    page = Image.fromarray(sheet.canvas)
    corner = tuple(round(value * OVERSAMPLING - side / 2) for value in place)
    page.paste(INK, corner, stamp.rotate(angle, Image.Resampling.BICUBIC))
    sheet.canvas = np.array(page)


def hatch(sheet: Sheet, area: Polygon, angle: float, spacing: float) -> None:
    x, y = area.centroid.coords[0]
    rules = shapely.MultiLineString(
        [[(x - 400, y + d), (x + 400, y + d)] for d in np.arange(-400, 400, spacing)]
    )
    sheet.line(affinity.rotate(rules, -angle, (x, y)).intersection(area), 1.4, INK)


def scanned(sheet: Sheet) -> np.ndarray:
    """A little blurred, on cream paper that darkens towards one corner."""
    pixels = cv2.GaussianBlur(sheet.pixels(), (0, 0), 0.5)
    rows, columns = np.indices(pixels.shape[:2])
    light = 1 - 0.09 * (rows / rows.max()) ** 2 - 0.05 * (columns / columns.max()) ** 2
    return (pixels * PAPER * light[..., None]).round().astype(np.uint8)


def cadastre() -> Sheet:
    sheet, frame = Sheet(1400, 1000), box(40, 40, 1360, 960)
    # The road runs straight, bends around (600, 40), and runs straight again.
    edges = []
    for radius in (440, 510):
        bend = list(arc(600, 40, radius, 262, 296).coords)
        first, last = np.radians([262, 296])
        start = np.add(bend[0], 900 * np.array([np.sin(first), np.cos(first)]))
        end = np.add(bend[-1], -900 * np.array([np.sin(last), np.cos(last)]))
        edges.append(LineString([start, *bend, end]).intersection(frame))
    road = Polygon([*edges[0].coords, *edges[1].coords[::-1]])
    land = frame.difference(road)
    solid = [
        [(250, 40), (222, 460)],
        [(470, 40), (455, 490)],
        [(690, 40), (715, 500)],
        [(900, 40), (985, 380)],
        [(262, 480), (235, 960)],
        [(520, 520), (530, 960)],
        [(800, 470), (880, 960)],
        [(1060, 360), (1130, 640), (1360, 610)],
        [(40, 735), (248.2, 725), (525.2, 750), (840, 715), (1130, 640)],
    ]
    broken = [[(461.7, 290), (703.6, 290)], [(1130, 640), (1100, 850)]]
    title = box(1010, 850, 1360, 960)
    for line in (frame, title, *edges):
        sheet.line(line, 3, INK)
    for points in solid:
        sheet.line(LineString(points).intersection(land), 2.4, INK)
    for points in broken:
        sheet.line(points, 2.4, INK, dashes=(16, 9))
    sheet.line(substring(LineString([(40, 215), (238.3, 215)]), 0, 199), 2.4, INK, dashes=(22, 8, 1, 8))

    houses = [(135, 335, 100, 62, 8), (345, 365, 120, 70, 8), (590, 400, 110, 66, 0), (830, 330, 96, 64, -24)]
    for x, y, width, depth, turn in [*houses, (385, 610, 130, 70, 8)]:
        house = affinity.rotate(box(x - width / 2, y - depth / 2, x + width / 2, y + depth / 2), turn)
        sheet.line(house, 2.4, INK)
        hatch(sheet, house, 45 - turn, 10)
    for x, y in ((680, 612), (140, 585)):
        sheet.fill(affinity.rotate(box(x - 34, y - 21, x + 34, y + 21), -6), INK)
    for x in range(568, 830, 36):
        for y in range(790, 950, 36):
            sheet.line(arc(x, y, 6), 1.6, INK)
    sheet.line(arc(1235, 440, 58), 2.6, BLUE)
    along = np.linspace(0, 1, 200)
    sheet.line(LineString(np.c_[1293 + 67 * along, 440 + 40 * along - 9 * np.sin(7 * along)]), 2.6, BLUE)

    numbers = [
        (140, 130),
        (140, 255),
        (355, 180),
        (580, 165),
        (520, 325),
        (815, 160),
        (1080, 140),
        (140, 665),
    ]
    numbers += [
        (385, 690),
        (680, 680),
        (965, 570),
        (1215, 560),
        (140, 845),
        (385, 850),
        (975, 770),
        (1240, 735),
    ]
    for number, place in enumerate(numbers, 101):
        write(sheet, str(number), place, 26)
    write(sheet, "Mill Lane", (300, 477), 28, -8)
    write(sheet, "Pond", (1235, 440), 22)
    write(sheet, "PARISH OF ASHBY", (1185, 887), 30)
    write(sheet, "Sheet 4   Scale 1:2000", (1185, 928), 22)
    return sheet


def floor_plan() -> Sheet:
    sheet = Sheet(1100, 820)
    outer = box(80, 80, 1020, 740)
    inner = [[(480, 90), (480, 730)], [(480, 380), (1010, 380)], [(480, 520), (1010, 520)]]
    inner += [[(760, 90), (760, 380)], [(720, 520), (720, 730)], [(90, 470), (480, 470)]]
    walls = outer.difference(outer.buffer(-22)).union(
        shapely.MultiLineString(inner).buffer(6, cap_style="flat")
    )
    sheet.fill(walls, INK)

    # The hinge, the direction along the wall, the side of the swing, and the wall's thickness.
    doors = [
        ((474, 395), 270, -1, 12),
        ((560, 374), 0, 1, 12),
        ((800, 374), 0, 1, 12),
        ((540, 526), 0, -1, 12),
    ]
    doors += [((780, 526), 0, -1, 12), ((200, 476), 0, -1, 12), ((998, 415), 270, -1, 22)]
    for hinge, along, side, thickness in doors:
        width = 64
        gap, swing = box(0, -0.5, width, thickness + 0.5), arc(0, 0, width, 0, 90)
        leaf = LineString([(0, 0), (0, -width)])
        gap, swing, leaf = (
            affinity.translate(
                affinity.rotate(affinity.scale(part, 1, side, origin=(0, 0)), -along, (0, 0)), *hinge
            )
            for part in (gap, swing, leaf)
        )
        sheet.fill(gap, WHITE).line(swing, 1.6, INK).line(leaf, 2.4, INK)

    windows = [box(x, 80, x + 130, 102) for x in (210, 555, 820)] + [
        box(x, 718, x + 110, 740) for x in (230, 810)
    ]
    for window in [*windows, box(80, 200, 102, 350)]:
        sheet.fill(window.buffer(-0.3), WHITE).line(window.buffer(-0.5, join_style="mitre"), 1.6, INK)
        corners = [Point(corner) for corner in window.exterior.coords]
        ends = sorted((LineString(pair) for pair in pairwise(corners)), key=lambda side: side.length)[:2]
        sheet.line([end.centroid.coords[0] for end in ends], 1.6, INK)

    rooms = {"Living": (285, 270), "Kitchen": (300, 620), "Study": (620, 220), "Bedroom": (885, 220)}
    for name, place in (rooms | {"Hall": (720, 450), "Bath": (610, 660), "Guest": (880, 650)}).items():
        write(sheet, name, place, 28)
    write(sheet, "Ground floor 1:100", (550, 782), 24)
    return sheet


def main() -> None:
    pixels = scanned(cadastre())
    with rasterio.open(
        HERE / "cadastre.tif",
        "w",
        driver="GTiff",
        width=pixels.shape[1],
        height=pixels.shape[0],
        count=3,
        dtype="uint8",
        crs="EPSG:25832",
        transform=Affine(0.25, 0, 500_000, 0, -0.25, 5_600_000),
        compress="deflate",
        predictor=2,
    ) as file:
        file.write(pixels.transpose(2, 0, 1))
        file.update_tags(TIFFTAG_XRESOLUTION=DPI, TIFFTAG_YRESOLUTION=DPI, TIFFTAG_RESOLUTIONUNIT=2)
    Image.fromarray(scanned(floor_plan())).save(HERE / "floorplan.png", dpi=(DPI, DPI), optimize=True)


if __name__ == "__main__":
    main()
