"""Where the API's plots go."""

import importlib.util
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def axes_for(given: "Axes | None") -> "Axes":
    """New axes come from pyplot, so that a notebook or `plt.show()` shows them."""
    if given is not None:
        return given
    if importlib.util.find_spec("matplotlib") is None:
        raise ImportError("plots need Matplotlib: install ttpqd-tui with its 'plot' extra")
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]
