"""`planrec batch`."""

import time
from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from planrec_engine.cli.flags import (
    OUTPUT,
    PLACE,
    SWITCH,
    Quiet,
    dxf_flags,
    flag,
    recognition_flags,
    with_flags,
)
from planrec_engine.cli.terminal import reporting, say
from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.options import Options
from planrec_engine.export.dxf.options import DxfOptions

WORK = "Where to work"


@with_flags("dxf_options", dxf_flags)
@with_flags("options", recognition_flags, without=("save_series",))
def batch(
    sources: Annotated[
        list[str],
        typer.Argument(metavar="FOLDER", help="Folders, scans, or patterns such as 'a/**/*.tif'."),
    ],
    *,
    output: Annotated[Path, flag(OUTPUT, "FOLDER", "Where the results go.", "--output", "-o")],
    dxf: Annotated[bool, flag(OUTPUT, SWITCH, "Also write each sheet's DXF.", "--dxf")] = False,
    svg: Annotated[bool, flag(OUTPUT, SWITCH, "Also write each sheet's SVG.", "--svg")] = False,
    merge: Annotated[bool, flag(OUTPUT, SWITCH, "Also write merged.gpkg, of all sheets.", "--merge")] = False,
    overwrite: Annotated[
        bool, flag(OUTPUT, SWITCH, "Replace results of other scans or options. Edits stay.", "--overwrite")
    ] = False,
    quiet: Quiet = False,
    jobs: Annotated[
        int | None,
        flag(WORK, "N", "Sheets at a time. By default, as cores and memory allow.", "--jobs", "-j"),
    ] = None,
    scheduler: Annotated[str | None, flag(WORK, "ADDRESS", "A dask scheduler, as tcp://HOST:PORT.")] = None,
    timeout: Annotated[float | None, flag(WORK, "SECONDS", "Give up a sheet that takes longer.")] = None,
    gcps_beside: Annotated[
        bool, flag(PLACE, SWITCH, "Place each scan by the .points file beside it.", "--gcps-beside")
    ] = False,
    options: Options,
    dxf_options: DxfOptions,
) -> None:
    """Recognise every scan of an archive. Run again, it goes on where it stopped."""
    from planrec_engine.runtime.batch.run import run_batch
    from planrec_engine.runtime.batch.summary import CSV, PAGE
    from planrec_engine.runtime.batch.task import Settings

    started = time.perf_counter()
    settings = Settings(
        folder=output,
        options=options,
        dxf=dxf_options if dxf else None,
        svg=svg,
        gcps_beside=gcps_beside,
        timeout=timeout,
    )
    states: Counter[str] = Counter()
    with reporting(quiet=quiet) as report:
        if not dxf and dxf_options != DxfOptions():
            report.warn("The DXF options had no effect. Add --dxf.")
        for row in run_batch(
            sources, settings, report, scheduler=scheduler, jobs=jobs, merge=merge, overwrite=overwrite
        ):
            states["done before" if row.state == "done" and not row.is_new else row.state] += 1
            if row.state == "failed":
                say(f"Warning: {row.title} failed. {row.outcome.error}", error=True)
            elif row.is_new and not quiet:
                warned = ", with a warning" * bool(row.outcome.warnings)
                say(f"{row.title}: done in {row.outcome.seconds:.1f} s{warned}")
    if set(states) == {"failed"}:
        raise PlanrecError(f"Every sheet failed. The causes are in {output / CSV}.")
    if not quiet:
        say(f"Sheets: {', '.join(f'{count:,} {state}' for state, count in states.items())}.")
        say(f"Wrote {output / CSV} and {output / PAGE} in {time.perf_counter() - started:.1f} s.")
