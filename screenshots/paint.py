"""Paints an emulated terminal's screen as a picture."""

from pathlib import Path

import matplotlib
import pyte
from PIL import Image, ImageDraw, ImageFont

_WIDTH, _HEIGHT, _MARGIN = 10, 20, 10
_FONTS = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
_BRAILLE_DOTS = ((0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3))
_SHADES = {"░": 0.25, "▒": 0.5, "▓": 0.75, "█": 1.0}

Colour = tuple[int, ...]


def _colour(name: str, default: str) -> Colour:
    known = len(name) == 6 and all(digit in "0123456789abcdef" for digit in name)
    return tuple(bytes.fromhex(name if known else default))


def _paint_shape(
    draw: ImageDraw.ImageDraw, x: int, y: int, glyph: str, ink: Colour, paper: Colour
) -> bool:
    """Terminals draw blocks and braille themselves, to fill the cell exactly. So does this."""
    right, middle, bottom = x + _WIDTH - 1, y + _HEIGHT // 2, y + _HEIGHT - 1
    if glyph in "▀▄":
        draw.rectangle(
            (x, y, right, middle - 1) if glyph == "▀" else (x, middle, right, bottom), ink
        )
    elif glyph in _SHADES:
        mixed = tuple(round(p + (i - p) * _SHADES[glyph]) for i, p in zip(ink, paper, strict=True))
        draw.rectangle((x, y, right, bottom), mixed)
    elif "⠀" <= glyph <= "⣿":
        for bit, (column, row) in enumerate(_BRAILLE_DOTS):
            if (ord(glyph) - 0x2800) >> bit & 1:
                left, top = x + 1 + 5 * column, y + 1 + 5 * row
                draw.rectangle((left, top, left + 2, top + 2), ink)
    else:
        return False
    return True


def paint(screen: pyte.Screen) -> Image.Image:
    fonts = [ImageFont.truetype(_FONTS / f"DejaVuSansMono{w}.ttf", 16.6) for w in ("", "-Bold")]
    size = screen.columns * _WIDTH + 2 * _MARGIN, screen.lines * _HEIGHT + 2 * _MARGIN
    image = Image.new("RGB", size, _colour(screen.buffer[2][0].bg, "101010"))
    draw = ImageDraw.Draw(image)
    for row in range(screen.lines):
        for column in range(screen.columns):
            cell = screen.buffer[row][column]
            x, y = _MARGIN + column * _WIDTH, _MARGIN + row * _HEIGHT
            ink, paper = _colour(cell.fg, "d0d0d0"), _colour(cell.bg, "101010")
            ink, paper = (paper, ink) if cell.reverse else (ink, paper)
            draw.rectangle((x, y, x + _WIDTH - 1, y + _HEIGHT - 1), paper)
            if cell.data.strip() and not _paint_shape(draw, x, y, cell.data, ink, paper):
                draw.text((x, y), cell.data, ink, fonts[cell.bold])
    return image
