"""A layer's field as the engine's word list."""

from __future__ import annotations

import hashlib
from typing import Any

from qgis.core import QgsFeatureRequest, QgsVectorLayer

from .engine import home
from .messages import Failure, tr


def with_entries(options: dict[str, Any], layer: QgsVectorLayer | None) -> dict[str, Any]:
    """`options` without `word_list_layer`, and with a file of `layer`'s entries as the `word_list`.

    QGIS reads them, so any source serves, with its filter, joins and unsaved edits. The file stays in the
    profile, as the result refers to it.
    """
    options = dict(options)
    if options.pop("word_list_layer") is None:
        return options
    if layer is None or not layer.isValid():
        raise Failure(tr("The word list's layer is no longer in the project. Choose another, or none."))
    if options["word_list"]:
        raise Failure(tr("The word list is both a file and a layer. Clear one of them."))
    text = "".join(f"{entry}\n" for entry in _entries(layer, options["word_list_field"])).encode("utf-8")
    path = home.user_folder("word_lists") / f"{hashlib.sha256(text).hexdigest()[:16]}.txt"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text)
    except OSError as error:
        raise Failure(tr("{0} cannot be written: {1}.").format(path, error.strerror)) from error
    return {**options, "word_list": str(path), "word_list_field": None}


def _entries(layer: QgsVectorLayer, field: str | None) -> list[str]:
    names = layer.fields().names()
    index = 0 if len(names) == 1 and not field else layer.fields().lookupField(field or "")
    if index < 0:
        message = tr("Choose the field of {0} that holds the word list: {1}.")
        raise Failure(message.format(layer.name(), ", ".join(names)))
    request = QgsFeatureRequest().setSubsetOfAttributes([index]).setFlags(QgsFeatureRequest.Flag.NoGeometry)
    values = (feature[index] for feature in layer.getFeatures(request))
    entries = dict.fromkeys(_written(value) for value in values if isinstance(value, (str, int, float)))
    if not any(entries):
        raise Failure(tr("The field {0} of {1} is empty. Choose another.").format(names[index], layer.name()))
    return list(filter(None, entries))


def _written(value: str | float) -> str:
    """On one line, and a parcel number in a field of reals without its ".0"."""
    return (
        str(int(value)) if isinstance(value, float) and value.is_integer() else " ".join(str(value).split())
    )
