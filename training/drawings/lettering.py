"""Names and numbers: engraved, printed or written, level, askew or curved."""

from functools import cache
from pathlib import Path

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont
from shapely import Geometry

from training.drawings.chance import Chance, heading
from training.drawings.handwriting import Hand
from training.drawings.layouts import long_axis, somewhere
from training.drawings.sheet import FINE, SIDE, VIEW, Picture, Sheet, along, length_of, point_runs, stamp
from training.fonts import fonts

CAPITAL = 32  # px; a strip is twice as high, and its baseline lies at three quarters
SYLLABLES = {
    "latin": ("bbccddffgghjkllmmnnpprrrsssttvwz", "aaaeeeiioouuy"),
    "cyrillic": ("бввгджзккллмннпррссттфхцчшщ", "аааеееииооуыяю"),
}
RIBBON = 0.55  # capital heights; the band along a string's middle that is its truth


@cache
def _font(path: Path) -> ImageFont.FreeTypeFont:
    probe = ImageFont.truetype(path, 100, layout_engine=ImageFont.Layout.BASIC)
    return probe.font_variant(size=round(100 * CAPITAL / max(40, -probe.getbbox("H", anchor="ls")[1])))


@cache
def _glyph(path: Path, character: str) -> tuple[Picture, float]:
    """The picture, whose origin lies half a capital in, and the advance."""
    picture, font = Image.new("L", (int(2.6 * CAPITAL), 2 * CAPITAL)), _font(path)
    ImageDraw.Draw(picture).text((CAPITAL / 2, 1.5 * CAPITAL), character, 255, font, anchor="ls")
    return np.asarray(picture), font.getlength(character)


def number(chance: Chance, most: int = 4) -> str:
    return str(chance.count(1, 10 ** chance.count(max(1, most - 2), most) - 1))


