"""The import paths that the manual of version 0.1 showed, which lead to the modules' present places."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType

MOVED = {
    "planrec_engine.errors": "planrec_engine.common.errors",
    "planrec_engine.floorplan.analyser": "planrec_engine.recognize.floorplan.parsing.analyser",
    "planrec_engine.floorplan.productions": "planrec_engine.recognize.floorplan.parsing.productions",
    "planrec_engine.symbols.library": "planrec_engine.recognize.symbols.library.folders",
    "planrec_engine.symbols.region_graph": "planrec_engine.recognize.symbols.region_graph",
}
EMPTY_PARENTS = ("planrec_engine.floorplan", "planrec_engine.symbols")


class OldImports(MetaPathFinder, Loader):
    """In `sys.meta_path`, it gives the very same module for an old name, and loads it only then."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name in EMPTY_PARENTS:
            return ModuleSpec(name, self, is_package=True)
        for old, new in MOVED.items():
            if f"{name}.".startswith(f"{old}.") and find_spec(present := new + name.removeprefix(old)):
                return ModuleSpec(name, self, loader_state=present)
        return None

    def exec_module(self, module: ModuleType) -> None:
        if module.__spec__ and module.__spec__.loader_state:
            sys.modules[module.__name__] = import_module(module.__spec__.loader_state)
