"""Child processes that inherit nothing of QGIS's own Python and libraries."""

from __future__ import annotations

import contextlib
import os
import queue
import signal
import subprocess  # nosec B404
import sys
import threading
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from typing import IO, Callable, Protocol

from ..messages import Cancelled, Failure, tr
from . import qgis_bundle

POLL = 0.05  # s between looks at the cancel button
TAIL = 200  # lines of a child's output that are kept for the log
QGIS_PREFIXES = ("PYTHON", "PROJ_", "GDAL_", "OGR_", "QT_", "DYLD_", "GEOS_")
QGIS_NAMES = ("LD_LIBRARY_PATH", "LD_PRELOAD", "GEOTIFF_CSV", "VIRTUAL_ENV", "__PYVENV_LAUNCHER__")
# These would send packages somewhere other than the engine's environment.
REDIRECTS = ("PIP_TARGET", "PIP_PREFIX", "PIP_ROOT", "PIP_PYTHON", "UV_SYSTEM_PYTHON", "UV_PYTHON")
REDIRECTS += ("UV_MANAGED_PYTHON", "UV_NO_MANAGED_PYTHON")
# OSGeo4W points these at its own files, and with them pip and uv trust no office's certificate.
TRUST = (
    "SSL_CERT_FILE",
    "SSL_CERT_DIR",
    "CURL_CA_BUNDLE",
    "REQUESTS_CA_BUNDLE",
    "OPENSSL_CONF",
    "OPENSSL_MODULES",
)


class Watcher(Protocol):
    """Whoever waits for slow work: a task of the dock, or a Processing algorithm."""

    def stage(self, name: str, done: float) -> None: ...

    def isCanceled(self) -> bool: ...


def clean_environment() -> dict[str, str]:
    """The user's environment, with its proxies, certificates and package index, less what QGIS added."""
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.upper().startswith(QGIS_PREFIXES)
        and name.upper() not in QGIS_NAMES + REDIRECTS
        and not (name.upper() in TRUST and qgis_bundle.holds(value))
    }
    return {
        **kept,
        "PYTHONUTF8": "1",
        "PYTHONSAFEPATH": "1",
        "PYTHONUNBUFFERED": "1",
    }


class Child:
    """A running program, whose output is read without ever blocking a cancel."""

    def __init__(self, command: Sequence[object], environment: Mapping[str, str], *, merge: bool) -> None:
        """With `merge`, the error stream comes among the lines; without, it only goes to the tail."""
        self._lines: queue.Queue[str | None] = queue.Queue()
        self._tail: deque[str] = deque(maxlen=TAIL)
        try:
            # A list of arguments and no shell: no file name is ever interpreted.
            self._process = subprocess.Popen(  # nosec B603
                [str(part) for part in command],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT if merge else subprocess.PIPE,
                env=environment,
                encoding="utf-8",
                errors="replace",
                start_new_session=sys.platform != "win32",
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise Failure(tr("{0} cannot be run: {1}.").format(command[0], error.strerror)) from error
        self.pid = self._process.pid
        streams = [(self._process.stdout, True, merge)] + [(self._process.stderr, False, True)] * (not merge)
        self._readers = [threading.Thread(target=self._read, args=args, daemon=True) for args in streams]
        for reader in self._readers:
            reader.start()

    def _read(self, stream: IO[str], deliver: bool, keep: bool) -> None:
        with stream:
            for line in stream:
                if keep:
                    self._tail.append(line)
                if deliver:
                    self._lines.put(line.rstrip("\n"))
        if deliver:
            self._lines.put(None)

    def send(self, line: str) -> None:
        """Writing to a child that has died is no error: `lines` tells of that by ending."""
        if self._process.stdin:
            with contextlib.suppress(OSError, ValueError):
                self._process.stdin.write(line + "\n")
                self._process.stdin.flush()

    def lines(self, cancelled: Callable[[], bool]) -> Iterator[str]:
        """The output until its end. A cancel kills the child."""
        while not cancelled():
            try:
                line = self._lines.get(timeout=POLL)
            except queue.Empty:
                continue
            if line is None:
                return
            yield line
        self.kill()
        raise Cancelled

    def alive(self) -> bool:
        return self._process.poll() is None

    def close_input(self) -> None:
        if self._process.stdin:
            with contextlib.suppress(OSError, ValueError):
                self._process.stdin.close()

    def wait(self) -> int:
        self.close_input()
        status = self._process.wait()
        for reader in self._readers:
            reader.join(1)
        return status

    def kill(self) -> None:
        """Ends the child and whatever it started."""
        if self.alive():
            with contextlib.suppress(OSError):
                if sys.platform == "win32":
                    self._process.kill()  # an environment's launcher takes its interpreter with it
                else:
                    os.killpg(self.pid, signal.SIGKILL)
        self.wait()

    def tail(self) -> str:
        return "".join(self._tail.copy())


def run(
    command: Sequence[object],
    watcher: Watcher,
    environment: Mapping[str, str] | None = None,
    on_line: Callable[[str], None] | None = None,
) -> tuple[int, str]:
    """The exit status, and the end of the output."""
    child = Child(command, environment or clean_environment(), merge=True)
    child.close_input()
    for line in child.lines(watcher.isCanceled):
        if on_line:
            on_line(line)
    return child.wait(), child.tail()
