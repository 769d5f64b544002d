"""Builds the QGIS plugin's ZIP, and can unpack it into the user's QGIS profile."""

import argparse
import ast
import configparser
import os
import re
import shutil
import sys
import zipfile
from fnmatch import fnmatch
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# The ZIP is laid out like the checkout, so the plugin finds the engine and the resources alike in both.
CONTENTS = ("metadata.txt", "LICENSE", "planrec_plugin", "planrec_engine", "resources")
# These only make the models and pictures that ship.
MAKERS = ("resources/*.py",)
ENTRY = 'from .planrec_plugin import classFactory\n\n__all__ = ["classFactory"]\n'
# What the QGIS plugin repository asks of an upload.
MOST_BYTES = 25_000_000
PUBLISHER_FIELDS = ("email", "homepage", "tracker", "repository")
BINARIES = re.compile(r"\.(so|dll|dylib|pyd|exe|pyc|nb[ic])$", re.I)


def requirements() -> str:
    # Read without tomllib, so that a system's Python 3.9 can build the ZIP.
    project = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    listed = re.findall(r"^dependencies = (\[.*?^\])", project, re.M | re.S)[0]
    return "".join(f"{line}\n" for line in ast.literal_eval(listed))


def build(target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_suffix(".part")
    with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in [("__init__.py", ENTRY), ("requirements.txt", requirements())]:
            entry = zipfile.ZipInfo(f"planrec/{name}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, text)
        for name in CONTENTS:
            for path in [ROOT / name, *sorted((ROOT / name).rglob("*"))]:
                inside = path.relative_to(ROOT)
                hidden = any(part == "__pycache__" or part[0] == "." for part in inside.parts)
                if (
                    path.is_file()
                    and not hidden
                    and not any(fnmatch(inside.as_posix(), maker) for maker in MAKERS)
                ):
                    archive.write(path, "planrec" / inside)
    draft.replace(target)


def obstacles(archive: Path) -> list[str]:
    """What the plugin repository would refuse it for. Whether the addresses answer is not tried."""
    metadata = configparser.ConfigParser(interpolation=None)
    with zipfile.ZipFile(archive) as packed:
        metadata.read_string(packed.read("planrec/metadata.txt").decode())
        found = [f"{name} is a binary." for name in packed.namelist() if BINARIES.search(name)]
    if archive.stat().st_size > MOST_BYTES:
        found.append(f"It is larger than {MOST_BYTES // 10**6} MB.")
    missing = [name for name in PUBLISHER_FIELDS if not metadata["general"].get(name)]
    return found + [f"metadata.txt lacks {name}." for name in missing]


def default_profile() -> Path:
    """The default profile of the newest QGIS that has one."""
    if sys.platform == "win32":
        data = Path(os.environ["APPDATA"])
    elif sys.platform == "darwin":
        data = Path.home() / "Library/Application Support"
    else:
        data = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share")
    return data / "QGIS" / ("QGIS4" if (data / "QGIS/QGIS4").is_dir() else "QGIS3") / "profiles/default"


def install(archive: Path, profile: Path) -> Path:
    folder = profile / "python/plugins/planrec"
    if folder.is_symlink():
        folder.unlink()
    elif folder.exists():
        shutil.rmtree(folder)
    shutil.unpack_archive(archive, folder.parent)
    return folder


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=ROOT / "dist/planrec.zip")
    parser.add_argument("--install", nargs="?", type=Path, const=default_profile(), metavar="PROFILE")
    parser.add_argument(
        "--publish", action="store_true", help="fail if the plugin repository would refuse it"
    )
    arguments = parser.parse_args()
    build(arguments.output)
    print(f"Built {arguments.output} ({arguments.output.stat().st_size / 1e6:.1f} MB)")
    if arguments.publish and (found := obstacles(arguments.output)):
        sys.exit("\n".join(["It cannot be published:", *found]))
    if arguments.install:
        print(f"Installed in {install(arguments.output, arguments.install)}")
        print("Restart QGIS and tick planrec in Plugins > Manage and Install Plugins.")
