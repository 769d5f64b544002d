"""A batch's table for a spreadsheet, and its page of previews."""

import csv
import math
import re
from collections import Counter
from dataclasses import dataclass
from html import escape
from pathlib import Path
from urllib.parse import quote

import numpy as np

from planrec_engine.common.atomic_files import replacing
from planrec_engine.runtime.batch.sheets import Sheet, printable
from planrec_engine.runtime.batch.task import Outcome

CSV, PAGE = "summary.csv", "index.html"
# Where a spreadsheet would see a formula begin. Some locales split a line at its semicolons.
FORMULA = re.compile(r"(^|;)(?=[\s\"]*[=+\-@＝＋－＠])")
MAP_SIDE, MAP_MARGIN = 800, 10  # px of the index map
HEAD = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>planrec batch</title>
<style>
body { font: 14px/1.4 system-ui, sans-serif; margin: 24px; color: #222; background: #f4f4f2 }
article { display: inline-block; vertical-align: top; width: 380px; margin: 0 12px 16px 0; padding: 12px;
  background: white; border: 1px solid #ccc; overflow-wrap: anywhere }
article.failed { border-color: #b00020 }
h2 { font-size: 15px; margin: 0 0 8px }
p { margin: 6px 0 }
img { width: 380px; height: 260px; object-fit: contain }
svg { display: block; width: 100%; max-width: 820px; max-height: 70vh; margin-bottom: 16px; background: white;
  border: 1px solid #ccc }
polygon { fill: #cfe3f5; fill-opacity: 0.7; stroke: #1565a7 }
polygon.warned { fill: #fbe7b6 }
a:hover polygon { stroke-width: 3 }
article:target { outline: 3px solid #1565a7 }
text { text-anchor: middle; dominant-baseline: middle }
.error { color: #b00020 }
.warning { color: #8a5a00 }
</style>
"""


@dataclass(frozen=True)
class Row:
    sheet: Sheet
    state: str  # done, failed, outdated or waiting
    outcome: Outcome
    files: dict[str, Path]  # that exist, by their kind
    is_new: bool = True  # False for an earlier batch's result

    @property
    def title(self) -> str:
        paged = self.outcome.pages > 1 or self.sheet.page > 1
        return f"{self.sheet.label}, page {self.sheet.page}" if paged else self.sheet.label


def write_summaries(rows: list[Row], folder: Path) -> None:
    with replacing(folder / PAGE) as draft:
        draft.write_text(_page(rows, folder), encoding="utf-8")
    # Excel takes a file for UTF-8 only by its byte-order mark.
    with replacing(folder / CSV) as draft, open(draft, "w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerows(
            [FORMULA.sub(r"\1'", printable(cell)) if isinstance(cell, str) else cell for cell in line]
            for line in _table(rows, folder)
        )


def _table(rows: list[Row], folder: Path) -> list[list[str | float]]:
    layers = list(dict.fromkeys(name for row in rows for name in row.outcome.counts))
    table: list[list[str | float]] = [
        ["sheet", "page", "state", "result", "profile", "crs", "seconds", *layers, "warnings", "error"]
    ]
    for row in rows:
        outcome, result = row.outcome, row.files.get("GeoPackage")
        table.append(
            [
                *(row.sheet.label, row.sheet.page, row.state),
                result.relative_to(folder).as_posix() if result else "",
                *(outcome.profile, outcome.crs, round(outcome.seconds, 1)),
                *(outcome.counts.get(name, "") for name in layers),
                *(" ".join(outcome.warnings), outcome.error or ""),
            ]
        )
    return table


def _page(rows: list[Row], folder: Path) -> str:
    states = ", ".join(f"{count:,} {state}" for state, count in Counter(row.state for row in rows).items())
    rows = sorted(rows, key=lambda row: row.state != "failed")
    body = _index_map(rows) + "".join(_card(row, number, folder) for number, row in enumerate(rows))
    return f'{HEAD}<h1>Sheets: {states}</h1>\n<p><a href="{CSV}">{CSV}</a></p>\n{body}</html>\n'


def _index_map(rows: list[Row]) -> str:
    """The outline of each sheet that has a place on the earth, as a link to its card."""
    outlines = {
        number: np.array(row.outcome.outline) for number, row in enumerate(rows) if row.outcome.outline
    }
    if not outlines:
        return ""
    meridian, parallel = next(iter(outlines.values()))[0]
    squeeze = (math.cos(math.radians(parallel)), -1)
    # Longitudes run on across the antimeridian.
    outlines = {k: ((ring - (meridian, 0) + 180) % 360 - 180) * squeeze for k, ring in outlines.items()}
    corners = np.vstack(list(outlines.values()))
    low, zoom = corners.min(0), MAP_SIDE / max(np.ptp(corners, axis=0).max(), 1e-12)
    shapes = []
    for number, ring in outlines.items():
        row, ring = rows[number], (ring - low) * zoom + MAP_MARGIN
        points, name = " ".join(f"{x:.1f},{y:.1f}" for x, y in ring), _text(row.title)
        (x, y), size = (ring.min(0) + ring.max(0)) / 2, min(1.5 * np.ptp(ring[:, 0]) / len(row.title), 18)
        kind = "warned" if row.outcome.warnings else "done"
        shapes.append(
            f'<a href="#sheet-{number}"><title>{name}</title><polygon class="{kind}" points="{points}"/>'
            f'<text x="{x:.1f}" y="{y:.1f}" font-size="{size:.1f}">{name}</text></a>\n'
        )
    width, height = np.ptp(corners, axis=0) * zoom + 2 * MAP_MARGIN
    return f'<svg viewBox="0 0 {width:.0f} {height:.0f}" aria-label="Index map">\n{"".join(shapes)}</svg>\n'


def _card(row: Row, number: int, folder: Path) -> str:
    links = {kind: quote(path.relative_to(folder).as_posix()) for kind, path in row.files.items()}
    outcome, parts = (
        row.outcome,
        [f'<article id="sheet-{number}" class="{row.state}"><h2>{_text(row.title)}</h2>'],
    )
    if {"preview", "thumbnail"} <= set(links):
        picture = f'<img src="{links["thumbnail"]}" loading="lazy" alt="The result over the scan">'
        parts.append(f'<a href="{links["preview"]}">{picture}</a>')
    facts = [row.state, outcome.profile, outcome.crs, f"{outcome.seconds:.1f} s" * bool(outcome.seconds)]
    counts = [f"{name} {count:,}" for name, count in outcome.counts.items() if count]
    parts += [f"<p>{_text(', '.join(filter(None, line)))}</p>" for line in (facts, counts) if line]
    parts += [f'<p class="warning">{_text(warning)}</p>' for warning in outcome.warnings]
    parts += [f'<p class="error">{_text(outcome.error)}</p>'] if outcome.error else []
    files = [f'<a href="{links[kind]}">{kind}</a>' for kind in ("GeoPackage", "DXF", "SVG") if kind in links]
    return "\n".join([*parts, f"<p>{' '.join(files)}</p></article>\n"])


def _text(text: str) -> str:
    return escape(printable(text))
