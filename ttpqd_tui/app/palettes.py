"""Colours: the map's palettes and the app's two themes."""

import functools

import numpy as np
from rich.style import Style
from textual.color import Color
from textual.theme import Theme

LEVELS = 48
# Samples of Matplotlib's perceptually uniform maps, which all suit colour-blind readers. Their
# darkest ends are left out, so that a poor cell never looks like an empty one.
PALETTES = {
    "viridis": "#482878 #3b528b #2c728e #21918c #28ae80 #5ec962 #addc30 #fde725",
    "cividis": "#123570 #3b496c #575d6d #707173 #8a8678 #a59c74 #d3c164 #fee838",
    "plasma": "#41049d #6a00a8 #9c179e #bd3786 #d8576b #ed7953 #fdb42f #f0f921",
    "magma": "#3b0f70 #641a80 #8c2981 #b73779 #de4968 #f7705c #fe9f6d #fcecae",
}
SHADES = "░▒▓█"  # in place of colours under NO_COLOR

THEMES = (
    Theme(
        name="ttpqd-dark",
        primary="#4fb3c8",
        secondary="#5ec962",
        accent="#f5c542",
        foreground="#d9dee7",
        background="#12151c",
        surface="#1a1f2a",
        panel="#242b3a",
        success="#5ec962",
        warning="#f5a742",
        error="#f2727f",
        dark=True,
    ),
    Theme(
        name="ttpqd-light",
        primary="#17708a",
        secondary="#2a8a43",
        accent="#a85d00",
        foreground="#1c2330",
        background="#fbfbf8",
        surface="#f0f1ee",
        panel="#dfe3e6",
        success="#22773a",
        warning="#a85d00",
        error="#c22f3f",
        dark=False,
    ),
)


@functools.cache
def ramp(palette: str | tuple[str, ...]) -> tuple[str, ...]:
    """LEVELS colours, from the poorest to the best, of a named palette or between these."""
    given = PALETTES[palette].split() if isinstance(palette, str) else palette
    stops = np.array([Color.parse(stop).rgb for stop in given])
    places = np.linspace(0, len(stops) - 1, LEVELS)
    channels = [np.interp(places, np.arange(len(stops)), stops[:, k]) for k in range(3)]
    return tuple(f"#{r:02x}{g:02x}{b:02x}" for r, g, b in np.rint(channels).astype(int).T)


@functools.lru_cache(maxsize=8192)
def style(colour: str | None, background: str | None = None, bold: bool = False) -> Style:
    return Style(color=colour, bgcolor=background, bold=bold or None)


@functools.cache
def contrasting(colour: str) -> str:
    return "#000000" if Color.parse(colour).brightness > 0.5 else "#ffffff"


@functools.cache
def blend(colour: str, towards: str, share: float) -> str:
    return Color.parse(colour).blend(Color.parse(towards), share).hex6
