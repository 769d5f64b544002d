"""What the command shows while it works and when it is done."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from planrec_engine.common.report import Report
from planrec_engine.runtime.job import Summary


def say(message: str, *, error: bool = False) -> None:
    """One line, whatever a file name or a label in it holds."""
    stream = sys.stderr if error else sys.stdout
    line = "".join(c if c.isprintable() else " " for c in message)
    encoding = stream.encoding or "utf-8"
    print(line.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


@contextmanager
def reporting(*, quiet: bool = False) -> Iterator[Report]:
    """A report that drives a progress bar on a terminal. Its messages are shown if the block ends well."""
    report = Report(on_compiling=None if quiet else say)
    if quiet or not sys.stderr.isatty():
        yield report
    else:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

        columns = (
            SpinnerColumn(),
            BarColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.description}", markup=False),
        )
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("Starting", total=1)
            report.on_stage = lambda name, done: bar.update(task, description=name, completed=done)
            yield report
    for note in [] if quiet else report.notes:
        say(note)
    for warning in report.warnings:
        say(f"Warning: {warning}", error=True)


def show_summary(summary: Summary, seconds: float) -> None:
    for layer, count in summary.counts.items():
        if count:
            say(f"{count:>9,}  {layer}")
    say(f"Wrote {', '.join(summary.files)} in {seconds:.1f} s.")
