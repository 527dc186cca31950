"""What looks the same in the figures of all papers.

A title starts with a panel's name only if that is the name of the paper's own panel.
"""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from brianaxon.plot import COLOURS

#: For a line that shows a published value.
PUBLISHED_LINE: dict[str, Any] = {"color": COLOURS["grey"], "linestyle": "--"}
#: For sets of points that share a panel, so that colour is not all that tells them apart.
MARKERS = "os^Dv"
_REGIONS = {
    "soma": ("soma", "black", "-"),
    "ais": ("AIS", "red", "-"),
    "node": ("node", "blue", "-"),
    "apical": ("apical", "green", "--"),
    "basal": ("basal", "pink", "-."),
}
REGION_NAMES = {region: name for region, (name, *_) in _REGIONS.items()}


def region_line(region: str) -> dict[str, Any]:
    """The label, colour and dashes of a curve from that part of the cell."""
    name, colour, dashes = _REGIONS[region]
    return {"label": name, "color": COLOURS[colour], "linestyle": dashes}


def shades(count: int, grey: bool = False) -> list[Any]:
    """Colours from dark to light, for curves that have an order."""
    scale, lightest = ("gray", 0.7) if grey else ("viridis", 0.85)
    return [colormaps[scale](level) for level in np.linspace(0, lightest, count)]


def headroom(axes: Axes, share: float = 0.2) -> None:
    """Raise the top of a panel by a share of its height, to keep a legend off the curves."""
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + share * (high - low))


def capitalised(text: str) -> str:
    """Unlike ``str.capitalize``, it keeps the capitals of AIS and Kv1."""
    return text[:1].upper() + text[1:]
