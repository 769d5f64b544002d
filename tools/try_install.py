"""For QGIS's own Python: does what the dock's Install does, from the ZIP, and then recognises the sample.

    python-qgis tools/try_install.py dist/planrec.zip FOLDER

The plugin and a new profile go into FOLDER. The diagnostics are printed, whatever the outcome.
"""

import shutil
import sys
from importlib import import_module
from pathlib import Path

from qgis.core import QgsApplication


class Printer:
    def stage(self, name: str, done: float) -> None:
        print(f"{done:4.0%} {name}", flush=True)

    def isCanceled(self) -> bool:
        return False


def main(archive: Path, folder: Path) -> None:
    application = QgsApplication([], False, str(folder / "profile"))
    application.initQgis()
    shutil.unpack_archive(archive, folder)
    sys.path.insert(0, str(folder))
    bundle, client, diagnostics, install = (
        import_module(f"planrec.planrec_plugin.{name}")
        for name in ("bundle", "engine.client", "engine.diagnostics", "engine.install")
    )
    engine = client.Engine()
    try:
        install.set_up(engine, Printer())
        arguments = {"scan": str(bundle.sample()), "options": {}, "output": str(folder / "sample.gpkg")}
        counts = engine.request("recognize", arguments, Printer())["counts"]
    except Exception as error:
        print(getattr(error, "details", ""))
        raise
    finally:
        engine.stop()
        print(diagnostics.describe())
    print(counts)
    sys.exit(not (counts.get("lines") and counts.get("text")))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]).absolute())
