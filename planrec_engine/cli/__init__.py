"""The `planrec` command."""

from pathlib import Path
from typing import Annotated

import typer

from planrec_engine.options import STAGES, Options
from planrec_engine.report import Report

app = typer.Typer()


@app.callback()
def planrec() -> None:
    """Turn scanned maps and plans into GIS layers and CAD drawings."""


@app.command()
def recognize(
    scan: Path,
    output: Annotated[Path, typer.Option("-o")],
    profile: str = "auto",
    only: str = ",".join(STAGES),
    symbols: list[str] | None = None,
    method: str = "auto",
    ocr: bool = True,
) -> None:
    from planrec_engine import pipeline
    from planrec_engine.output.geopackage import write_geopackage
    from planrec_engine.raster.read import read_scan

    options = Options(
        profile=profile, only=tuple(only.split(",")), symbols=tuple(symbols or ()), method=method, ocr=ocr
    )
    report = Report()
    sheet = read_scan(scan, options, report)
    write_geopackage(pipeline.run(sheet, options, report), sheet, output)


def main() -> None:
    app()
