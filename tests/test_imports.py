"""Imports flow one way."""

import ast
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
ENGINE = ROOT / "planrec_engine"

# A part may import its own modules and the rows above it.
ORDER = [
    ["errors", "report", "options", "features", "bundled", "cores", "heap"],
    ["compiling", "loading"],
    ["raster"],
    ["strokes"],
    ["topology"],
    ["text"],
    ["textures", "symbols"],
    ["validation"],
    ["floorplan"],
    ["findings"],
    ["review"],
    ["pipeline"],
    ["tiles"],
    ["output"],
    ["document"],
    ["job"],
    ["service", "batch"],
    ["api", "serve"],
    ["cli"],
    ["__init__", "__main__"],
]
RANK = {part: rank for rank, row in enumerate(ORDER) for part in row}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def test_each_part_imports_only_earlier_ones():
    backwards = []
    for path in ENGINE.rglob("*.py"):
        part = path.relative_to(ENGINE).parts[0].removesuffix(".py")
        assert part in RANK, f"Give {part} its place in ORDER."
        for top, other, *_ in ([*name, ""] for name in imports(path)):
            assert top not in ("qgis", "planrec_plugin", "tests"), f"{path} imports {top}"
            if top == "planrec_engine" and other != part and RANK.get(other, -1) >= RANK[part]:
                backwards.append(f"{path.relative_to(ENGINE)} imports {other}")
    assert backwards == []


def test_the_command_starts_without_the_heavy_libraries():
    program = "import sys, planrec_engine.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True).split()
    assert not {"cv2", "ezdxf", "numba", "numpy", "onnxruntime", "pandas", "rasterio"} & set(loaded)
