"""The masks of a PDF page's images. A compressor keeps the sharp ink there, and pdfium does not list them."""

import math
from dataclasses import dataclass, field
from typing import Any

SAME_SHAPE = 0.02  # by which the proportions of an image and of a mask over it may differ

Size = tuple[int, ...]  # columns and rows, by which pdfium's images are matched with these


@dataclass
class Masks:
    attached: dict[Size, Size] = field(default_factory=dict)  # an image's /Mask or /SMask
    soft: set[Size] = field(default_factory=set)  # images in the soft mask of a graphics state
    stencils: set[Size] = field(default_factory=set)  # images that are painted as a mask themselves

    def finest(self, image: Size) -> Size:
        """The size at which an image shows all its detail."""
        over = [s for s in self.soft if math.isclose(s[0] * image[1], s[1] * image[0], rel_tol=SAME_SHAPE)]
        return max([image, self.attached.get(image, image), *over], key=math.prod)


def find_masks(page: Any) -> Masks:
    """Of a pypdf page, and of the forms that it uses."""
    masks, seen = Masks(), set()
    waiting = [(page, False)]
    while waiting:
        owner, is_soft = waiting.pop()
        for state in _resources(owner, "/ExtGState"):
            if (
                isinstance(mask := _entry(state, "/SMask"), dict)
                and id(group := _entry(mask, "/G")) not in seen
            ):
                seen.add(id(group))
                waiting.append((group, True))
        for item in _resources(owner, "/XObject"):
            if (size := _size(item)) is None:
                if id(item) not in seen:
                    seen.add(id(item))
                    waiting.append((item, is_soft))
            elif is_soft:
                masks.soft.add(size)
            elif getattr(_entry(item, "/ImageMask"), "value", False):
                masks.stencils.add(size)
            elif own := _size(_entry(item, "/SMask")) or _size(_entry(item, "/Mask")):
                masks.attached[size] = max(own, masks.attached.get(size, own), key=math.prod)
    return masks


def _entry(dictionary: Any, key: str) -> Any:
    return dictionary[key] if isinstance(dictionary, dict) and key in dictionary else None


def _resources(owner: Any, kind: str) -> list[Any]:
    named = _entry(_entry(owner, "/Resources"), kind)
    return [named[name] for name in named] if isinstance(named, dict) else []


def _size(image: Any) -> Size | None:
    width, height = _entry(image, "/Width"), _entry(image, "/Height")
    return (int(width), int(height)) if width and height else None
