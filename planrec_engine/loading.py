"""Loading the libraries quickly, in a process that runs nothing but planrec."""

import gc
import importlib
import sys

COLLECT_AFTER = 100_000  # new objects; at Python's 700, the collector takes a fifteenth of a large run


def prepare_process() -> None:
    gc.set_threshold(COLLECT_AFTER)
    _load_pyogrio_alone()


def _load_pyogrio_alone() -> None:
    """pyogrio imports pandas if it can. That is a third of a second, and these commands make no frames."""
    hidden = [name for name in ("pandas", "geopandas", "pyarrow", "pyproj") if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        importlib.import_module("pyogrio")
    finally:
        for name in hidden:
            del sys.modules[name]
