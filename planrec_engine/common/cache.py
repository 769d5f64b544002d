"""The user's own cache."""

import os
import sys
from pathlib import Path

CACHE = "PLANREC_CACHE"


def cache_folder(name: str) -> Path:
    if chosen := os.environ.get(CACHE):
        return Path(chosen, name)
    own = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    return Path(own or os.path.expanduser(usual), "planrec", name)
