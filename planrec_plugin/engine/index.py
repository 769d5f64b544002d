"""The user's package index, certificates and proxy, put so that both pip and uv follow them."""

from __future__ import annotations

import ast
import re
from urllib.parse import quote

from qgis.core import QgsSettings

from .child import Watcher, clean_environment, run
from .pythons import Python

# uv does not read pip's settings.
UV_NAMES = {
    "index-url": "UV_INDEX_URL",
    "extra-index-url": "UV_EXTRA_INDEX_URL",
    "find-links": "UV_FIND_LINKS",
    "constraint": "UV_CONSTRAINT",
    "trusted-host": "UV_INSECURE_HOST",
    "cert": "SSL_CERT_FILE",
    "proxy": "HTTPS_PROXY",
}
SECTIONS = ("global", "install", ":env:")  # of pip's settings, weakest first


def _qgis_proxy() -> str | None:
    """The proxy from QGIS's network settings."""
    settings = QgsSettings()
    host, port, user, password, kind = (
        settings.value(f"proxy/proxy{key}", "", type=str)
        for key in ("Host", "Port", "User", "Password", "Type")
    )
    if not (settings.value("proxy/proxyEnabled", False, type=bool) and host and kind.startswith("Http")):
        return None
    login = f"{quote(user, safe='')}:{quote(password, safe='')}@" if user else ""
    return f"http://{login}{host}:{port}" if port else f"http://{login}{host}"


def pip_environment(wheels: str | None) -> dict[str, str]:
    """With `wheels`, a folder, nothing but that folder is used."""
    environment = {**clean_environment(), "PIP_USER": "0", "PIP_DISABLE_PIP_VERSION_CHECK": "1"}
    proxy = _qgis_proxy()
    if proxy and not any(name.upper() == "HTTPS_PROXY" for name in environment):
        environment.update(HTTPS_PROXY=proxy, HTTP_PROXY=proxy)
    index = environment.get("UV_DEFAULT_INDEX") or environment.get("UV_INDEX_URL")
    if index:
        environment.setdefault("PIP_INDEX_URL", index)
    if wheels:
        environment.update(PIP_NO_INDEX="1", UV_OFFLINE="1")
    return environment


def uv_settings(
    environment: dict[str, str], pythons: list[Python], watcher: Watcher
) -> tuple[dict[str, str], list[str]]:
    """uv's environment and flags. Its own settings win over pip's."""
    pip = {
        name[4:].lower().replace("_", "-"): value for name, value in environment.items() if name[:4] == "PIP_"
    }
    python = next((python for python in pythons if python.has_pip), None)
    if python:
        _, listing = run([python.path, "-m", "pip", "config", "list"], watcher, environment)
        for section in SECTIONS:
            for key, value in re.findall(rf"^{section}\.([\w-]+)=(['\"].*['\"])$", listing, re.M):
                pip[key] = ast.literal_eval(value)
    carried = {"UV_NATIVE_TLS": "1"}  # the system's certificates, which an office's proxy needs
    for key, name in UV_NAMES.items():
        if pip.get(key):
            carried[name] = (
                pip[key] if key == "cert" else (" ", ",")[key == "find-links"].join(pip[key].split())
            )
    if pip.get("extra-index-url"):
        carried["UV_INDEX_STRATEGY"] = "unsafe-best-match"  # what pip does with several indexes
    no_index = pip.get("no-index", "").lower() in ("1", "true", "yes", "on")
    return {**carried, **environment}, ["--no-index"] * no_index
