"""Writes a picture in the format that its name asks for."""

from pathlib import Path
from typing import Any

from engine.model import InputError
from instances.files.storage import atomic_file


def format_of(path: Path) -> str:
    if (ending := path.suffix.lower()) not in (".png", ".svg", ".pdf"):
        raise InputError(f"{path.name}: a picture's name must end in .png, .svg or .pdf")
    return ending[1:]


def save_picture(figure: Any, path: Path, dpi: int) -> None:
    with atomic_file(path) as file:
        figure.savefig(file, format=format_of(path), dpi=dpi)
