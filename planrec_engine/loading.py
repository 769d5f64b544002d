"""Loading the libraries quickly, in a process that runs nothing but planrec."""

import importlib
import sys


def load_pyogrio_alone() -> None:
    """pyogrio imports pandas if it can. That is a third of a second, and these commands make no frames."""
    hidden = [name for name in ("pandas", "geopandas", "pyarrow", "pyproj") if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        importlib.import_module("pyogrio")
    finally:
        for name in hidden:
            del sys.modules[name]
