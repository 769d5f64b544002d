"""Generated strips, framed as the engine frames a string, with what they say and where the letters lie."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from training.drawings.chance import Chance
from training.reader import clutter
from training.reader.typesetting import BASELINE, CAPITAL, GAP, ROWS, Ink, typeset
from training.reader.wording import SCRIPTS, number, phrase

HEIGHT, WIDTH_STEP, WIDEST, STRIDE = 48, 16, 352, 8  # px
LOWEST = 11  # px of a capital in the scan
MOST_COVERED = 0.2  # the share of a string's band under graphics, beyond which no one could read it
FILLED = 34  # px of the strip that a tight box takes
SHARES = {"graphics": 0.13, "overturned": 0.06, "crosswise": 0.025, "number": 0.205} | {
    name: script.share for name, script in SCRIPTS.items()
}
KINDS = list(SHARES)
INKS = [(25, 22, 25)] * 4 + [(70, 45, 35), (30, 110, 200), (30, 110, 200), (185, 105, 60), (190, 40, 45)]
TINTS = [(185, 235, 145), (240, 200, 215), (150, 195, 235), (240, 205, 90), (170, 170, 170), (205, 125, 60)]


@dataclass
class Sample:
    pixels: NDArray[np.uint8]  # RGB
    kind: int  # in `KINDS`
    text: str
    layout: NDArray[
        np.float32
    ]  # by frame: whether it is in the string; baseline and capital, in strip heights


def _words(chance: Chance, kind: str) -> str:
    if kind in ("overturned", "crosswise"):
        text = _words(chance, chance.pick(["number", "number", *SCRIPTS]))
        return text[: chance.count(1, 2)] if kind == "crosswise" else text
    text = number(chance) if kind == "number" else phrase(chance, SCRIPTS[kind])
    if len(text) < 7 and chance.maybe(0.1 if kind == "number" else 0.03):  # two labels with a symbol between
        text = (text[: chance.count(1, 2)] if kind == "number" else text) + GAP + number(chance)
    return text


def _framed(chance: Chance, line: Ink, gaps: list[float]) -> tuple[Ink, NDArray[np.float32], list[float]]:
    """The line in a box that may be loose, askew or bent, with its layout by column and its gaps."""
    left, top, width, rows = cv2.boundingRect((line > 90).view(np.uint8))
    sloppy = chance.maybe(0.4)
    zoom = FILLED / max(rows, 16) * (chance.uniform(0.55, 1.15) if sloppy else chance.uniform(0.88, 1.06))
    stretch = zoom * chance.pick([1, chance.size(0.62, 1.4)])
    before, after = chance.uniform(2, 40, 2) if chance.maybe(0.3) else chance.uniform(6, 15, 2)
    columns = max(HEIGHT, int(-(-(width * stretch + before + after) // WIDTH_STEP) * WIDTH_STEP))
    before += (columns - width * stretch - before - after) / 2
    x, y = np.meshgrid(np.arange(columns, dtype=np.float32), np.arange(HEIGHT, dtype=np.float32))
    along, room = np.linspace(-1, 1, columns), max(HEIGHT - rows * zoom, 8) / 2 * (0.8 if sloppy else 0.25)
    shift, skew, bend = chance.uniform(-room, room, 3) * (
        0.6,
        min(0.9, columns / 130),
        min(0.9, columns / 250),
    )
    middle = HEIGHT / 2 + shift + skew * along + bend * (along**2 - 0.5)
    down = (y - middle) / zoom
    across = (x - before) / stretch + left + down * chance.pick([0, 0, 0, chance.uniform(-0.25, 0.35)])
    wobble = cv2.resize(
        chance.normal(0, chance.pick([0.2, 0.6, 1.1]), (5, columns // 10, 2)), (columns, HEIGHT)
    )
    source = np.dstack([across, down + top + rows / 2]) + wobble
    ink = cv2.remap(line, source.astype(np.float32), None, cv2.INTER_LINEAR)
    inside = (x[0] >= before) & (x[0] <= before + width * stretch)
    baseline = middle + (BASELINE - top - rows / 2) * zoom
    layout = np.array([inside, baseline / HEIGHT, np.full(columns, CAPITAL * zoom / HEIGHT)], np.float32)
    return ink, layout, [(gap - left) * stretch + before for gap in gaps]


def _neighbour(chance: Chance, ink: Ink, place: tuple[float, float], angle: float, zoom: float) -> None:
    """Another string, with the middle of its capitals at `place`."""
    line, _ = typeset(chance, _words(chance, chance.pick(["number", *SCRIPTS])).replace(GAP, " "))
    centre = np.array([line.shape[1] / 2, ROWS / 2])
    turn = cv2.getRotationMatrix2D(centre, angle, zoom)
    turn[:, 2] += place - centre
    np.maximum(ink, cv2.warpAffine(line, turn, ink.shape[::-1]), out=ink)


def _surroundings(chance: Chance, layout: NDArray[np.float32], gaps: list[float]) -> Ink:
    columns = layout.shape[1]
    ink, ends = np.zeros((HEIGHT, columns), np.uint8), np.flatnonzero(layout[0])[[0, -1]]
    baseline, capital = layout[1:, columns // 2] * HEIGHT
    places = [(gap, chance.uniform(0.5, 0.85) * capital) for gap in gaps]
    for end, way in zip(ends, (-1, 1), strict=True):
        if chance.maybe(0.15):
            size = chance.uniform(0.3, 0.75) * capital
            places.append((end + way * (size / 2 + chance.uniform(0, 8)), size))
        if chance.maybe(0.15):
            clutter.line(chance, ink, (end + way * chance.uniform(1, 12), 24), chance.normal(np.pi / 2, 0.3))
    for x, size in places:
        shape = clutter.figure(chance, chance.pick(clutter.MARKERS))
        clutter.stamp(ink, shape, (x, baseline - capital * chance.uniform(0.1, 0.7)), size, chance.size(1, 3))
    if chance.maybe(0.3):
        return ink
    for _ in range(chance.pick([0, 1, 1, 1, 2, 3])):
        clutter.line(
            chance, ink, (chance.uniform(0, columns), chance.uniform(0, HEIGHT)), chance.uniform(0, np.pi)
        )
    for edge, way in ((baseline, 1), (baseline - capital, -1)):
        if chance.maybe(0.18):
            clutter.line(
                chance, ink, (columns / 2, edge + way * chance.uniform(0, 9)), chance.normal(0, 0.04)
            )
        elif chance.maybe(0.13):
            place = (chance.uniform(0, columns), edge + way * capital * chance.uniform(0.6, 1))
            _neighbour(chance, ink, place, chance.normal(0, 2), capital / CAPITAL * chance.uniform(0.7, 1.1))
    if chance.maybe(0.17):
        clutter.texture(chance, ink)
    return ink


def _scanned(chance: Chance, letters: Ink, graphics: Ink, capital: float = FILLED) -> NDArray[np.uint8]:
    """Printed on tinted paper, scanned coarsely, and enlarged again."""
    rows, columns = letters.shape
    paper = np.full(
        (rows, columns, 3), chance.uniform(205, 255) - chance.uniform(0, 1) * np.array([0, 8, 28]), np.float32
    )
    for _ in range(chance.pick([0, 0, 0, 1, 1, 2])):
        corners = chance.uniform(-1, 2, (4, 2)) * (columns, rows)
        cv2.fillConvexPoly(paper, corners.astype(np.int32), chance.pick(TINTS))
    colour = chance.pick(INKS)
    wear = cv2.resize(chance.random((8, columns // 6), np.float32), (columns, rows)) * chance.pick(
        [0, 0.25, 0.55]
    )
    for ink, rgb in ((graphics, colour if chance.maybe(0.6) else chance.pick(INKS)), (letters, colour)):
        paper += (np.array(rgb, np.float32) - paper) * (ink * (1 - wear) / 255)[..., None]
    zoom = min(1, chance.size(LOWEST, FILLED) / capital)
    small = cv2.resize(paper, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
    small = cv2.GaussianBlur(small, (0, 0), chance.uniform(0.25, 0.5 + 0.5 * zoom))
    if chance.maybe(0.3):  # scanners sharpen
        small += small - cv2.GaussianBlur(small, (0, 0), 1.2)
    small += chance.standard_normal((*small.shape[:2], 1), np.float32) * chance.size(0.5, 11)
    scan = np.clip(small, 0, 255).astype(np.uint8)
    if chance.maybe(0.4):
        scan = cv2.imdecode(
            cv2.imencode(".jpg", scan, (cv2.IMWRITE_JPEG_QUALITY, chance.count(45, 90)))[1], 1
        )
    if chance.maybe(0.45):
        scan = cv2.cvtColor(scan, cv2.COLOR_RGB2GRAY)
        if zoom > 0.5 and chance.maybe(0.2):
            scan = cv2.threshold(scan, 0, 255, cv2.THRESH_OTSU)[1]
        scan = cv2.cvtColor(scan, cv2.COLOR_GRAY2RGB)
    scan = cv2.resize(scan, (columns, rows), interpolation=cv2.INTER_CUBIC)
    return cv2.normalize(scan, scan, 0, 255, cv2.NORM_MINMAX)


def _graphics(chance: Chance) -> Sample:
    columns = WIDTH_STEP * chance.pick([3, 3, 3, 4, 4, 5, 6, 7, 8, 10])
    ink, other = np.zeros((2, HEIGHT, columns), np.uint8)
    lettered = chance.maybe(0.75)
    if lettered:
        clutter.false_lettering(chance, ink)
    for _ in range(chance.pick([0, 0, 1, 2]) if lettered else chance.count(1, 5)):
        angle = chance.pick([0, np.pi / 2, chance.uniform(0, np.pi)])
        clutter.line(
            chance, chance.pick([ink, other]), (chance.uniform(0, columns), chance.uniform(6, 42)), angle
        )
    if chance.maybe(0.15):
        clutter.texture(chance, other)
    if not lettered and columns > 64 and chance.maybe(0.4):  # a box laid across the lines of a text
        angle = chance.uniform(35, 145)
        for x in np.arange(20, columns, chance.uniform(45, 70)):
            _neighbour(chance, ink, (x, chance.uniform(10, 38)), angle, chance.uniform(0.6, 1))
    return Sample(_scanned(chance, ink, other), 0, "", np.zeros((3, columns // STRIDE), np.float32))


def sample(chance: Chance) -> Sample:
    shares = np.array(list(SHARES.values()))
    kind = KINDS[chance.choice(len(KINDS), p=shares / shares.sum())]
    if kind == "graphics":
        return _graphics(chance)
    while True:
        text = _words(chance, kind)
        line, gaps = typeset(chance, text)
        if not (line > 90).any():
            continue
        if kind in ("overturned", "crosswise"):
            left, top, width, rows = cv2.boundingRect(line)
            line = np.rot90(
                line[top : top + rows, left : left + width],
                2 if kind == "overturned" else chance.pick([1, 3]),
            )
            line, gaps = np.ascontiguousarray(line), []
        letters, layout, gaps = _framed(chance, line, gaps)
        if (len(text) + 2) * STRIDE < letters.shape[1] <= WIDEST and layout[0].any():
            break
    if kind in ("overturned", "crosswise"):
        layout[1:] = np.array([[0.85], [0.7]])
    graphics = _surroundings(chance, layout, gaps)
    while graphics[12:36, layout[0] > 0].mean() > 255 * MOST_COVERED:
        graphics = _surroundings(chance, layout, gaps := gaps[: chance.count(0, 3)])
    if chance.maybe(0.1):  # lifted from its lines, which takes bites out of the letters
        letters, graphics = (
            letters * (graphics < 200) if graphics.mean() < 25 else letters,
            np.zeros_like(graphics),
        )
    by_frame = layout.reshape(3, -1, STRIDE).mean(2)
    return Sample(
        _scanned(chance, letters, graphics, layout[2, 0] * HEIGHT),
        KINDS.index(kind),
        text.replace(GAP, " "),
        by_frame,
    )
