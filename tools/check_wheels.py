"""Asks uv's resolver whether each of the engine's packages has a wheel on each platform."""

import argparse
import os
import re
import subprocess
import sys

from uv import find_uv_bin

from tools.build_plugin import requirements

OLDEST_MACOS = "13.0"
PLATFORMS = (
    "x86_64-pc-windows-msvc",
    "aarch64-apple-darwin",
    "x86_64-apple-darwin",
    "x86_64-manylinux_2_28",
    "aarch64-manylinux_2_28",
)
SHOWN = ("numba", "onnxruntime", "rasterio", "pyproj")  # those whose wheels come last or go first


def resolve(platform: str, python: str) -> tuple[bool, str]:
    """Whether it resolves, and either some of the versions or uv's reason."""
    command = [find_uv_bin(), "pip", "compile", "-", "--quiet", "--no-header", "--only-binary", ":all:"]
    command += ["--python-platform", platform, "--python-version", python, "--no-python-downloads"]
    environment = {**os.environ, "MACOSX_DEPLOYMENT_TARGET": OLDEST_MACOS}
    if "PIP_INDEX_URL" in environment:
        environment.setdefault("UV_INDEX_URL", environment["PIP_INDEX_URL"])
    done = subprocess.run(
        command, input=requirements() + "uv\n", env=environment, capture_output=True, text=True
    )
    if done.returncode:
        return False, " ".join(done.stderr.split())[:300]
    return True, ", ".join(re.findall(rf"^(?:{'|'.join(SHOWN)})==\S+", done.stdout, re.M))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "pythons", nargs="*", default=["3.12"], metavar="PYTHON", help="versions; 3.12 by default"
    )
    failed = False
    for version in parser.parse_args().pythons:
        for name in PLATFORMS:
            resolves, detail = resolve(name, version)
            print(f"{'ok  ' if resolves else 'FAIL'} {version} {name:23} {detail}", flush=True)
            failed |= not resolves
    sys.exit(failed)
