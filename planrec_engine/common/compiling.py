"""Telling the user why a first run is slow."""

from collections.abc import Iterator
from contextlib import contextmanager

from numba.core import event

from planrec_engine.common.report import Report


class _Listener(event.Listener):
    def __init__(self, report: Report) -> None:
        self.report = report

    def on_start(self, _: event.Event) -> None:
        self.report.compiling()

    def on_end(self, _: event.Event) -> None:
        pass


@contextmanager
def telling_of_compilation(report: Report) -> Iterator[None]:
    """numba raises the event only for a kernel that is not in its cache, so a warm run pays nothing."""
    with event.install_listener("numba:compile", _Listener(report)):
        yield
