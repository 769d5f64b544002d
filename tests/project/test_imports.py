"""Imports flow one way."""

import ast
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
ENGINE = ROOT / "planrec_engine"

# A part may import its own modules and the rows above it.
ORDER = [
    ["common"],
    ["geometry"],
    ["scan"],
    ["recognize.perception"],
    ["recognize.ink", "recognize.graphs"],
    ["recognize.lines", "recognize.text"],
    ["recognize.regions", "recognize.margins", "recognize.contours"],
    ["recognize.textures", "recognize.symbols", "recognize.classes"],
    ["recognize.series"],
    ["runtime.validation", "runtime.worker_pool"],
    ["recognize.floorplan"],
    ["recognize.findings"],
    ["recognize.judge", "recognize.lessons", "recognize.inside_frame"],
    ["recognize.pipeline"],
    ["document"],
    ["runtime.digests"],
    ["runtime.tiles"],
    ["export", "review"],
    ["runtime.georeference"],
    ["runtime.job"],
    ["service", "runtime.batch"],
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


def part_of(names):
    """The row's name for a module: its folder, or in `recognize` and `runtime` what lies one deeper."""
    return ".".join(names[:2]) if names[0] in ("recognize", "runtime") else names[0]


def test_each_part_imports_only_earlier_ones():
    backwards = []
    for path in ENGINE.rglob("*.py"):
        part = part_of(path.relative_to(ENGINE).with_suffix("").parts)
        assert part in RANK or part.endswith(".__init__"), f"Give {part} its place in ORDER."
        for top, *inside in ([*name, ""] for name in imports(path)):
            assert top not in ("qgis", "planrec_plugin", "tests", "training"), f"{path} imports {top}"
            other = part_of(inside)
            if top == "planrec_engine" and other != part and RANK.get(other, -1) >= RANK.get(part, 0):
                backwards.append(f"{path.relative_to(ENGINE)} imports {other}")
    assert backwards == []


def test_the_command_starts_without_the_heavy_libraries():
    program = "import sys, planrec_engine.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True).split()
    assert not {"cv2", "ezdxf", "numba", "numpy", "onnxruntime", "pandas", "rasterio"} & set(loaded)
