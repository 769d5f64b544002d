"""Where the shipped styles, symbol libraries and samples are."""

from pathlib import Path


def resource(*parts: str) -> Path:
    """A path under `resources`, which is inside the package when installed and beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "resources"
    return (installed if installed.is_dir() else package.parent / "resources").joinpath(*parts)
