"""Setting a string level, in a font bent towards the engraver's and the clerk's forms."""

from functools import cache
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from training import fonts
from training.drawings.chance import Chance
from training.drawings.handwriting import Hand

Ink = NDArray[np.uint8]  # 255 on 0
CAPITAL, BASELINE, ROWS = 32, 48, 64  # px, as `Hand.write` has them
STYLES = ("engraved",) * 5 + ("printed",) * 3 + ("script",) * 2 + ("handwritten",)
# More fonts with Cyrillic, by Debian package. Soviet sheets use narrow, bold and cursive sans-serifs.
MORE_FONTS = {
    "fonts-freefont-ttf": "FreeS*",
    "fonts-lato": "Lato-Italic* Lato-BoldItalic* Lato-LightItalic* Lato-Regular*",
    "fonts-open-sans": "OpenSans-*Italic*",
    "fonts-roboto-unhinted": "RobotoCondensed-*",
    "fonts-sil-charis": "CharisSIL-*",
    "fonts-stix": "STIXGeneral-*",
    "fonts-vollkorn": "Vollkorn-Italic* Vollkorn-Black* Vollkorn-BoldItalic*",
    "fonts-yanone-kaffeesatz": "YanoneKaffeesatz-Regular* YanoneKaffeesatz-Light*",
}
GAP = "\t"  # in a string: room for a symbol, which reads as a space
DRAWN_AS = str.maketrans("⌀", "Ø")


@cache
def _more_fonts() -> list[Path]:
    patterns = " ".join(MORE_FONTS.values()).split()
    return [path for path in sorted(fonts.FOLDER.rglob("*.[ot]tf")) if any(map(path.match, patterns))]


@cache
def _face(font: Path) -> ImageFont.FreeTypeFont:
    _, top, _, bottom = ImageFont.truetype(font, 100).getbbox("H")
    return ImageFont.truetype(font, round(100 * CAPITAL / (bottom - top)))


@cache
def _glyph(font: Path, character: str) -> tuple[Ink, float]:
    """Its picture, with the pen starting `CAPITAL` px in, and its advance."""
    image = Image.new("L", (4 * CAPITAL, ROWS))
    ImageDraw.Draw(image).text((CAPITAL, BASELINE), character, 255, _face(font), anchor="ls")
    return np.asarray(image), _face(font).getlength(character)


def _is_italic(font: Path) -> bool:
    style = _face(font).getname()[1] or ""
    return "Ital" in style or "Z003" in font.name


def choose_font(chance: Chance, text: str) -> Path:
    needed = set(text.translate(DRAWN_AS)) - {GAP}
    # Italic Cyrillic has letters of its own, so it needs as many examples as upright.
    cursive = not text.isascii() and chance.maybe(0.3)
    while True:
        font = chance.pick(_more_fonts() if chance.maybe(0.25) else fonts.fonts(chance.pick(STYLES)))
        if needed <= fonts.characters(font) and (_is_italic(font) or not cursive):
            return font


def typeset(chance: Chance, text: str) -> tuple[Ink, list[float]]:
    """The string, `ROWS` high, and the middle of each `GAP` in it."""
    if text.isdigit() and chance.maybe(0.55):
        return Hand(chance).write(text, CAPITAL), []
    font = choose_font(chance, text)
    spaced = text[0].isalpha() and len(text) < 9 and chance.maybe(0.3 if text.isupper() else 0.1)
    tracking = CAPITAL * (chance.size(0.2, 1.8) if spaced else chance.uniform(-0.04, 0.12))
    fat = (
        chance.count(2, 5) if chance.maybe(0.15) else 0
    )  # a fat face has broad stems and keeps its hairlines
    shake = chance.pick([0, 0, 0.5, 1.0])
    line = np.zeros((ROWS, int((len(text) + 2) * (2.5 * CAPITAL + tracking))), np.uint8)
    x, gaps = 4.0, []
    for character in text.translate(DRAWN_AS):
        if character == GAP:
            room = CAPITAL * chance.uniform(1.1, 1.8)
            gaps.append(x + CAPITAL + room / 2)
            x += room
            continue
        picture, advance = _glyph(font, character)
        view = line[:, int(x) : int(x) + picture.shape[1]]
        np.maximum(view, np.roll(picture, round(chance.normal(0, shake)), 0)[:, : view.shape[1]], out=view)
        x += max(3, advance + tracking * (1 + (character == " ")) + fat + chance.normal(0, shake))
    line = line[:, : int(x) + 2 * CAPITAL]
    if fat:
        line = cv2.dilate(line, np.ones((1, fat + 1), np.uint8))
    if chance.maybe(0.5):
        soft = cv2.GaussianBlur(line, (0, 0), chance.uniform(0.8, 1.4)).astype(np.float32)
        level = chance.uniform(0.18, 0.5) * soft.max()
        line = np.clip((soft - level) * 4 + 128, 0, 255).astype(np.uint8) * (soft > 8)
    return line, gaps
