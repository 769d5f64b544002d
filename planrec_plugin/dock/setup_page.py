"""First use: says what will be installed, and waits for a click."""

from __future__ import annotations

import os

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QApplication, QFileDialog, QLabel, QWidget

from .. import bundle
from ..engine import diagnostics, home, install, pythons
from ..engine.child import Watcher
from ..engine.session import Job
from ..messages import Failure, tr
from . import widgets
from .context import Context


class SetupPage(QWidget):
    changed = pyqtSignal()  # the engine came or went

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        logo = QLabel()
        logo.setPixmap(bundle.icon().pixmap(40, 40))
        self.title = widgets.heading("", 1.25)
        self.intro = widgets.label()
        self.install = widgets.button("", self.set_up, primary=True)
        self.from_wheels = widgets.button(tr("Install from a folder of wheels…"), self._ask_wheels)
        self.own = widgets.button(tr("Use a Python of my own…"), self.ask_python)
        self.diagnostics = widgets.button(tr("Copy diagnostics"), self.copy_diagnostics)
        facts = widgets.form()
        size = tr("About {0} MB to download and {1} MB on disk. It takes a few minutes, once.")
        what = tr(
            "Open-source Python packages (OpenCV, GDAL, Numba, RapidOCR and others) from your package "
            "index, and a Python of its own."
        )
        for name, fact in [
            (tr("What"), what),
            (tr("Where"), widgets.breakable(str(home.folder()))),
            (tr("Size"), size.format(install.DOWNLOAD_MB, install.DISK_MB)),
        ]:
            title = widgets.heading(name)
            title.setWordWrap(False)
            title.setMinimumWidth(0)
            facts.addRow(title, widgets.label(fact))
        page = widgets.scrolling(
            widgets.row(logo, self.title, stretch=1),
            self.intro,
            facts,
            self.install,
            widgets.label(tr("Offline, or already have the packages?"), faint=True),
            self.from_wheels,
            self.own,
            widgets.label(tr("Something went wrong?"), faint=True),
            self.diagnostics,
            None,
        )
        page.widget().layout().setSpacing(10)
        widgets.column(self, page, margin=0)

    def refresh(self) -> None:
        if home.state() is home.State.OTHER_VERSION:
            self.title.setText(tr("Update the engine"))
            intro = tr(
                "The engine was set up for planrec {0}, and this is {1}. Only what changed is fetched."
            )
            self.intro.setText(intro.format(home.read_stamp().get("version"), bundle.version()))
            self.install.setText(tr("Update"))
        elif home.state() is home.State.PYTHON_GONE:
            self.title.setText(tr("Repair the engine"))
            self.intro.setText(
                tr("The Python that the engine was made from is gone, perhaps with an older QGIS.")
            )
            self.install.setText(tr("Repair"))
        else:
            self.title.setText(tr("Set up planrec"))
            self.intro.setText(
                tr(
                    "planrec needs its recognition engine. It gets a folder of its own and changes nothing "
                    "in QGIS. Your scans never leave this computer."
                )
            )
            self.install.setText(tr("Install"))

    def set_up(self, wheels: str | None = None, *, fresh: bool = False) -> None:
        def work(watcher: Watcher) -> None:
            if fresh:
                install.remove(self._context.session.engine)
            install.set_up(self._context.session.engine, watcher, wheels)

        self._context.session.submit(Job(tr("Installing the engine"), work, self._ready, self._offer_retry))

    def use_python(self, path: str) -> None:
        """An empty path goes back to the plugin's own environment."""
        if os.environ.get(home.PYTHON_VARIABLE):
            message = tr("PLANREC_PYTHON names the engine's Python. Change or unset it, and restart QGIS.")
            self._context.status.fail(Failure(message))
            return

        def check(watcher: Watcher) -> None:
            if path:
                pythons.check(path, watcher)
            self._context.session.engine.stop()

        def adopt(_: None) -> None:
            home.name_python(path)
            self._ready()

        self._context.session.submit(Job(tr("Checking this Python"), check, adopt))

    def remove(self) -> None:
        engine = self._context.session.engine
        self._context.session.submit(
            Job(tr("Removing the engine"), lambda _: install.remove(engine), self._ready)
        )

    def copy_diagnostics(self) -> None:
        QApplication.clipboard().setText(diagnostics.describe())
        message = tr(
            "The diagnostics are on the clipboard. They name your files, so read them before you send them."
        )
        self._context.status.say(message, "done")

    def ask_python(self) -> None:
        # An environment's python is a link, and following it would leave the environment.
        path, _ = QFileDialog.getOpenFileName(
            self, tr("Python with the engine's packages"), options=QFileDialog.Option.DontResolveSymlinks
        )
        if path:
            self.use_python(path)

    def _ask_wheels(self) -> None:
        folder = QFileDialog.getExistingDirectory(self, tr("Folder of wheels"))
        if folder:
            self.set_up(folder)

    def _offer_retry(self) -> None:
        self.changed.emit()
        self.install.setText(tr("Try again"))

    def _ready(self, _: None = None) -> None:
        self.changed.emit()
        if home.state() in (home.State.INSTALLED, home.State.NAMED):
            self._context.status.say(tr("The engine is ready."), "done")
