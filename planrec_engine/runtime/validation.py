"""The one check of a run's options, for the command, the Python API and the plugin."""

import difflib
import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import fields
from numbers import Integral, Real
from pathlib import Path
from typing import Any, get_args, get_origin, get_type_hints

from planrec_engine.common.cad_layers import parse_cad_layer
from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.options import PROFILES, STAGES, Options
from planrec_engine.recognize.symbols import METHODS
from planrec_engine.scan.scale import scale_denominator

POSITIVE = ("page", "dpi", "pixel_size", "text_height")
ADDED_TO = ("symbols", "learned", "dxf_layer")
SCALES = ("scale", "pixel_size")
FILES = ("gcps", "ocr_model", "word_list", "examples", "series")


def make_options(values: Mapping[str, Any]) -> Options:
    """Options from keywords or JSON. None and an empty string stand for the default."""
    types = get_type_hints(Options)
    typed = {}
    for name, value in values.items():
        choose(name, [option.name for option in fields(Options)], "option")
        if value is not None and not (isinstance(value, str) and not value.strip()):
            typed[name] = _convert(name, value, types[name])
    options = Options(**_with_series(typed, types))
    _check(options)
    return options


def _with_series(typed: dict[str, Any], types: dict[str, Any]) -> dict[str, Any]:
    """A series gives the options that were left at their defaults, and adds to the lists."""
    if not os.path.isfile(typed.get("series", "")):
        return typed
    from planrec_engine.recognize.series import read_options

    given = {name: value for name, value in typed.items() if value != getattr(Options, name)}
    for name, value in read_options(Path(typed["series"])).items():
        value = _convert(name, value, types[name])
        if name in ADDED_TO:
            given[name] = tuple(dict.fromkeys([*value, *given.get(name, ())]))
        elif name not in SCALES or not given.keys() & set(SCALES):
            given.setdefault(name, value)
    return given


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _convert(name: str, value: Any, hint: Any) -> Any:
    if get_origin(hint) is tuple:
        if isinstance(value, str) and name == "only":
            value = value.replace(",", " ").lower().split()
        elif isinstance(value, str | os.PathLike) or not isinstance(value, Iterable):
            value = [value]
        return tuple(_convert(name, item, get_args(hint)[0]) for item in value)
    kind = (get_args(hint) or (hint,))[0]
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if kind is str and hasattr(value, "wkt"):
        value = value.wkt
    if kind is str and hasattr(value, "to_wkt"):
        value = value.to_wkt()
    if kind is int and isinstance(value, float) and value.is_integer():
        value = int(value)
    accepted = {int: Integral, float: Real}.get(kind, kind)
    if not isinstance(value, accepted) or isinstance(value, bool) != (kind is bool):
        wanted = {int: "a whole number", float: "a number", bool: "true or false"}.get(kind, "text")
        raise PlanrecError(f"{_flag(name)} takes {wanted}, not {value!r}.")
    if isinstance(value, str) and "\0" in value:
        raise PlanrecError(f"{_flag(name)} holds a null character. Remove it.")
    return kind(value)


def choose(value: str, choices: Iterable[str], noun: str) -> None:
    choices = list(choices)
    if value not in choices:
        close = difflib.get_close_matches(str(value), choices, 1)
        remedy = f"Did you mean {close[0]}?" if close else f"Choose from {', '.join(choices)}."
        raise PlanrecError(f"There is no {noun} called {value!r}. {remedy}")


def _check(options: Options) -> None:
    choose(options.profile, PROFILES, "profile")
    choose(options.method, METHODS, "method")
    if not options.only:
        raise PlanrecError(f"--only names no stage. Choose from {', '.join(STAGES)}.")
    for stage in options.only:
        choose(stage, STAGES, "stage")
    for name in POSITIVE:
        value = getattr(options, name)
        if value is not None and not 0 < value < math.inf:
            raise PlanrecError(f"{_flag(name)} must be a number above 0, not {value}.")
    for name in FILES:
        path = getattr(options, name)
        if path and not os.path.isfile(path):
            raise PlanrecError(f"{path} is not a file. Check the path given to {_flag(name)}.")
    if options.questions is not None and options.questions < 0:
        raise PlanrecError(f"--questions must be 0 or more, not {options.questions}.")
    for folder in options.learned:
        if not os.path.isdir(folder):
            raise PlanrecError(f"{folder} is not a folder. Give --learned one that `review --keep` made.")
    if options.ink:
        from planrec_engine.recognize.ink.choices import parse_choice

        for choice in options.ink:
            parse_choice(choice)
    for choice in options.dxf_layer:
        parse_cad_layer(choice)
    if options.scale:
        scale_denominator(options.scale)
        if options.pixel_size:
            raise PlanrecError("--scale and --pixel-size both set the scale. Give one of them.")
