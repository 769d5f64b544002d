"""A result's GeoPackage as one styled group of layers."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDataProvider,
    QgsDefaultValue,
    QgsExpression,
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsLayerTreeNode,
    QgsProject,
    QgsProviderRegistry,
    QgsRuleBasedRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from .messages import Failure, tr

LAYER = "planrec/layer"  # the custom property that holds a result layer's name in its file
PART = "planrec/part"  # another, on a layer that shows only one class or one named ink: its name
BY_CLASS = ("feature_areas", "feature_lines")
OTHER_INKS = "coalesce(\"ink\", '') NOT IN "
COLOURS = ("#d1495b", "#1f78b4", "#2a9d4b", "#f28e1c", "#8e44ad", "#17a2b8", "#a0622d", "#e377c2")
UNTICKED = ("voronoi", "problems")  # aids that would clutter the drawing


def titles() -> dict[str, str]:
    """The layers from top to bottom. Areas come last, so that nothing covers the lines."""
    return {
        "ambiguities": tr("Open questions"),
        "problems": tr("Topology problems"),
        "symbols": tr("Symbols"),
        "text": tr("Text"),
        "openings": tr("Doors and windows"),
        "feature_lines": tr("Classified lines"),
        "contours": tr("Contours"),
        "lines": tr("Lines"),
        "walls": tr("Walls"),
        "voronoi": tr("Texel cells"),
        "textures": tr("Textures"),
        "feature_areas": tr("Classified areas"),
        "fills": tr("Fills"),
        "rooms": tr("Rooms"),
        "regions": tr("Regions"),
    }


def counts_text(counts: dict[str, int]) -> str:
    found = [f"{titles().get(name, name)} {count}" for name, count in counts.items() if name != "voronoi"]
    return "\u00a0· ".join(part.replace(" ", "\u00a0") for part in found) or tr("Nothing was found.")


def class_colour(place: int) -> QColor:
    """For the class at that place in the alphabet."""
    return QColor(COLOURS[place % len(COLOURS)])


def uri(path: Path, name: str, subset: str = "") -> str:
    return f"{path}|layername={name}" + (subset and f"|subset={subset}")


def _open(path: Path, name: str, subset: str = "") -> QgsVectorLayer:
    options = QgsVectorLayer.LayerOptions(QgsProject.instance().transformContext())
    options.skipCrsValidation = True  # a plain scan has none, and QGIS must not ask
    return QgsVectorLayer(uri(path, name, subset), titles().get(name, name), "ogr", options)


def metadata(path: Path) -> dict[str, Any]:
    """What the engine recorded of a run, such as `options` and `source`. Empty if `path` is no result."""
    if path.suffix.lower() != ".gpkg" or not os.path.isfile(path):
        return {}
    try:
        return {row["key"]: json.loads(row["value"]) for row in _open(path, "planrec_metadata").getFeatures()}
    except (KeyError, TypeError, ValueError):
        return {}


def _rank(name: str) -> int:
    order = list(titles())
    return order.index(name) if name in order else -1


def set_crs(layer: QgsVectorLayer, crs: QgsCoordinateReferenceSystem | None) -> None:
    """`crs` is the scan's in QGIS. Without it, the file's own stands."""
    if crs is not None:
        layer.setCrs(crs)
    elif layer.crs().description().startswith("Undefined"):  # how GDAL stores that there is none
        layer.setCrs(QgsCoordinateReferenceSystem())


def open_layers(
    path: Path, crs: QgsCoordinateReferenceSystem | None, names: list[str]
) -> list[QgsVectorLayer]:
    """Those of `names` that have features, styled, the topmost first."""
    if not metadata(path):
        raise Failure(tr("{0} is damaged, locked or not a result of planrec.").format(path.name))
    layers = []
    for name in sorted(names, key=_rank):
        layer = _open(path, name)
        if layer.isValid() and layer.featureCount():  # an older result lacks the newer layers
            set_crs(layer, crs)
            layer.setCustomProperty(LAYER, name)
            layers.append(layer)
    return layers


def file_of(layer: QgsVectorLayer) -> Path:
    return Path(os.path.abspath(QgsProviderRegistry.instance().decodeUri("ogr", layer.source())["path"]))


def _ogr_layers(project: QgsProject) -> list[QgsVectorLayer]:
    return [layer for layer in project.mapLayers().values() if layer.providerType() == "ogr"]


def layers_of(project: QgsProject, path: Path) -> list[QgsVectorLayer]:
    """Every layer of the project that reads this file, whoever added it."""
    return [layer for layer in _ogr_layers(project) if file_of(layer).resolve() == path.resolve()]


def loaded(project: QgsProject) -> list[Path]:
    return sorted({file_of(layer) for layer in _ogr_layers(project) if layer.customProperty(LAYER)})


def group_of(project: QgsProject, path: Path) -> QgsLayerTreeGroup | None:
    root = project.layerTreeRoot()
    for layer in layers_of(project, path):
        node = root.findLayer(layer.id())
        if layer.customProperty(LAYER) and node and node.parent().parent():
            return node.parent()
    return None


def set_expanded(node: QgsLayerTreeNode, expanded: bool) -> None:
    """The Layers panel follows only a change, and may draw a new node otherwise than the node says."""
    node.setExpanded(not expanded)
    node.setExpanded(expanded)


def add_missing(
    project: QgsProject, path: Path, crs: QgsCoordinateReferenceSystem | None, names: list[str], title: str
) -> None:
    """Loads those of `names` that are not in the project yet, each at its place in the result's group.

    Without a group, one called `title` is made above everything else.
    """
    present = {layer.customProperty(LAYER) for layer in layers_of(project, path)}
    wanted = [name for name in names if name not in present and name not in BY_CLASS]
    parts = _parts(path, names)
    layers, group = open_layers(path, crs, wanted) if wanted else [], group_of(project, path)
    shown = {
        (each.customProperty(LAYER), each.customProperty(PART)): each
        for each in (*layers_of(project, path), *layers)
    }
    classes = sorted({value for name, value in parts if name in BY_CLASS})
    for name, value in (part for part in parts if part not in shown):
        layers.append(
            _open_part(path, name, value, class_colour(classes.index(value)) if name in BY_CLASS else None)
        )
        set_crs(layers[-1], crs)
    if "lines" in names and ("lines", None) in shown:
        _leave_out(shown["lines", None], [value for name, value in parts if name == "lines"])
    if layers and group is None:
        group = project.layerTreeRoot().insertGroup(0, title)
    for layer in layers:
        name = layer.customProperty(LAYER)
        project.addMapLayer(layer, False)
        node = group.insertLayer(_place_in(group, name), layer)
        node.setExpanded(False)
        node.setItemVisibilityChecked(name not in UNTICKED)
    if layers and not any(present):
        set_expanded(group, True)


def _values(path: Path, name: str, field: str) -> list[str]:
    layer = _open(path, name)
    values = layer.uniqueValues(layer.fields().indexOf(field)) if layer.isValid() else ()
    return sorted({value if isinstance(value, str) else "" for value in values})


def _parts(path: Path, names: list[str]) -> list[tuple[str, str]]:
    """The classes and named inks among the layers `names`, each with the name of its layer."""
    parts = [(name, value) for name in BY_CLASS if name in names for value in _values(path, name, "class")]
    choices = metadata(path).get("options", {}).get("ink", ()) if "lines" in names else ()
    if named := {str(choice).partition("=")[2].strip() for choice in choices} - {""}:
        parts += [("lines", ink) for ink in _values(path, "lines", "ink") if ink in named]
    return parts


def _open_part(path: Path, name: str, value: str, colour: QColor | None) -> QgsVectorLayer:
    field = "class" if name in BY_CLASS else "ink"
    layer = _open(path, name, f"coalesce(\"{field}\", '') = {_quoted(value)}")
    layer.setName(value or layer.name())
    layer.setCustomProperty(LAYER, name)
    layer.setCustomProperty(PART, value)
    # What the user draws into it stays in it.
    layer.setDefaultValueDefinition(
        layer.fields().indexOf(field), QgsDefaultValue(QgsExpression.quotedString(value))
    )
    if colour and isinstance(renderer := layer.renderer(), QgsRuleBasedRenderer):
        for symbol in filter(None, [rule.symbol() for rule in renderer.rootRule().children()[:1]]):
            colour.setAlpha(symbol.color().alpha())
            symbol.setColor(colour)
    return layer


def _leave_out(layer: QgsVectorLayer, inks: list[str]) -> None:
    """The lines lose the inks that have layers of their own. A filter of the user's stays."""
    subset = f"{OTHER_INKS}({', '.join(map(_quoted, inks))})" if inks else ""
    if (
        layer.subsetString()[: len(OTHER_INKS)] in ("", OTHER_INKS)
        and subset != layer.subsetString()
        and not layer.isEditable()
    ):
        # After `setSubsetString`, QGIS 3.22 fails to read the file's other layers.
        source, crs = uri(file_of(layer), "lines", subset), layer.crs()
        layer.setDataSource(source, layer.name(), "ogr", QgsDataProvider.ProviderOptions())
        layer.setCrs(crs)


def _quoted(text: str) -> str:
    """For SQLite, in which a backslash means nothing."""
    return "'" + text.replace("'", "''") + "'"


def _place_in(group: QgsLayerTreeGroup, name: str) -> int:
    """Above the first layer that belongs below `name`."""
    for place, node in enumerate(group.children()):
        layer = node.layer() if isinstance(node, QgsLayerTreeLayer) else None
        if layer is not None and _rank(layer.customProperty(LAYER)) > _rank(name):
            return place
    return len(group.children())


def save_edits(project: QgsProject, path: Path) -> None:
    """Writes pending edits to the file, where the engine sees them. The layers stay in edit mode."""
    for layer in layers_of(project, path):
        if layer.isModified() and not layer.commitChanges(False):
            message = tr("Your edits to {0} cannot be saved. Mend or discard them, and try again.")
            raise Failure(message.format(layer.name()), "\n".join(layer.commitErrors()))
