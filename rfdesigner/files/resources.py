"""Files that ship with the program."""

from pathlib import Path


def resource(name: str) -> Path:
    """A wheel holds them inside the package; a checkout, beside it."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "_resources"
    return (installed if installed.is_dir() else package.parent / "resources") / name
