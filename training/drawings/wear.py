"""Printing a sheet, ageing it and scanning it."""

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray
from PIL import Image

from training.drawings.chance import Chance, heading
from training.drawings.layouts import somewhere, turned_box
from training.drawings.patterns import dots
from training.drawings.sheet import SIDE, VIEW, Picture, Sheet, blank, draw, fill

Light = NDArray[np.float32]  # from 0 to 1


def shrunk(picture: Picture) -> Light:
    return cv2.resize(picture, (SIDE, SIDE), interpolation=cv2.INTER_AREA) * np.float32(1 / 255)


def _through(coverage: NDArray, colour: NDArray) -> Light:
    """The light that an ink lets through."""
    return cv2.merge([1 - coverage * np.float32(1 - channel) for channel in colour])


def _paper(sheet: Sheet, age: float) -> Light:
    chance = sheet.chance
    yellow = 0.36 * chance.random() ** 1.5 * (age > 0.1)
    tone = chance.uniform(1 - 0.3 * age, 1) * np.array(
        [1, 1 - yellow * chance.uniform(0.1, 0.55), 1 - yellow]
    )
    uneven = 0.05 * chance.field(130, SIDE) + chance.size(0.003, 0.035) * chance.field(
        chance.size(2, 12), SIDE
    )
    paper = _through(np.float32(age) * uneven, np.zeros(3)) * tone.astype(np.float32)
    if chance.maybe(0.12):  # coarse, mottled paper
        fibres = chance.field(chance.size(1.5, 5), SIDE) + chance.field(chance.size(5, 20), SIDE)
        paper *= _through(fibres * np.float32(chance.size(0.03, 0.1)), np.array([0.6, 0.3, 0.4]))
    if chance.maybe(0.4 * age):  # stains and foxing
        stain = np.clip(
            (chance.field(chance.size(7, 110), SIDE) - chance.uniform(0.5, 2)) * chance.size(0.7, 6), 0, 1
        )
        paper *= _through(stain * np.float32(chance.uniform(0.1, 0.5)), np.array([0.72, 0.55, 0.35]))
    if chance.maybe(0.5 * age):  # dirt
        specks = chance.uniform(0, SIDE, (int(chance.size(5, 300)), 1, 2))
        draw(dirt := blank(), specks + chance.normal(0, 0.6, (len(specks), 2, 2)), chance.uniform(0.5, 1.8))
        paper *= _through(shrunk(dirt), np.ones(3) * chance.uniform(0.3, 0.8))
    return paper


def _wash(sheet: Sheet) -> Light:
    chance, wash = sheet.chance, sheet.wash * np.float32(1 / 255)
    if sheet.brushed:
        wash = np.roll(
            cv2.GaussianBlur(wash, (0, 0), chance.size(0.4, 1.8)), chance.integers(-1, 2, 2), (0, 1)
        )
        uneven = chance.size(0.04, 0.25) * chance.field(chance.size(15, 70), SIDE) + 0.06 * chance.field(
            3, SIDE
        )
        return np.maximum(1 - (1 - wash) * np.maximum(1 + uneven, 0.2)[..., None], 0)
    if chance.maybe(0.15):  # a halftone screen
        x, period = np.arange(SIDE, dtype=np.float32), chance.uniform(0.8, 1.6)
        screen = np.sin((x + x[:, None]) * period) * np.sin((x - x[:, None]) * period)
        return np.maximum(1 - (1 - wash) * (1 + screen * np.float32(chance.uniform(0.2, 1)))[..., None], 0)
    return wash


def _not_drawn(sheet: Sheet, ink: Light) -> Light | float:
    """Folds, graph paper and the back of the sheet, as the light that they let through."""
    chance = sheet.chance
    light: Light | float = 1.0
    if chance.maybe(0.08):
        back = np.roll(
            cv2.warpAffine(
                ink[:, ::-1],
                cv2.getRotationMatrix2D((SIDE / 2, SIDE / 2), chance.normal(0, 8), 1),
                (SIDE, SIDE),
            ),
            chance.count(20, 90),
            0,
        )
        back = cv2.GaussianBlur(back, (0, 0), chance.uniform(0.9, 2.2))
        light = _through(back * np.float32(chance.uniform(0.1, 0.32) / max(0.3, back.max())), sheet.black)
    if chance.maybe(0.12):
        angle, middle = chance.pick([0, np.pi / 2]) + chance.normal(0, 0.015), somewhere(chance)
        fold = (
            middle + np.outer(np.linspace(-SIDE, SIDE, 40), heading(angle)) + chance.normal(0, 0.35, (40, 2))
        )
        draw(crease := blank(), [fold], chance.size(1, 6))
        shade = cv2.GaussianBlur(shrunk(crease), (0, 0), chance.size(0.6, 3)) * np.float32(
            chance.uniform(-0.15, 0.6)
        )
        light = light * _through(shade * (1 + 0.4 * chance.field(25, SIDE)), np.array([0.35, 0.28, 0.2]))
        ink *= 1 - shrunk(crease) * np.float32(chance.random())
        sheet.tell([fold], "grid")
    if chance.maybe(0.3 if sheet.profile == "sketch" else 0.02):
        ruling, turn = np.arange(-SIDE, 2 * SIDE, chance.size(7, 35))[:, None, None], chance.normal(0, 0.02)
        rows = ruling * heading(turn + np.pi / 2) + np.outer([-SIDE, 2 * SIDE], heading(turn))
        lines = [*rows, *rows[..., ::-1]][: len(rows) * chance.pick([1, 2, 2])]
        draw(squares := blank(), lines, chance.uniform(0.5, 1.2))
        squares = dots(sheet) if chance.maybe(0.1) else squares
        light = light * _through(
            shrunk(squares) * np.float32(chance.uniform(0.2, 0.6)), sheet.hue(0.45, 0.6, 0.7)
        )
        sheet.tell(lines, "grid", width=2)
    return light


