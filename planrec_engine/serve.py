"""The engine as the plugin's child process: `python -m planrec_engine.serve`, speaking JSON lines.

    in   {"id": 1, "request": "recognize", "arguments": {...}}
    out  {"id": 1, "stage": "Tracing lines", "done": 0.45}                any number of these, and then
    out  {"id": 1, "result": {..., "warnings": [], "notes": []}}  or  {"id": 1, "error": "", "details": ""}

Requests are answered in turn. To cancel one, kill the process. It ends by itself when its input closes.
The protocol is private: the plugin always runs the engine that it shipped with.
"""

import importlib
import json
import os
import queue
import threading
import traceback
from collections.abc import Callable
from typing import Any, TextIO

from planrec_engine.common.errors import PlanrecError, ran_out_of_memory
from planrec_engine.common.report import Report

# Each request is the function of that name in this module of `service`: (report, **arguments) -> dict.
REQUESTS = {
    "recognize": "runs",
    "preview": "runs",
    "export": "runs",
    "placed_copy": "placed_copy",
    "inks": "inks",
    "ink_at": "inks",
    "library": "symbols",
    "match": "symbols",
    "add_example": "symbols",
    **dict.fromkeys(("questions", "answer", "undo", "thumbnails", "labels", "keep"), "review"),
    **dict.fromkeys(("feature", "correct", "add_symbol", "close_gap", "mend", "follow", "area"), "review"),
    **dict.fromkeys(("strings", "string_crops", "correct_strings", "undo_strings", "missing_words"), "text"),
    **dict.fromkeys(("margins", "georeference"), "margins"),
    **dict.fromkeys(("classes", "save_series", "export_layers"), "classes"),
    **dict.fromkeys(("contour_heights", "join_contours", "cut_contours"), "contours"),
    "warm": "warm_up",
    "wake": "warm_up",
}


def answer(line: str, send: Callable[[dict[str, Any]], None]) -> None:
    """Whatever goes wrong, the request gets its answer and the server lives on."""
    number = None
    try:
        message = json.loads(line)
        number, name = message["id"], message["request"]
        if name not in REQUESTS:
            raise PlanrecError(f"This engine knows no request {name!r}. Restart QGIS.")
        handler = getattr(importlib.import_module(f"planrec_engine.service.{REQUESTS[name]}"), name)
        report = Report(on_stage=lambda stage, done: send({"id": number, "stage": stage, "done": done}))
        result = handler(report, **message.get("arguments", {}))
        send({"id": number, "result": {**result, "warnings": report.warnings, "notes": report.notes}})
    except PlanrecError as error:
        send({"id": number, "error": str(error), "details": traceback.format_exc()})
    except Exception as error:
        send({"id": number, "error": _unforeseen(error), "details": traceback.format_exc()})


def _unforeseen(error: Exception) -> str:
    cause = " ".join(str(error).split())[:200]
    if ran_out_of_memory(error):
        return "Memory ran out. Choose a smaller area."
    if isinstance(error, ImportError):
        return f"A package of the engine does not load: {cause}. Repair the engine from the dock's menu."
    return (
        f"The engine failed, which is a bug in planrec ({type(error).__name__}: {cause}). The log has more."
    )


def _take_streams() -> tuple[TextIO, TextIO]:
    """Private copies of stdin and stdout.

    A library that prints then cannot corrupt a reply. And on Windows, a DLL that loads while a thread
    waits on the real stdin hangs.
    """
    requests = os.fdopen(os.dup(0), encoding="utf-8", errors="replace")
    replies = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return requests, replies


def main() -> None:
    requests, replies = _take_streams()
    lines: queue.Queue[str] = queue.Queue()

    def listen() -> None:
        for line in requests:
            lines.put(line)
        os._exit(0)  # QGIS has gone, and nobody waits for the work in hand

    def send(reply: dict[str, Any]) -> None:
        print(json.dumps(reply), file=replies, flush=True)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        answer(lines.get(), send)


if __name__ == "__main__":
    main()
