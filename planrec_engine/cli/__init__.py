"""The `planrec` command.

In: the command line. Out: files, lines on the terminal, and the exit status 0, or 2 for a mistake that the
user can mend. Entry point: `main`. Each command has a module that parses its flags and calls `runtime`,
`review` or `recognize.symbols`. They import the engine only when they run, so `--help` is quick.
"""

import atexit
import gc
import sys
from typing import Annotated

import typer

from planrec_engine import __version__
from planrec_engine.cli import batch, export, georeference, recognize, review, symbols
from planrec_engine.cli.terminal import say
from planrec_engine.common.errors import OUT_OF_MEMORY, PlanrecError, ran_out_of_memory
from planrec_engine.common.loading import COLLECT_AFTER

USER_MISTAKE = 2  # the exit status

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
app.command()(recognize.recognize)
app.command()(georeference.georeference)
app.command()(export.export)
app.command()(batch.batch)
review.register(app)
symbols.register(app)


@app.callback(invoke_without_command=True)
def planrec(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """Turn scanned maps and plans into GIS layers and CAD drawings."""
    if version:
        say(f"planrec {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        typer.echo(context.get_help())


def main() -> None:
    gc.set_threshold(COLLECT_AFTER)
    atexit.register(gc.freeze)  # or Python looks through every object for cycles as it ends
    try:
        sys.exit(app(prog_name="planrec", standalone_mode=False))
    except PlanrecError as error:
        say(f"Error: {error}", error=True)
    except Exception as error:
        if hasattr(error, "format_message"):  # typer's usage errors have no public base class
            say(f"Error: {error.format_message().rstrip('.')}. See planrec --help.", error=True)
        elif ran_out_of_memory(error):
            say(f"Error: {OUT_OF_MEMORY}", error=True)
        else:
            raise
    sys.exit(USER_MISTAKE)
