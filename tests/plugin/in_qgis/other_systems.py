"""Installing, on layouts rebuilt from those of Windows and macOS. Every server is the scenario's own."""

import contextlib
import functools
import http.server
import json
import os
import platform
import shutil
import ssl
import subprocess
import sys
import sysconfig
import tarfile
import threading
import zipfile
from pathlib import Path
from unittest.mock import patch

from qgis.core import QgsSettings
from qgis.PyQt.QtWidgets import QApplication

from .analyst import FOLDER, dock, look, module, press
from .first_use import Patient, _computer, _folder, _tiny_wheel

PYTHON = os.path.realpath(sys.executable)
VERSION = sys.version_info[:2]


class _Quiet(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


def _script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return path


def _uv_wheel(folder):
    """Its program passes on to the uv beside the tests."""
    real = Path((FOLDER / "python.txt").read_text()).with_name("uv")
    with zipfile.ZipFile(folder / "uv-1.0-py3-none-any.whl", "w") as wheel:
        wheel.write(_script(FOLDER / "uv.sh", f'exec "{real}" "$@"'), "uv-1.0.data/scripts/uv")
        wheel.writestr("uv-1.0.dist-info/METADATA", "Metadata-Version: 2.1\nName: uv\nVersion: 1.0\n")
        wheel.writestr(
            "uv-1.0.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
        )
        wheel.writestr("uv-1.0.dist-info/RECORD", "")


def _certificates(name):
    """An authority's certificate, and one that it signed for this computer."""
    folder = _folder(name)
    new = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"
    authority = f"{new} -subj /CN={name} -keyout ca.key -out ca.pem -addext keyUsage=keyCertSign"
    server = f"{new} -subj /CN=index -keyout key.pem -out cert.pem -CA ca.pem -CAkey ca.key"
    server += " -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE"
    for command in (authority, server):
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    return folder


@contextlib.contextmanager
def _index(certificates=None):
    """A computer whose package index has uv and one tiny package, and which offers Python at that address."""
    _tiny_wheel(_folder("mirror/tiny"))
    _uv_wheel(_folder("mirror/uv"))
    handler = functools.partial(_Quiet, directory=FOLDER / "mirror")
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        if certificates:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificates / "cert.pem", certificates / "key.pem")
            server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"http{'s' * bool(certificates)}://127.0.0.1:{server.server_port}"
        try:
            with _computer(address), patch.object(module("engine.installers"), "PREFERRED", VERSION):
                _offer_python(f"{address}/python.tar.gz")
                yield
        finally:
            server.shutdown()
            (FOLDER / "mirror/python.tar.gz").unlink(missing_ok=True)


def _offer_python(address):
    """This list replaces uv's own, so uv knows no other address."""
    entry = {"name": "cpython", "arch": {"family": platform.machine(), "variant": None}, "os": "linux"}
    entry |= {"libc": "gnu", "major": VERSION[0], "minor": VERSION[1], "patch": sys.version_info[2]}
    entry |= {"prerelease": "", "url": address, "sha256": None, "variant": None}
    key = f"cpython-{platform.python_version()}-linux-{platform.machine()}-gnu"
    (FOLDER / "pythons.json").write_text(json.dumps({key: entry}))
    os.environ.update(
        UV_PYTHON_DOWNLOADS_JSON_URL=str(FOLDER / "pythons.json"), UV_PYTHON_DOWNLOADS="automatic"
    )


def _pack_python():
    """This Python, laid out like those that uv downloads."""
    library, name = Path(sysconfig.get_path("stdlib")), "python{}.{}".format(*VERSION)
    needless = ("__pycache__", "test", "config-", "pydoc_data", "lib2to3", "sitecustomize", "EXTERNALLY")
    with tarfile.open(FOLDER / "mirror/python.tar.gz", "w:gz", compresslevel=0, dereference=True) as archive:
        archive.add(PYTHON, f"python/bin/{name}")
        archive.add(
            library,
            f"python/lib/{name}",
            filter=lambda entry: None if os.path.basename(entry.name).startswith(needless) else entry,
        )


def _install(name):
    """Who installed the package, and the folder of the Python that the environment was made from."""
    engine = FOLDER / name
    module("engine.install").build_environment(engine, ["tiny"], Patient(), None)
    installer = next(engine.glob("env/lib/*/site-packages/tiny-*/INSTALLER")).read_text().strip()
    return installer, (engine / "env/pyvenv.cfg").read_text().splitlines()[0].partition("= ")[2]


