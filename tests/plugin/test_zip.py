"""What the plugin repository, and the oldest and newest QGIS, ask of the ZIP."""

import ast
import configparser
import re
import shutil
import subprocess
import sys
import zipfile
from dataclasses import fields
from pathlib import Path

import pytest

import planrec_engine
from planrec_engine.common.options import PROFILES, STAGES, Options
from planrec_engine.document.schema import schema
from planrec_engine.recognize.symbols.__init__ import METHODS

ROOT = Path(__file__).resolve().parents[2]
SOURCES = sorted((ROOT / "planrec_plugin").rglob("*.py"))
# Qt 6 wants Qt.AlignmentFlag.AlignLeft, never Qt.AlignLeft. These nested classes are no enum members.
CLASSES = {"AlignmentFlag", "EndEditHint", "Filter", "Flag", "ItemDataRole", "Orientation"}
CLASSES |= {"ScrollBarPolicy", "LayerOptions", "ProviderOptions"}


def nodes(kind):
    for path in SOURCES:
        yield from ((path.name, n) for n in ast.walk(ast.parse(path.read_text())) if isinstance(n, kind))


def test_the_zip_suits_the_plugin_repository(archive):
    with zipfile.ZipFile(archive) as packed:
        names = packed.namelist()
        metadata = configparser.ConfigParser()
        metadata.read_string(packed.read("planrec/metadata.txt").decode())
    assert archive.stat().st_size < 25e6
    assert {name.split("/")[0] for name in names} == {"planrec"}
    assert {"planrec/__init__.py", "planrec/LICENSE", "planrec/planrec_engine/serve.py"} <= set(names)
    assert not [name for name in names if re.search(r"__pycache__|\.(pyc|so|dll|exe|nb[ic])$", name)]
    assert metadata["general"]["version"] == planrec_engine.__version__


def test_bandit_finds_nothing_in_the_zip(archive, tmp_path):
    shutil.unpack_archive(archive, tmp_path)
    bandit = subprocess.run([sys.executable, "-m", "bandit", "-qr", tmp_path], capture_output=True, text=True)
    assert bandit.returncode == 0, bandit.stdout


def test_publishing_names_what_the_publisher_must_fill_in(tmp_path):
    command = [sys.executable, ROOT / "tools/build_plugin.py", "--output", tmp_path / "p.zip", "--publish"]
    obstacles = subprocess.run(command, capture_output=True, text=True).stderr.splitlines()[1:]
    given = (ROOT / "metadata.txt").read_text()
    wanted = [name for name in ("email", "homepage", "tracker", "repository") if f"\n{name}=" not in given]
    assert obstacles == [f"metadata.txt lacks {name}." for name in wanted]


def test_install_plugin_replaces_an_older_copy(tmp_path):
    stale = tmp_path / "python/plugins/planrec/stale.py"
    stale.parent.mkdir(parents=True)
    stale.touch()
    command = [ROOT / "tools/build_plugin.py", "--output", tmp_path / "p.zip", "--install", tmp_path]
    subprocess.run([sys.executable, *command], check=True)
    assert stale.with_name("metadata.txt").exists() and not stale.exists()


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.name)
def test_the_plugin_runs_on_python_39(path):
    text = path.read_text()
    tree = ast.parse(text, feature_version=(3, 9))
    assert not re.search(r"strict=|kw_only|slots=|pairwise|tomllib|bit_count|isinstance\([^()]*\|", text)
    assert not re.search(r"from typing import .*\b(Self|TypeAlias|ParamSpec|Never)\b", text)
    if "from __future__ import annotations" not in text:
        hints = [getattr(node, part, None) for node in ast.walk(tree) for part in ("annotation", "returns")]
        assert not [hint for hint in hints if hint and "|" in ast.unparse(hint)]


def test_the_plugin_imports_only_qgis_and_the_standard_library():
    names = {alias.name for _, node in nodes(ast.Import) for alias in node.names}
    names |= {node.module for _, node in nodes(ast.ImportFrom) if not node.level}
    assert {name.split(".")[0] for name in names} - sys.stdlib_module_names == {"qgis"}


def test_enums_are_scoped():
    unscoped = []
    for path in SOURCES:
        tree = ast.parse(path.read_text())
        scopes = {node.value for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
        for node in ast.walk(tree):
            if isinstance(node, ast.Attribute) and node not in scopes and node.attr not in CLASSES:
                unscoped += re.findall(r"^Q\w+\.[A-Z]\w*$|\.exec_$", ast.unparse(node))
    assert not unscoped


def test_what_the_user_reads_goes_through_tr():
    shows = {"label", "heading", "button", "setText", "setToolTip", "addRow", "addTab", "addAction", "say"}
    for name, call in nodes(ast.Call):
        called = ast.unparse(call.func).rpartition(".")[2]
        if called in shows | {"Failure", "Job", "stage"}:
            literals = [each.value for each in call.args[:1] if isinstance(each, ast.Constant)]
            assert not any(literals), (name, literals)
        if called == "tr" and name != "client.py":  # which passes the engine's stage names on
            assert isinstance(call.args[0], ast.Constant), (name, ast.unparse(call))


def test_the_plugin_knows_every_option_and_layer_of_the_engine():
    mentioned = {node.value for _, node in nodes(ast.Constant)}
    assert {option.name for option in fields(Options)} | {*PROFILES, *STAGES, *METHODS} <= mentioned
    assert {"profile", *schema()} <= mentioned
