"""A client's standard for layers: their names, colours and linetypes, as chosen or from a template."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ezdxf import document, recover
from ezdxf.lldxf.const import DXFError

from planrec_engine.common.cad_layers import CadLayer, parse_cad_layer
from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.report import Report
from planrec_engine.export.shared.dashes import BROKEN, dash_pattern

OF_AN_INK = re.compile(rf"(?:LINES|FILLS)-(.+?)(?:-(?:{'|'.join(BROKEN).upper()}))?")
LABELS = "-LABELS"
DASH, GAP = 16.0, 8.0  # px of the scan, of a linetype that no template defines


def _read_template(path: Path) -> document.Drawing:
    import ezdxf

    try:
        try:
            return ezdxf.readfile(path)  # type: ignore[attr-defined]
        except DXFError:
            return recover.readfile(path)[0]
    except (OSError, DXFError, ValueError, LookupError, StopIteration) as error:
        raise PlanrecError(f"The template {path} is missing, damaged or no DXF. Save it as a DXF.") from error


class LayerStandard:
    def __init__(self, choices: Iterable[str], template: str | None) -> None:
        self.choices = {choice.layer.upper(): choice for choice in map(parse_cad_layer, map(str, choices))}
        self.template = _read_template(Path(template)) if template else None
        self._used: set[str] = set()
        self._styled: dict[
            str, list[str]
        ] = {}  # for each layer, the attributes that its entities leave to it

    def choice(self, name: str) -> CadLayer:
        """For one of the drawing's own layers: its own choice, or else that for its ink or its class."""
        ink = OF_AN_INK.fullmatch(name)
        for key in (
            name,
            ink and ink[1],
            name.removeprefix("CLASS-"),
            name.startswith("CONTOURS-") and "CONTOURS",
        ):
            if key and key in self.choices:
                self._used.add(key)
                return self.choices[key]
        if name.endswith(LABELS) and (owner := self.choice(name.removesuffix(LABELS))).layer:
            return CadLayer(name, owner.name and owner.name + LABELS, owner.colour, "")
        return CadLayer("", "", "", "")

    def style(self, layer: Any, choice: CadLayer, pixel: float, colour_of: Any) -> None:
        """A choice prevails over the template. `colour_of` gives the attributes of a #rrggbb."""
        attributes, linetype = {}, choice.linetype
        if self.template and layer.dxf.name in self.template.layers:
            model = self.template.layers.get(layer.dxf.name)
            attributes = {"color": abs(model.dxf.color), "true_color": model.dxf.get("true_color")}
            attributes["lineweight"] = model.dxf.get("lineweight")
            linetype = linetype or model.dxf.linetype
        if choice.colour:
            is_index = isinstance(choice.colour, int)
            attributes |= {"color": 7, "true_color": None}
            attributes |= {"color": choice.colour} if is_index else colour_of(choice.colour)
        if linetype:
            attributes["linetype"] = self._linetype(layer.doc, linetype, pixel)
        for name, value in attributes.items():
            if value is not None and (layer.doc.dxfversion > "AC1009" or name in ("color", "linetype")):
                layer.dxf.set(name, value)
        self._styled.setdefault(layer.dxf.name, []).extend(attributes)

    def _linetype(self, drawing: Any, name: str, pixel: float) -> str:
        if self.template and name in self.template.linetypes and name.upper() != "CONTINUOUS":
            tags = self.template.linetypes.get(name).pattern_tags.tags
            marks = [tag.value for tag in tags if tag.code == 49]
        elif name.lower() in BROKEN:
            # The drawing's own DASHED has the rhythm of the first dashed line on the sheet.
            name, marks = (
                f"PLANREC-{name.upper()}",
                dash_pattern(name.lower(), DASH * pixel, GAP * pixel, pixel),
            )
        elif name.lower() == "continuous":
            return "Continuous"
        else:
            raise PlanrecError(
                f"There is no linetype {name!r}. Choose continuous, {', '.join(BROKEN)} or a template's."
            )
        name = re.sub(r"[^\w$-]", "_", name)
        if name in drawing.linetypes:
            name = f"TEMPLATE-{name}" if drawing.linetypes.get(name).dxf.description in BROKEN else name
        if name not in drawing.linetypes:
            drawing.linetypes.add(name, [sum(map(abs, marks)), *marks])
        return name

    def finish(self, entities: Iterable[Any], report: Report) -> None:
        """Entities on a layer that was given a colour or a linetype take that, and not the scan's."""
        for entity in entities if any(self._styled.values()) else ():
            for name in self._styled.get(entity.dxf.layer, ()):
                entity.dxf.discard(name)
        if unused := [choice.layer for key, choice in self.choices.items() if key not in self._used]:
            report.note(f"The DXF has nothing of {', '.join(unused)}, so --dxf-layer had no effect there.")
