"""The installed command does the main job away from the checkout. Only its dependencies are borrowed."""

import os
import shutil
import site
import subprocess
import sys
import venv
from pathlib import Path

import ezdxf
import pyogrio
import pytest

ROOT = Path(__file__).parents[2]
PIP = (sys.executable, "-m", "pip")
OFFLINE = ("--quiet", "--no-deps", "--no-index", "--no-build-isolation")


def run(*command, cwd):
    clean = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "GIT_"))}
    done = subprocess.run(command, cwd=cwd, env=clean, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr


def from_wheel(folder):
    run(*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, ROOT, cwd=folder)
    return next(folder.glob("planrec-*.whl"))


def from_git(folder):
    """A repository of the files as they are now, committed or not."""
    repository = folder / "repository"
    for name in ("planrec_engine", "resources"):
        shutil.copytree(ROOT / name, repository / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, repository)
    run("git", "init", cwd=repository)
    run("git", "add", ".", cwd=repository)
    author = ("-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false")
    run("git", *author, "commit", "-m", "Test", cwd=repository)
    return f"git+{repository.as_uri()}"


@pytest.fixture(scope="module")
def place(tmp_path_factory):
    return tmp_path_factory.mktemp("install")


@pytest.mark.parametrize("source", [from_wheel, from_git])
def test_an_installed_planrec_does_the_main_job(tmp_path, place, monkeypatch, source):
    venv.create(place / "env", symlinks=True, clear=True)
    packages = next(place.glob("env/lib/python*/site-packages"))
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    python = place / "env/bin/python"
    run(python, "-m", "pip", "install", *OFFLINE, "--ignore-installed", source(tmp_path), cwd=tmp_path)
    # With the same paths and dates, the second install need not compile the kernels again.
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(place / "kernels"))
    for module in packages.glob("planrec_engine/**/*.py"):
        os.utime(module, (1e9, 1e9))

    installed = packages / "planrec_engine/resources"
    shipped = [path for path in (ROOT / "resources").rglob("*.*") if "__pycache__" not in path.parts]
    assert shipped
    assert [path for path in shipped if not (installed / path.relative_to(ROOT / "resources")).exists()] == []
    job = ("recognize", installed / "samples/cadastre.tif", "--only", "lines,regions", "--profile", "map")
    run(
        python.with_name("planrec"),
        *job,
        "-o",
        "a.gpkg",
        "--dxf",
        "a.dxf",
        "--preview",
        "a.png",
        cwd=tmp_path,
    )
    assert pyogrio.read_info(tmp_path / "a.gpkg", layer="regions")["features"] >= 16
    assert pyogrio.read_info(tmp_path / "a.gpkg", layer="layer_styles")["features"] >= 4
    assert ezdxf.readfile(tmp_path / "a.dxf").modelspace().query("CIRCLE")
    assert (tmp_path / "a.png").is_file()
