"""The manual's links lead somewhere, and its reference names all that the program has."""

import re
from pathlib import Path

import pytest
import typer

import planrec_engine
from planrec_engine.cli import app
from planrec_engine.document.schema import schema

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
SOURCES = ("planrec_engine", "planrec_plugin", "benchmarks", "tests", "tools", "training")


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def named_in(*pages):
    return set(re.findall(r"[\w-]+", " ".join((ROOT / "docs" / page).read_text("utf-8") for page in pages)))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_modules_that_are_named_exist(page):
    modules = [path.as_posix() for top in SOURCES for path in ROOT.glob(f"{top}/**/*.py")]
    named = re.findall(r"`([\w/]+\.py)`", prose(page))
    assert [name for name in named if not any(module.endswith(f"/{name}") for module in modules)] == []


@pytest.mark.parametrize("command", ["recognize", "georeference", "export", "batch"])
def test_every_flag_is_described(command):
    flags = {name for flag in typer.main.get_command(app).commands[command].params for name in flag.opts}
    assert "--overwrite" in flags
    assert {name for name in flags if name.startswith("--")} - named_in(
        "commands.md", "batch.md", "margins.md"
    ) == set()


def test_every_field_and_public_name_is_described():
    fields = {name for layer in schema().values() for column in layer for name in column.stored_as}
    assert {*schema(), *fields} - named_in("layers.md") == set()
    assert set(planrec_engine.__all__) - named_in("commands.md") == set()