def _surround(sheet: Sheet, picture: Light, ink: Light) -> None:
    """Cut the sheet off at an edge or a corner, beyond which lies black fill, a lid or a table."""
    chance = sheet.chance
    angle = chance.pick([chance.normal(0, 0.03), chance.uniform(0, 1.5)])
    middle = SIDE / 2 + heading(chance.uniform(0, 7)) * chance.uniform(330, 620)
    beyond = VIEW.difference(turned_box(middle, (1000, 1000), angle))
    beyond = shapely.MultiPolygon([part for part in shapely.get_parts(beyond) if part.area])
    fill(outside := blank(), beyond)
    sheet.clear(beyond, *sheet.truth)
    sheet.tell_area(beyond, "off_sheet")
    ground = np.zeros((1, 1, 3), np.float32)
    if chance.maybe(0.55):
        grain = cv2.resize(chance.field(chance.size(2, 20), SIDE)[:, : chance.count(8, SIDE)], (SIDE, SIDE))
        ground = _through(grain * np.float32(chance.size(0.02, 0.2)), np.zeros(3))
        ground *= (chance.uniform(0.1, 0.6) * sheet.hue(1, *np.sort(chance.uniform(0.5, 1, 2))[::-1])).astype(
            np.float32
        )
    picture += (ground - picture) * shrunk(outside)[..., None]
    ink *= 1 - shrunk(outside)


def _scan(chance: Chance, picture: Light, age: float) -> Picture:
    if chance.maybe(0.08):  # enlarged from a coarse scan
        side = int(SIDE * chance.uniform(0.55, 0.85))
        picture = cv2.resize(
            cv2.resize(picture, (side, side), interpolation=cv2.INTER_AREA),
            (SIDE, SIDE),
            interpolation=cv2.INTER_CUBIC,
        )
    picture = cv2.GaussianBlur(picture, (0, 0), chance.size(0.3, 0.9))
    if chance.maybe(0.2):
        picture += (picture - cv2.GaussianBlur(picture, (0, 0), 1.5)) * np.float32(chance.uniform(0.3, 1.3))
    picture += chance.standard_normal((SIDE, SIDE, 1), np.float32) * np.float32(
        chance.size(0.004, 0.04) * (0.2 + age)
    )
    pixels, form = cv2.convertScaleAbs(np.maximum(picture, 0), alpha=255), chance.random()
    if form < 0.2:
        grey = cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)
        if form < 0.025:
            lifted = cv2.convertScaleAbs(
                grey, alpha=255 * chance.uniform(0.82, 0.99) / max(1, np.percentile(grey, 80))
            )
            grey = np.asarray(Image.fromarray(lifted).convert("1").convert("L"))
            grey = cv2.GaussianBlur(grey, (0, 0), chance.pick([0.1, 0.5, 0.8]))  # as when it is shrunk
        elif form < 0.08:
            darkest, paper = np.percentile(grey, [0.5, 85])
            grey = (grey > darkest + (paper - darkest) * chance.uniform(0.6, 0.78)).view(np.uint8) * np.uint8(
                255
            )
        pixels = cv2.merge([grey] * 3)
    if chance.maybe(0.6):
        pixels = cv2.imdecode(
            cv2.imencode(".jpg", pixels, [cv2.IMWRITE_JPEG_QUALITY, chance.count(35, 95)])[1], 1
        )
    return pixels


def printed(sheet: Sheet) -> tuple[Picture, Light]:
    """The sheet as it is scanned, in RGB, and how much of each pixel was drawn on."""
    chance = sheet.chance
    age = chance.pick([0.05, chance.random(), chance.random(), chance.random()])
    picture, ink = _paper(sheet, age) * _wash(sheet), np.zeros((SIDE, SIDE), np.float32)
    fading = np.clip(
        1
        - 0.12 * age
        + age * chance.size(0.06, 0.3) * (chance.field(40, SIDE) + 0.7 * chance.field(4, SIDE)),
        0.08,
        1,
    )
    fading *= np.float32(chance.uniform(0.3, 0.6) if chance.maybe(0.08) else chance.uniform(0.8, 1))
    plates = [(shrunk(plate.coverage), plate) for plate in sheet.plates.values()]
    for coverage, _ in plates:
        np.maximum(ink, coverage, out=ink)
    picture *= _not_drawn(sheet, ink)
    for coverage, plate in plates:
        picture *= _through(np.minimum(coverage, ink) * fading * np.float32(plate.strength), plate.colour)
    if chance.maybe(0.07):
        _surround(sheet, picture, ink)
    return _scan(chance, picture, age), ink
