"""The user's package index, certificates and proxy, put so that both pip and uv follow them."""

from __future__ import annotations

import ast
import re
from urllib.parse import quote

from qgis.core import QgsSettings

from .child import Watcher, clean_environment, run
from .pythons import Python, environment_for

# uv does not read pip's settings.
UV_NAMES = {
    "index-url": "UV_INDEX_URL",
    "extra-index-url": "UV_EXTRA_INDEX_URL",
    "find-links": "UV_FIND_LINKS",
    "constraint": "UV_CONSTRAINT",
    "trusted-host": "UV_INSECURE_HOST",
    "proxy": "HTTPS_PROXY",
}
CERTIFICATE_NAMES = ("SSL_CERT_FILE", "CURL_CA_BUNDLE", "REQUESTS_CA_BUNDLE")  # each overrules pip's cert
SYSTEM_CERTIFICATES = ("UV_SYSTEM_CERTS", "UV_NATIVE_TLS")  # uv's new and old name
SECTIONS = ("global", "install", ":env:")  # of pip's settings, weakest first


def qgis_proxy() -> str | None:
    """The proxy from QGIS's network settings, whose keys changed their spelling in QGIS 4.0.1."""
    stored = QgsSettings()
    renamed = stored.contains("proxy/proxy-enabled")
    enabled, host, port, user, password, kind = (
        stored.value(f"proxy/proxy-{key.lower()}" if renamed else f"proxy/proxy{key}", "", type=str)
        for key in ("Enabled", "Host", "Port", "User", "Password", "Type")
    )
    if not (enabled.lower() in ("true", "1") and host and kind.startswith("Http")):
        return None
    login = f"{quote(user, safe='')}:{quote(password, safe='')}@" if user else ""
    host = re.sub(r"^\w+://", "", host.strip()).rstrip("/")
    return f"http://{login}{host}:{port}" if port else f"http://{login}{host}"


def settings(pythons: list[Python], wheels: str | None, watcher: Watcher) -> tuple[dict[str, str], bool]:
    """The environment for pip and uv, and whether no index is to be asked. uv's own settings win over pip's.

    With `wheels`, a folder, nothing but that folder is used.
    """
    environment = {**clean_environment(), "PIP_USER": "0", "PIP_DISABLE_PIP_VERSION_CHECK": "1"}
    environment["PIP_REQUIRE_VIRTUALENV"] = "0"  # uv is fetched into a folder, and harms no Python
    proxy = qgis_proxy()
    if proxy and not any(name.upper() == "HTTPS_PROXY" for name in environment):
        environment.update(HTTPS_PROXY=proxy, HTTP_PROXY=proxy)
    index = environment.get("UV_DEFAULT_INDEX") or environment.get("UV_INDEX_URL")
    if index:
        environment.setdefault("PIP_INDEX_URL", index)
    if wheels:
        return {**environment, "UV_OFFLINE": "1"}, True

    pip = _pip_settings(environment, pythons, watcher)
    for key, name in UV_NAMES.items():
        if pip.get(key):
            environment.setdefault(name, (" ", ",")[key == "find-links"].join(pip[key].split()))
    if pip.get("extra-index-url"):
        environment.setdefault("UV_INDEX_STRATEGY", "unsafe-best-match")  # what pip does with several indexes
    if pip.get("cert"):
        environment.update(dict.fromkeys(CERTIFICATE_NAMES, pip["cert"]))
    if not any(name in environment for name in SYSTEM_CERTIFICATES):
        environment.update(dict.fromkeys(SYSTEM_CERTIFICATES, "1"))  # which an office's proxy needs
    return environment, pip.get("no-index", "").lower() in ("1", "true", "yes", "on")


def _pip_settings(environment: dict[str, str], pythons: list[Python], watcher: Watcher) -> dict[str, str]:
    pip = {
        name[4:].lower().replace("_", "-"): value for name, value in environment.items() if name[:4] == "PIP_"
    }
    python = next((python.path for python in pythons if python.has_pip), None)
    if python:
        _, listing = run(
            [python, "-m", "pip", "config", "list"], watcher, environment_for(python, environment)
        )
        for section in SECTIONS:
            for key, value in re.findall(rf"^{section}\.([\w-]+)=(['\"].*['\"])$", listing, re.M):
                pip[key] = ast.literal_eval(value)
    return pip
