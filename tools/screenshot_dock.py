"""Retakes the dock's pictures in docs/images in a real QGIS: python -m tools.screenshot_dock"""

import os
import shutil
import sys
import tempfile
from pathlib import Path

from tests.plugin.desktop import Desktop
from tools.build_plugin import ROOT, build

if __name__ == "__main__":
    os.environ.setdefault("PLANREC_PYTHON", sys.executable)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        build(folder / "planrec.zip")
        desktop = Desktop(folder)
        try:
            desktop.install_plugin()
            desktop.run("screenshots.take")
        finally:
            desktop.close()
        for name in ("dock.png", "review.png", "text.png"):
            shutil.copy(folder / name, ROOT / "docs/images")