class Letterer:
    """One style of lettering on a sheet."""

    def __init__(self, sheet: Sheet, styles: str, height: float, plate: str = "text") -> None:
        self.sheet, self.height, self.plate = sheet, height, plate
        self.chance = chance = sheet.chance
        style = chance.pick(styles.split())
        self.script = "cyrillic" if style in ("engraved", "printed") and chance.maybe(0.15) else "latin"
        self.font = chance.pick(fonts(style, "жЯ" if self.script == "cyrillic" else ""))
        self.hand = Hand(chance) if style in ("script", "handwritten") and chance.maybe(0.7) else None
        self.shake = chance.uniform(0, 1.5) if style == "handwritten" else 0.0
        self.stretch, self.slant = chance.uniform(0.85, 1.25), chance.pick([0, 0, 0, 0.25])
        self.bolder = chance.pick([1, 1, 2, 2, 3])  # px of a strip
        self.clears = chance.maybe(0.12)  # whether lines stop short of the letters

    def word(self) -> str:
        chance, (consonants, vowels) = self.chance, SYLLABLES[self.script]
        letters = [chance.pick(consonants) + chance.pick(vowels) for _ in range(chance.count(1, 4))]
        return "".join(pair + chance.pick(consonants) * chance.maybe(0.4) for pair in letters).capitalize()

    def name(self) -> str:
        chance = self.chance
        name = chance.pick(
            [self.word(), self.word(), f"{self.word()} {self.word()[:3].lower()}", self.word()[:2] + "."]
        )
        return name.upper() if chance.maybe(0.25) else name

    def _strip(self, text: str, spacing: float) -> Picture:
        if self.hand and text.isdigit():
            return self.hand.write(text, CAPITAL)
        glyphs = [_glyph(self.font, character) for character in text]
        lefts = np.r_[0, np.cumsum([advance + spacing * CAPITAL for _, advance in glyphs])].astype(int)
        strip = np.zeros((2 * CAPITAL, lefts[-1] + 2 * CAPITAL), np.uint8)
        for (glyph, _), left in zip(glyphs, lefts, strict=False):
            stamp(strip, glyph, left, round(self.chance.normal(0, self.shake)))
        left, _, width, _ = cv2.boundingRect(strip)
        strip = strip[:, max(0, left - 2) : left + width + 2]
        return cv2.dilate(strip, np.ones((self.bolder,) * 2, np.uint8))

    def write(
        self,
        text: str,
        middle: NDArray,
        angle: float = 0.0,
        scale: float = 1.0,
        spacing: float = 0.0,
        bend: float = 0.0,
        clears: tuple[str, ...] = (),
    ) -> None:
        """`spacing` is in capital heights, and `bend` is the baseline's curvature in 1/px.

        The plates that `clears` names lose the string's whole box.
        """
        sheet, height = self.sheet, max(5.0, self.height * scale)
        strip = self._strip(text, spacing)
        size = (
            max(2, round(strip.shape[1] * height * FINE * self.stretch / CAPITAL)),
            round(2 * height * FINE),
        )
        strip = cv2.resize(
            strip, size, interpolation=cv2.INTER_AREA if height * FINE < CAPITAL else cv2.INTER_LINEAR
        )
        half = size[0] / FINE / 2
        bend = float(np.clip(bend, -0.4 / half, 0.4 / half))
        frame, run = np.array([heading(angle), heading(angle + np.pi / 2)]), np.linspace(-half, half, 9)
        axis = middle + np.column_stack([run, bend * run**2 / 2]) @ frame
        low = np.clip((axis.min(0) - 1.3 * height) * FINE, 0, SIDE * FINE).astype(int)
        high = np.clip((axis.max(0) + 1.3 * height) * FINE, 0, SIDE * FINE).astype(int)
        place = shapely.LineString(axis).buffer(0.6 * height, cap_style="flat")
        if (high <= low).any() or shapely.intersects(sheet.lettered, place).any():
            return
        sheet.lettered.append(place)
        sheet.strings.append((text, place))
        x, y = (
            np.arange(low[k], high[k], dtype=np.float32) + np.float32(0.5 - middle[k] * FINE) for k in (0, 1)
        )
        cos, sin = frame[0].tolist()
        u, v = x * cos + y[:, None] * sin, y[:, None] * cos - x * sin
        v -= u * u * np.float32(bend / FINE / 2)
        u += v * (u * np.float32(bend / FINE) + np.float32(self.slant))
        letters = cv2.remap(strip, u + size[0] / 2, v + size[1] / 2, cv2.INTER_LINEAR)
        if clears:
            sheet.clear(shapely.LineString(axis).buffer(0.75 * height, quad_segs=1), *clears)
        if self.clears:
            halo = cv2.dilate(letters, np.ones((7, 7), np.uint8))
            for name in sheet.plates.keys() - {self.plate, "text"}:
                stamp(sheet.plate(name), halo, low[0], low[1], erase=True)
        stamp(sheet.plate(self.plate), letters, *low)
        stamp(sheet.truth["letter_ink"], letters, *low)
        inset = max(0.05, 1 - 0.2 * height / half)
        sheet.tell([axis.mean(0) + (axis - axis.mean(0)) * inset], "lettering", width=max(4, RIBBON * height))

    def scatter(self, count: float, level: float = 0.4) -> None:
        """Names and numbers anywhere, some on several lines, curved or in spaced capitals."""
        chance = self.chance
        for _ in range(int(count + chance.random())):
            middle, angle = somewhere(chance), 0.0 if chance.maybe(level) else chance.uniform(-1.6, 1.6)
            scale, form = chance.size(0.8, 1.4), chance.random()
            if form < 0.12:
                self.write(
                    self.word().upper(),
                    middle,
                    angle,
                    scale * 1.2,
                    chance.size(0.3, 2),
                    chance.normal(0, 0.002),
                )
            elif form < 0.35:
                self.write(
                    number(chance) + chance.pick(["", "", ".5", ",3", "a"]), middle, angle, scale * 0.85
                )
            else:
                self.title(middle, angle, chance.normal(0, 0.005) * (angle != 0) * chance.maybe(0.4))

    def title(self, middle: NDArray, angle: float, bend: float = 0.0) -> None:
        """A name on one line or several."""
        scale, leading = self.chance.size(0.8, 1.3), self.chance.uniform(1.3, 1.9)
        for row in range(self.chance.pick([1, 1, 2, 3])):
            below = heading(angle + np.pi / 2) * row * self.height * scale * leading
            self.write(self.name(), middle + below, angle, scale, 0, bend)

    def label(self, area: Geometry, text: str, level: bool) -> None:
        """Write in an area, smaller and along it if it is narrow."""
        seen = area.intersection(VIEW)
        if seen.area < 3 * self.height**2:
            return
        angle, length, breadth = long_axis(seen)
        scale = float(np.clip(min(length / len(text), breadth * 0.7) / self.height, 0.65, 1))
        level = level and breadth > 0.7 * len(text) * self.height
        middle = shapely.get_coordinates(seen.representative_point())[0] + self.chance.normal(
            0, breadth / 14, 2
        )
        self.write(text, middle, 0.0 if level else (angle + np.pi / 2) % np.pi - np.pi / 2, scale)

    def beside(
        self, line: Geometry, step: float, aside: float = 0.0, text: str = "", clears: tuple[str, ...] = ()
    ) -> None:
        """Words every `step` px along a line, `aside` px off it."""
        for run in point_runs(shapely.clip_by_rect(line, 0, 0, SIDE, SIDE)):
            for distance in np.arange(self.chance.uniform(0.1, 1) * step, length_of(run) - self.height, step):
                before, middle, after = along(run, distance + np.array([-1.5, 0, 1.5]) * self.height)
                angle = float(np.arctan2(*(after - before)[::-1]))
                middle = middle + aside * heading(angle + np.pi / 2)
                self.write(
                    text or self.name(), middle, (angle + np.pi / 2) % np.pi - np.pi / 2, clears=clears
                )
