"""A scan's examples, in a GeoJSON file beside it that `--examples` reads too."""

from __future__ import annotations

import hashlib
import json
import os
from typing import Any

from qgis.core import QgsGeometry, QgsRasterLayer

from ... import scan
from ...engine import home
from ...messages import Failure, tr

NONE, CHECKED = "none", "checked"  # the classes of a counter-example, and of a patch that is complete


class Examples:
    """Shapes are in the scan layer's coordinates. Each change is on disk at once."""

    def __init__(self, layer: QgsRasterLayer) -> None:
        source, page = scan.scan_file(layer)
        name = f"{source.stem}{f'_p{page}' if page else ''}_examples.geojson"
        self.path, self._crs = source.with_name(name), layer.crs().authid()
        if not os.access(source.parent, os.W_OK):
            digest = hashlib.sha256(os.fsencode(source)).hexdigest()[:8]
            self.path = home.user_folder("examples") / f"{digest}_{name}"
        self.features = self._read()

    def _read(self) -> list[dict[str, Any]]:
        if not self.path.exists():
            return []
        try:
            features = json.loads(self.path.read_text(encoding="utf-8-sig"))["features"]
            return [each for each in features if isinstance(each["properties"]["class"], str)]
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            raise Failure(tr("{0} is damaged. Mend it, or move it away.").format(self.path.name)) from None

    def counts(self) -> dict[str, int]:
        names = [feature["properties"]["class"] for feature in self.features]
        return {name: names.count(name) for name in dict.fromkeys(names)}

    def teaches(self) -> bool:
        return bool(set(self.counts()) - {NONE, CHECKED})

    def add(self, named: list[tuple[str, QgsGeometry]]) -> None:
        added = [
            {"type": "Feature", "properties": {"class": name}, "geometry": json.loads(shape.asJson())}
            for name, shape in named
        ]
        self.replace(self.features + added)

    def replace(self, features: list[dict[str, Any]]) -> None:
        crs = {"crs": {"type": "name", "properties": {"name": self._crs}}} if self._crs[:5] == "EPSG:" else {}
        draft = self.path.with_name(f".{self.path.name}")
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_text(json.dumps({"type": "FeatureCollection", **crs, "features": features}), "utf-8")
            draft.replace(self.path)
        except OSError as error:
            raise Failure(tr("{0} cannot be written: {1}.").format(self.path, error.strerror)) from error
        self.features = features


def option_for(layer: QgsRasterLayer) -> dict[str, str]:
    """The engine's option `examples`, if the scan has any."""
    examples = Examples(layer)
    return {"examples": str(examples.path)} if examples.teaches() else {}
