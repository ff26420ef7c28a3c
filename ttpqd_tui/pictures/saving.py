"""Writes a picture in the format that its name asks for."""

import io
import warnings
from pathlib import Path
from typing import Any

from engine.model import InputError
from instances.files.storage import atomic_file


def format_of(path: Path) -> str:
    if (ending := path.suffix.lower()) not in (".png", ".svg", ".pdf"):
        raise InputError(f"{path.name}: a picture's name must end in .png, .svg or .pdf")
    return ending[1:]


def picture_bytes(figure: Any, kind: str, dpi: int) -> bytes:
    """A PDF gets TrueType fonts, since publishers refuse Type 3."""
    import matplotlib

    with matplotlib.rc_context({"pdf.fonttype": 42}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        figure.savefig(buffer := io.BytesIO(), format=kind, dpi=dpi)
    return buffer.getvalue()


def save_picture(figure: Any, path: Path, dpi: int) -> None:
    content = picture_bytes(figure, format_of(path), dpi)
    with atomic_file(path) as file:
        file.write(content)
