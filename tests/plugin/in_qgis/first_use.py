"""Before there is an engine. No scenario here reaches a package index."""

import contextlib
import functools
import http.server
import json
import os
import shutil
import socket
import sys
import threading
import venv
import zipfile
from pathlib import Path
from unittest.mock import patch

import processing
from qgis.core import QgsProcessingException, QgsProcessingFeedback

from .analyst import FOLDER, SHEETS, answer_dialog, dock, finish, look, module, press, wait


class Patient:
    def stage(self, name, done):
        pass

    def isCanceled(self):
        return False


@contextlib.contextmanager
def _computer(index="", uv=False):
    """No engine, and no package index but `index`."""
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("PIP_", "UV_", "PLANREC_PYTHON"))}
    kept.update(PIP_CONFIG_FILE=os.devnull, UV_NO_CONFIG="1", UV_HTTP_RETRIES="0", no_proxy="127.0.0.1")
    kept.update(
        PIP_INDEX_URL=index or _folder("empty").as_uri(), UV_PYTHON_DOWNLOADS="never", HOME=str(FOLDER)
    )
    folders = [folder for folder in os.get_exec_path() if not shutil.which("uv", path=folder)]
    beside_the_tests = os.path.dirname((FOLDER / "python.txt").read_text())
    kept["PATH"] = os.pathsep.join([*folders, *[beside_the_tests] * uv])
    try:
        with patch.dict(os.environ, kept, clear=True):
            dock().setup.changed.emit()
            yield
    finally:
        dock().setup.changed.emit()


def _folder(name):
    (FOLDER / name).mkdir(parents=True, exist_ok=True)
    return FOLDER / name


def _tiny_wheel(folder):
    with zipfile.ZipFile(folder / "tiny-1.0-py3-none-any.whl", "w") as wheel:
        wheel.writestr("tiny.py", "")
        wheel.writestr("tiny-1.0.dist-info/METADATA", "Metadata-Version: 2.1\nName: tiny\nVersion: 1.0\n")
        wheel.writestr(
            "tiny-1.0.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
        )
        wheel.writestr("tiny-1.0.dist-info/RECORD", "")


def says_what_it_will_install_and_waits():
    with _computer():
        assert dock().setup.install.isVisible() and dock().context.session.idle
        assert not module("engine.home").folder().exists()
        look("setup")


def processing_says_how_to_get_the_engine():
    with _computer():
        try:
            parameters = {"INPUT": str(SHEETS / "site.tif"), "OUTPUT": "TEMPORARY_OUTPUT"}
            feedback = QgsProcessingFeedback()
            processing.run("planrec:recognize", parameters, feedback=feedback)
        except QgsProcessingException as error:
            assert "press Install" in f"{error}{feedback.textLog()}"
        else:
            raise AssertionError("it ran without an engine")


def an_install_can_be_cancelled():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        silent.setblocking(False)
        callers = []

        def called():
            with contextlib.suppress(BlockingIOError):
                callers.append(silent.accept()[0])
            return callers

        with _computer(f"http://127.0.0.1:{silent.getsockname()[1]}/simple", uv=True):
            press(dock().setup.install)
            wait(called)
            look("installing")
            press(dock().context.status.cancel)
            assert finish("hint") == "Cancelled."
            assert dock().setup.install.isEnabled()
        callers[0].settimeout(120)
        while callers[0].recv(9999):  # ends only if the installer has died
            pass


def offline_gets_a_way_forward():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        for uv in (True, False):
            with _computer(f"http://127.0.0.1:{deaf.getsockname()[1]}/simple", uv):
                press(dock().setup.install)
                assert "offline" in finish("error")
                assert dock().setup.install.text() == "Try again"
                look("offline")


def an_incomplete_folder_of_wheels_is_named():
    with _computer():
        answer_dialog(_folder("empty"))
        press(dock().setup.from_wheels)
        assert "was not found for this computer" in finish("error")
        assert module("engine.home").state().name == "MISSING"


def pip_installs_from_a_folder_of_wheels():
    _tiny_wheel(_folder("tiny wheels"))
    with _computer():
        folder = module("engine.home").folder()
        module("engine.install").build_environment(folder, ["tiny"], Patient(), str(FOLDER / "tiny wheels"))
    assert list(folder.glob("env/lib/*/site-packages/tiny.py"))
    shutil.rmtree(folder)


def uv_follows_the_index_that_pip_is_set_to():
    _tiny_wheel(_folder("index/tiny"))
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=FOLDER / "index")
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        with _computer(f"http://127.0.0.1:{server.server_port}/", uv=True):
            module("engine.install").build_environment(FOLDER / "by-uv", ["tiny"], Patient(), None)
        server.shutdown()
    assert (
        next((FOLDER / "by-uv").glob("env/lib/*/site-packages/tiny-*/INSTALLER")).read_text().strip() == "uv"
    )


def an_engine_of_another_version_offers_an_update():
    home = module("engine.home")
    home.python_in(home.folder()).parent.mkdir(parents=True, exist_ok=True)
    home.python_in(home.folder()).touch()
    home.stamp_file().write_text(json.dumps({"version": "0.0.1", "requirements": []}))
    dock().context.status.clear()
    with _computer():
        assert dock().setup.install.text() == "Update" and "0.0.1" in dock().setup.intro.text()
        look("update")
    shutil.rmtree(home.folder())


def the_menu_removes_the_engine():
    home = module("engine.home")
    home.python_in(home.folder()).parent.mkdir(parents=True)
    home.python_in(home.folder()).touch()
    home.write_stamp()
    with _computer():
        assert dock().work.isVisible()
        dock().menu.aboutToShow.emit()
        next(action for action in dock().menu.actions() if action.text() == "Remove the engine").trigger()
        wait(lambda: dock().context.session.idle)
        assert dock().setup.isVisible() and not home.folder().exists()


def a_named_interpreter_is_checked():
    venv.create(FOLDER / "bare", symlinks=True)
    wrong = {
        "planrec.zip": "is not a Python",
        sys.executable: "QGIS's own",
        "bare/bin/python": "pip install -r",
    }
    with _computer():
        for path, words in wrong.items():
            answer_dialog(FOLDER / path)
            press(dock().setup.own)
            assert words in finish("error")
        assert dock().setup.isVisible()
        look("own-python")
        answer_dialog((FOLDER / "python.txt").read_text())
        press(dock().setup.own)
        finish()
        assert dock().work.isVisible()
        dock().setup.use_python("")
        wait(dock().setup.isVisible)


def children_inherit_proxies_but_nothing_of_qgis():
    given = {
        "PYTHONHOME": "/q",
        "PROJ_LIB": "/q",
        "GDAL_DATA": "/q",
        "LD_LIBRARY_PATH": "/q",
        "HTTPS_PROXY": "p",
    }
    with patch.dict(os.environ, given):
        _, output = module("engine.child").run([Path("/usr/bin/env"), "-0"], Patient())
        kept = module("engine.child").clean_environment()
    assert [name for name in given if name in kept] == ["HTTPS_PROXY"]
    assert "=/q\0" not in output
