"""The plugin's side of the JSON-lines protocol, which planrec_engine/serve.py describes."""

from __future__ import annotations

import json
from typing import Any

from .. import bundle
from ..messages import Failure, tr
from ..options import without_flags
from . import home, pythons
from .child import Child, Watcher, clean_environment


class Engine:
    """One engine process, started when needed and kept warm. Only one thread at a time makes requests."""

    def __init__(self) -> None:
        self._child: Child | None = None
        self._python = ""
        self._count = 0

    @property
    def pid(self) -> int | None:
        child = self._child
        return child.pid if child and child.alive() else None

    def start(self, python: str) -> Child:
        self.stop()
        environment = {**clean_environment(), "PYTHONPATH": str(bundle.ROOT)}
        self._python = python
        self._child = Child([python, "-m", "planrec_engine.serve"], environment, merge=False)
        return self._child

    def stop(self) -> None:
        child, self._child = self._child, None
        if child:
            child.kill()

    def request(self, name: str, arguments: dict[str, Any], watcher: Watcher) -> dict[str, Any]:
        """Blocks until the answer comes. A cancel kills the process, and the next request starts another."""
        child = self._child
        if child is None or not child.alive():
            watcher.stage(tr("Starting the engine"), 0)
            python = home.python()
            if home.state() is home.State.NAMED:
                pythons.check(python, watcher)
            child = self.start(python)
        self._count += 1
        child.send(json.dumps({"id": self._count, "request": name, "arguments": arguments}))
        for line in child.lines(watcher.isCanceled):
            reply = _parse(line)
            if reply.get("id") != self._count:
                continue
            if "stage" in reply:
                watcher.stage(tr(reply["stage"]), reply["done"])
            elif "error" in reply:
                raise Failure(without_flags(reply["error"]), reply.get("details", "") + child.tail())
            else:
                result = reply["result"]
                for kind in ("warnings", "notes"):
                    result[kind] = [without_flags(text) for text in result[kind]]
                return result
        child.kill()
        message = tr(
            "The engine stopped unexpectedly (status {0}). If memory ran out, choose a smaller area; "
            "if it happens on every sheet, repair the engine from the dock's menu."
        )
        raise Failure(message.format(child.wait()), f"{self._python}\n{child.tail()}")


def _parse(line: str) -> dict[str, Any]:
    """A wrapper script round the interpreter may print lines of its own."""
    try:
        reply = json.loads(line)
    except ValueError:
        return {}
    return reply if isinstance(reply, dict) else {}
