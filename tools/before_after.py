"""Draws docs/images/before-after.png: the two samples beside their previews. Run `make demo` first."""

from pathlib import Path

from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
HEIGHT = 520  # px of a row
SAMPLES = ("cadastre.tif", "floorplan.png")


def fitted(path: Path) -> Image.Image:
    image = Image.open(path).convert("RGB")
    return image.resize((image.width * HEIGHT // image.height, HEIGHT), Image.Resampling.LANCZOS)


def main() -> None:
    rows = [
        (fitted(ROOT / "resources/samples" / s), fitted(ROOT / "demo" / f"{Path(s).stem}.png"))
        for s in SAMPLES
    ]
    left, right = (max(image.width for image in column) for column in zip(*rows, strict=True))
    picture = Image.new("RGB", (left + right, HEIGHT * len(rows)), "white")
    for row, (before, after) in enumerate(rows):
        picture.paste(before, (0, row * HEIGHT))
        picture.paste(after, (left, row * HEIGHT))
    picture.save(ROOT / "docs/images/before-after.png", optimize=True)


if __name__ == "__main__":
    main()
