"""The dock's background work: one QGIS task at a time, on one warm engine."""

from __future__ import annotations

import threading
import traceback
from collections import deque
from dataclasses import dataclass
from typing import Any, Callable

from qgis.core import QgsApplication, QgsTask
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..messages import Cancelled, Failure, log, tr
from .child import Watcher
from .client import Engine

STOP_WAIT = 5  # s for a cancelled task to return when the plugin unloads


@dataclass
class Job:
    title: str
    work: Callable[[Watcher], Any]  # runs on another thread, so it touches no layer or widget
    then: Callable[[Any], None] | None = None  # gets the outcome, on the main thread
    otherwise: Callable[[], None] | None = None  # after a failure or a cancel
    quiet: bool = False  # shows no progress, and leaves the dock usable
    on_failure: Callable[[Failure], None] | None = None  # without it, a quiet job's failure is only logged


class _Task(QgsTask):
    staged = pyqtSignal(str, float)

    def __init__(self, job: Job) -> None:
        flags = QgsTask.Flag.CanCancel
        if job.quiet:
            flags |= QgsTask.Flag.CancelWithoutPrompt
            flags |= getattr(QgsTask.Flag, "Hidden", flags)  # since QGIS 3.26
        super().__init__(f"planrec: {job.title}", flags)
        self.job = job
        self.latest = (job.title, 0.0)  # its stage
        self.outcome: Any = None
        self.error: Exception | None = Cancelled()  # stands if the task is cancelled before it starts
        self.idle = threading.Event()
        self.idle.set()

    def stage(self, name: str, done: float) -> None:
        self.latest = (name, done)
        self.setProgress(100 * done)
        self.staged.emit(name, done)

    def run(self) -> bool:
        self.idle.clear()
        try:
            self.outcome, self.error = self.job.work(self), None
        except Exception as error:
            self.error = _as_failure(error)
        finally:
            self.idle.set()
        return True  # the dock reports failures; QGIS would add a notice of its own


def _as_failure(error: Exception) -> Exception:
    if isinstance(error, (Failure, Cancelled)):
        return error
    return Failure(tr("Something unexpected went wrong: {0}").format(error), traceback.format_exc())


class Session(QObject):
    busyChanged = pyqtSignal(bool)
    staged = pyqtSignal(str, float)
    failed = pyqtSignal(object)  # a Failure
    cancelled = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.engine = Engine()
        self._task: _Task | None = None
        self._waiting: deque[Job] = deque()

    @property
    def busy(self) -> bool:
        """Whether the user is waiting for something."""
        return any(not job.quiet for job in [*self._waiting, *([self._task.job] if self._task else [])])

    @property
    def idle(self) -> bool:
        return self._task is None

    def ask(self, title: str, name: str, arguments: dict[str, Any], then: Any = None, **more: Any) -> None:
        """Sends the engine the request `name`. `more` are the other fields of a Job."""
        self.submit(Job(title, lambda watcher: self.engine.request(name, arguments, watcher), then, **more))

    def submit(self, job: Job) -> None:
        self._waiting.append(job)
        if not job.quiet:
            self.busyChanged.emit(True)
            if self._task:  # the user now waits for that too
                self.staged.emit(*self._task.latest)
        self._next()

    def cancel(self) -> None:
        dropped = [job for job in self._waiting if not job.quiet]
        self._waiting = deque(job for job in self._waiting if job.quiet)
        for job in dropped:
            self._give_up(job, Cancelled())
        if self._task:
            self._task.cancel()
        self.busyChanged.emit(self.busy)

    def close(self) -> None:
        """Stops everything, and calls back no more."""
        self._waiting.clear()
        task, self._task = self._task, None
        if task:
            for signal in (task.taskCompleted, task.taskTerminated):
                signal.disconnect(self._finish)
            task.cancel()
            task.idle.wait(STOP_WAIT)
        self.engine.stop()
        if task and task.job.otherwise:
            task.job.otherwise()

    def _next(self) -> None:
        if self._task or not self._waiting:
            return
        task = self._task = _Task(self._waiting.popleft())
        self.staged.emit(*task.latest)
        task.staged.connect(self.staged)
        task.taskCompleted.connect(self._finish)
        task.taskTerminated.connect(self._finish)
        QgsApplication.taskManager().addTask(task)

    def _finish(self) -> None:
        task, self._task = self._task, None
        if task is None:
            return
        error = task.error
        if not task.job.quiet:
            self.busyChanged.emit(self.busy)
        if error is None and task.job.then:
            try:
                task.job.then(task.outcome)
            except Exception as raised:
                error = _as_failure(raised)
        if error is not None:
            self._give_up(task.job, error)
        self._next()

    def _give_up(self, job: Job, error: Exception) -> None:
        if job.otherwise:
            job.otherwise()
        if isinstance(error, Failure):
            log(f"{job.title}: {error}\n{error.details}")
            if job.on_failure:
                job.on_failure(error)
            elif not job.quiet:
                self.failed.emit(error)
        elif not job.quiet:
            self.cancelled.emit()
