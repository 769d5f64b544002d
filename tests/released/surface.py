"""The public surface, as one fact a line. `python surface.py` prints that of the planrec on the path."""

import dataclasses
import inspect
import os
import subprocess
import tempfile
import warnings
from pathlib import Path

import pyogrio
import typer
from PIL import Image

import planrec_engine
from planrec_engine.cli import app

QGIS_PYTHON = "/usr/bin/python3"  # where apt installs QGIS's bindings


def _signature(name, function):
    parameters = list(inspect.signature(function).parameters.values())
    required = [p.name for p in parameters if p.default is p.empty and p.kind is not p.VAR_KEYWORD]
    yield f"python {name} requires {required}"
    for place, p in enumerate(parameters):
        where = f"argument {place}" if p.kind is p.POSITIONAL_OR_KEYWORD else p.kind.description
        yield f"python {name} {where} {p.name}" + ("" if p.default is p.empty else f" = {p.default!r}")


def python():
    for name in planrec_engine.__all__:
        thing = getattr(planrec_engine, name)
        if inspect.isfunction(thing):
            yield from _signature(name, thing)
            continue
        yield from (f"python {name} is a {base.__name__}" for base in thing.__mro__[1:])
        if dataclasses.is_dataclass(thing):
            yield from (f"python {name} has {field.name}" for field in dataclasses.fields(thing))
            continue
        for method, function in inspect.getmembers(thing, inspect.isfunction):
            if method == "__init__" or not method.startswith("_"):
                yield from _signature(f"{name}.{method}", function)


def commands(command=None, name="planrec"):
    command = command or typer.main.get_command(app)
    required = [
        p.opts[0] if p.param_type_name == "option" else "argument" for p in command.params if p.required
    ]
    yield f"command {name} requires {required}"
    for place, p in enumerate(p for p in command.params if p.param_type_name == "argument"):
        yield f"command {name} argument {place} takes {'several' if p.nargs < 0 else 'one'}"
    for p in command.params:
        if p.param_type_name == "option":
            takes = "nothing" if p.is_flag else "several" if p.multiple else "one"
            for flag in (*p.opts, *p.secondary_opts):
                yield f"command {name} {flag} takes {takes}, default {p.default!r}"
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{name} {word}")


def layers():
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        scan, result = Path(folder, "blank.png"), Path(folder, "blank.gpkg")
        Image.new("L", (64, 64), 255).save(scan)
        for name in planrec_engine.recognize(scan, result):
            about = pyogrio.read_info(result, layer=name)
            yield f"layer {name} is {about['geometry_type']} in {about['geometry_name']}"
            for field, dtype in zip(about["fields"], about["dtypes"], strict=True):
                yield f"layer {name} field {field} {dtype}"


def processing():
    root = Path(planrec_engine.__file__).parents[1]
    with tempfile.TemporaryDirectory() as home:
        clean = {"PATH": os.defpath, "HOME": home, "XDG_RUNTIME_DIR": home, "QT_QPA_PLATFORM": "offscreen"}
        clean["PYTHONPATH"] = str(root)
        script = Path(__file__).with_name("processing_surface.py")
        return subprocess.check_output([QGIS_PYTHON, "-B", script], env=clean, text=True).splitlines()


if __name__ == "__main__":
    print(*python(), *commands(), *layers(), *processing(), sep="\n")
