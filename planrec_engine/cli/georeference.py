"""`planrec georeference`."""

import time
from pathlib import Path
from typing import Annotated

import typer

from planrec_engine.cli.flags import OUTPUT, PLACE, SWITCH, Quiet, flag
from planrec_engine.cli.terminal import reporting, say
from planrec_engine.common.errors import PlanrecError
from planrec_engine.runtime.validation import make_options


def georeference(
    scan: Annotated[Path, typer.Argument(metavar="SCAN", help="A whole map sheet.", readable=False)],
    *,
    output: Annotated[
        Path | None,
        flag(OUTPUT, "OUT.points", "The control points. By default, beside it.", "--output", "-o"),
    ] = None,
    geotiff: Annotated[
        Path | None, flag(OUTPUT, "F.tif", "Also write it in place, without its collar.")
    ] = None,
    overwrite: Annotated[bool, flag(OUTPUT, SWITCH, "Replace files.", "--overwrite")] = False,
    quiet: Quiet = False,
    page: Annotated[int | None, flag(PLACE, "N", "The page of a PDF or TIFF, from 1.")] = None,
    crs: Annotated[str | None, flag(PLACE, "CODE", "The sheet's CRS, as in EPSG:28414.")] = None,
    bounds: Annotated[
        str | None, flag(PLACE, "W,S,E,N", "The neatline's edges, if they are not read.")
    ] = None,
) -> None:
    """Place a map sheet by the coordinates in its margins, and write its control points."""
    from planrec_engine.runtime.georeference import georeference_to_files

    started, corners = time.perf_counter(), None
    if bounds:
        if bounds.count(",") != 3:
            raise PlanrecError("--bounds takes west, south, east and north, as in --bounds '78,51 20,79,52'.")
        west, south, east, north = bounds.split(",")
        corners = [(west, north), (east, north), (east, south), (west, south)]
    output, options = output or Path(f"{scan}.points"), make_options({"page": page, "crs": crs})
    with reporting(quiet=quiet) as report:
        georeference_to_files(
            scan, output, options, report, geotiff=geotiff, corners=corners, overwrite=overwrite
        )
    if not quiet:
        files = ", ".join(str(path) for path in (output, geotiff) if path)
        say(f"Wrote {files} in {time.perf_counter() - started:.1f} s.")
