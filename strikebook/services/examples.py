"""The example folders that come with Strikebook."""

from pathlib import Path


def example(name: str) -> Path:
    """They are inside the package in a wheel, and beside it in a checkout."""
    package = Path(__file__).parents[1]
    packaged = package / "packaged_examples"
    return (packaged if packaged.is_dir() else package.parent / "examples") / name
