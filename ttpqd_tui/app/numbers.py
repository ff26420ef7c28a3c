"""Numbers for narrow places."""


def short(value: float) -> str:
    """At most seven characters."""
    for size, suffix in ((1e12, "T"), (1e9, "G"), (1e6, "M")):
        if abs(value) >= size:
            return f"{value / size:.4g}{suffix}"
    if abs(value) >= 1e5:
        return f"{value / 1e3:.4g}k"
    return f"{value:,.0f}" if abs(value) >= 100 or value == int(value) else f"{value:.3g}"


def fitted(value: float, room: int) -> str:
    """With as many digits as there is room for."""
    for size, suffix in ((1, ""), (1e3, "k"), (1e6, "M"), (1e9, "G"), (1e12, "T")):
        for decimals in (2, 1, 0):
            digits = f"{value / size:.{decimals}f}"
            text = (digits.rstrip("0").rstrip(".") if decimals else digits) + suffix
            if len(text) <= room:
                return text
    return f"{value:.0e}"[:room]


def whole(value: float) -> str:
    return f"{value:,.0f}" if value == int(value) else f"{value:,.2f}"


def clock(seconds: float) -> str:
    if seconds < 60:
        return f"{seconds:.1f} s"
    minutes, rest = divmod(int(seconds), 60)
    return (
        f"{minutes}:{rest:02}" if minutes < 60 else f"{minutes // 60}:{minutes % 60:02}:{rest:02}"
    )


def gap(value: float, reference: float) -> str:
    return f"{100 * (value - reference) / abs(reference):+.2f} %" if reference else ""


def bar(share: float, width: int) -> tuple[str, str]:
    """The full and the empty part. Their glyphs differ, so it reads without colour."""
    full = round(min(max(share, 0.0), 1.0) * width)
    return "━" * full, "╌" * (width - full)


def ends_of(low: float, high: float) -> tuple[str, str]:
    """For a plot's axis: with as many digits as tell them apart, in at most seven characters."""
    for text in (short, *(f"{{:.{decimals}f}}".format for decimals in (0, 1, 2, 3))):
        if text(low) != text(high) and max(len(text(low)), len(text(high))) <= 7:
            return text(low), text(high)
    below = f"-{short(high - low)}"
    return below if low < high and len(below) <= 7 else "", short(high)