def on_macos_the_bundles_python_only_fetches_uv():
    contents = FOLDER / "QGIS.app/Contents"
    needs_home = (
        f'[ "$PYTHONHOME" = "{contents}/Frameworks" ] || exit 1\nunset PYTHONHOME\nexec {PYTHON} "$@"'
    )
    _script(contents / "MacOS/python3.12", needs_home)
    in_bundle = patch.multiple(sys, executable=f"{contents}/MacOS/QGIS", base_prefix=f"{contents}/Frameworks")
    with _index(), in_bundle, patch.dict(os.environ, PATH=str(_folder("empty"))):
        try:
            _install("mac")
        except module("messages").Failure as failure:
            assert "Python could not be downloaded" in str(failure), failure.details
        else:
            raise AssertionError("it made an environment from the bundle's Python")
        _pack_python()
        installer, base = _install("mac")
    assert installer == "uv" and base.startswith(str(FOLDER / "mac/python")), base


def on_windows_the_offices_certificate_counts_and_qgiss_python_comes_last():
    root, office = FOLDER / "OSGeo4W", _certificates("office")
    _script(root / "apps/Python312/python.exe", f'unset PYTHONHOME\nexec {PYTHON} "$@"')
    own = shutil.copy(_certificates("public") / "ca.pem", _folder("OSGeo4W/bin") / "curl-ca-bundle.crt")
    osgeo4w = {"OSGEO4W_ROOT": str(root), "SSL_CERT_FILE": str(own), "CURL_CA_BUNDLE": str(own)}
    with _index(office), patch.dict(os.environ, osgeo4w):
        assert not {"SSL_CERT_FILE", "CURL_CA_BUNDLE"} & set(module("engine.child").clean_environment())
        with patch.object(sys, "base_prefix", str(root / "apps/Python312")):
            found = module("engine.pythons").find_pythons(Patient())
            assert found[-1].bundled and found[-1].can_host and not found[0].bundled
            os.environ["PIP_CERT"] = str(office / "ca.pem")
            installer, base = _install("windows")  # the download of Python gets a 404
    assert installer == "uv" and not base.startswith(str(FOLDER))


def a_venv_of_osgeo4w_is_told_where_the_libraries_are():
    packages, libraries = _folder("venv é/Lib/site-packages"), _folder("QGIS 3.40 é/bin")
    with patch.dict(os.environ, OSGEO4W_ROOT=str(libraries.parent)):
        module("engine.qgis_bundle").lend_libraries(packages.parents[1])
    program = "import os, site, sys; os.add_dll_directory = print; site.addsitedir(sys.argv[1])"
    assert subprocess.check_output([PYTHON, "-c", program, packages], text=True).strip() == str(libraries)


def a_python_that_cannot_load_sqlite_is_not_used():
    (_folder("no dlls") / "_sqlite3.py").write_text("raise ImportError('DLL load failed')")
    broken = _script(FOLDER / "no dlls/python", f'PYTHONPATH="{FOLDER}/no dlls" exec {PYTHON} "$@"')
    probe = module("engine.pythons").probe
    assert probe(PYTHON, Patient()).suitable and not probe(str(broken), Patient()).suitable


def an_engine_whose_python_went_with_qgis_offers_a_repair():
    home, old = module("engine.home"), _script(FOLDER / "QGIS 3.34/apps/Python312/python.exe", "")
    _script(home.python_in(home.folder()), "")
    (home.folder() / "env/pyvenv.cfg").write_text(f"home = {old.parent}\n")
    home.write_stamp()
    dock().context.status.clear()
    with _computer():
        assert home.state() is home.State.INSTALLED
        shutil.rmtree(FOLDER / "QGIS 3.34")
        dock().setup.changed.emit()
        assert dock().setup.install.isVisible() and dock().setup.install.text() == "Repair"
        look("repair")
        shutil.rmtree(home.folder())


def the_proxy_is_read_under_both_spellings():
    values = {"Enabled": True, "Host": "127.0.0.1", "Port": 3128, "User": "a@b", "Type": "HttpProxy"}
    for key in (lambda name: f"proxy/proxy{name}", lambda name: f"proxy/proxy-{name.lower()}"):
        for name, value in values.items():
            QgsSettings().setValue(key(name), value)
        try:
            assert module("engine.network").qgis_proxy() == "http://a%40b:@127.0.0.1:3128"
        finally:
            QgsSettings().remove("proxy")


def diagnostics_are_copied_without_secrets():
    secrets = {"HTTPS_PROXY": "me:hunter2@127.0.0.1:1", "UV_INDEX_OWN_PASSWORD": "hunter2"}
    with _computer("http://me:hunter2@127.0.0.1:1/simple?token=hunter2"), patch.dict(os.environ, secrets):
        module("messages").log("the last thing that went wrong")
        press(dock().setup.diagnostics)
    text = QApplication.clipboard().text()
    assert "hunter2" not in text and str(FOLDER) not in text
    for wanted in ("QGIS: ", "Engine: missing", "PIP_INDEX_URL=http://***@127.0.0.1", "went wrong"):
        assert wanted in text, text
    dock().context.status.clear()
