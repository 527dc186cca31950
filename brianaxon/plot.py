"""One style for all figures, and the drawings that scenarios share."""

import itertools
import re
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any

import matplotlib
import numpy as np
from brian2 import Quantity, get_dimensions, second, um
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text

from ._checks import si, unknown
from ._quantities import in_usual_unit
from .cell import Cell
from .errors import ParameterError
from .result import Result

__all__ = ["COLOURS", "curve", "draw_cell", "mosaic", "sign", "style", "trace"]

#: The palette of Okabe & Ito (2008), which colour-blind readers can tell apart.
COLOURS = {
    "black": "#000000",
    "red": "#D55E00",
    "blue": "#0072B2",
    "green": "#009E73",
    "orange": "#E69F00",
    "pink": "#CC79A7",
    "sky": "#56B4E9",
    "grey": "#999999",
}
_STYLE: Any = {
    "axes.prop_cycle": cycler(color=list(COLOURS.values())),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "axes.formatter.useoffset": False,
    "figure.constrained_layout.h_pad": 0.08,
    "figure.constrained_layout.w_pad": 0.07,
    "figure.constrained_layout.use": True,
    "figure.titlesize": 14,
    "font.size": 10,
    "image.cmap": "cividis",
    "legend.fontsize": 9,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "savefig.dpi": 150,
}
_REGION_COLOURS = {"soma": "black", "ais": "red", "ais_distal": "red", "node": "red"}
_KEY = {"black": "soma", "grey": "dendrites", "blue": "axon", "red": "AIS and nodes"}
_AXONAL = ("axon", "hillock", "pnj", "jxp", "ind", "myelin", "mysa", "flut", "stin", "bleb")


def style() -> AbstractContextManager[None]:
    """Matplotlib's settings for our figures, for the length of a ``with`` block."""
    return matplotlib.rc_context(_STYLE)


def mosaic(
    layout: Any, title: str, size: tuple[float, float], **options: Any
) -> tuple[Figure, dict[Any, Axes]]:
    """A figure of named panels, as for ``subplot_mosaic``. ``size`` is in inches."""
    figure = Figure(figsize=size, layout="constrained")
    figure.suptitle(title, fontweight="bold")
    return figure, figure.subplot_mosaic(layout, **options)


def sign(figure: Figure, text: str) -> None:
    """Write a line of small print under a figure."""
    figure.supxlabel(
        text, x=0.995, ha="right", fontsize=8, color="0.35", parse_math=False, wrap=True
    )


def _set_minus_signs(figure: Figure) -> None:
    """Give negative numbers in titles and legends the sign that they have on the ticks."""
    for text in figure.findobj(Text):
        if "$" not in text.get_text():
            text.set_text(re.sub(r"(?<![^\s(])-(?=\d)", "−", text.get_text()))


def curve(
    axes: Axes, x: Any, y: Any, *line: str, labels: tuple[str, str] = ("", ""), **options: Any
) -> None:
    """Plot quantities in their usual units, and add those units to the axes' ``labels``."""
    (xs, x_unit), (ys, y_unit) = in_usual_unit(x), in_usual_unit(y)
    axes.plot(xs, ys, *line, **options)
    if labels[0]:
        axes.set_xlabel(_labelled(labels[0], x_unit))
    if labels[1]:
        axes.set_ylabel(_labelled(labels[1], y_unit))


def _labelled(label: str, unit: str) -> str:
    pretty = unit.replace("2", "²").replace("u", "µ").replace("ohm", "Ω").replace("*", " ")
    return f"{label} ({pretty})" if unit else label


def trace(
    axes: Axes,
    result: Result,
    name: str,
    between: Sequence[Quantity] | None = None,
    *,
    ylabel: str | None = None,
    **options: Any,
) -> None:
    """Plot one trace against time; with ``between``, only from one time to another."""
    t = result.times(name)
    shown = slice(None) if between is None else (t >= between[0]) & (t <= between[1])
    variable = name.partition("@")[0]
    label = ylabel if ylabel is not None else "V" if variable == "v" else variable
    curve(axes, t[shown], result[name][shown], labels=("time", label), **options)


def draw_cell(
    axes: Axes,
    cell: Cell,
    values: Any = None,
    *,
    label: str = "",
    sites: Mapping[str, str] | None = None,
    **options: Any,
) -> None:
    """Draw a cell in the x-y plane, with a scale bar.

    Segments are coloured by region, or by ``values`` (one for each) with a colour bar named
    ``label``. ``sites`` maps a text to the location that it marks. Other options go to the
    ``LineCollection``.
    """
    lines = []
    for section in cell.morphology:
        borders = np.linspace(0, 1, cell._grid.nseg[section.name] + 1)
        bends = section._arc / section._arc[-1]
        for low, high in itertools.pairwise(borders):
            along = [low, *bends[(bends > low) & (bends < high)], high]
            lines.append(section._at(along)[:, :2] / float(um))
    widths = np.clip(1.2 * np.sqrt(cell.segments.diameter / um), 0.7, 7)
    drawing = LineCollection(lines, linewidths=widths, capstyle="round", **options)
    axes.add_collection(drawing)
    position = cell.segments.position[:, :2] / um
    if values is None:
        regions = cell.segments.region
        names = [_REGION_COLOURS.get(r, "blue" if r in _AXONAL else "grey") for r in regions]
        drawing.set_color([COLOURS[name] for name in names])
        # A node is a thousandth of the axon's length, and would not show as a line.
        axes.plot(*position[regions == "node"].T, "o", color=COLOURS["red"], markersize=3)
        # Nor would a small soma, under the dendrites that leave it.
        if len(soma := position[regions == "soma"]):
            axes.plot(*soma[len(soma) // 2], "o", color=COLOURS["black"], markersize=4)
        keys = [
            Line2D([], [], color=COLOURS[c], label=text) for c, text in _KEY.items() if c in names
        ]
        axes.legend(handles=keys, loc="upper left")
    else:
        numbers, unit = in_usual_unit(values)
        drawing.set_array(numbers)
        drawing.set_cmap(drawing.get_cmap().with_extremes(bad="0.85"))
        axes.figure.colorbar(drawing, ax=axes, label=_labelled(label, unit), shrink=0.8)
    # Labels climb from right to left, so that no leader crosses a text.
    marked = sorted((sites or {}).items(), key=lambda site: -position[cell.index(site[1]), 0])
    for rank, (text, location) in enumerate(marked):
        place = position[cell.index(location)]
        axes.plot(*place, "o", color="black", markerfacecolor="none", markersize=9)
        leader = {"arrowstyle": "-", "relpos": (0, 0), "shrinkB": 5, "linewidth": 0.8}
        offset = (20 + 14 * rank, 22 + 19 * rank)
        axes.annotate(text, place, offset, textcoords="offset points", arrowprops=leader)
    _scale_bar(axes, np.concatenate(lines))
    axes.autoscale()
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()


def _draw_named(
    cell: Cell, name: str | None, result: Result | None, t: Quantity | None, axes: Axes | None
) -> Axes:
    values = None if name is None or result is not None else cell[name]
    if result is not None:
        time = si(t, second, "t", "non-negative")
        traces = [trace for trace in result if trace.partition("@")[0] == name]
        if not traces:
            raise unknown("recorded variable", name, (each.partition("@")[0] for each in result))
        if time > result.info["steps"] * result.info["dt_s"] * (1 + 1e-9):
            raise ParameterError(f"t, {t}, lies after the end of the run")
        values = Quantity(
            np.full(len(cell.segments), np.nan), dim=get_dimensions(result[traces[0]])
        )
        for trace in traces:
            nearest = np.argmin(np.abs(np.asarray(result.times(trace)) - time))
            values[cell.index(trace.partition("@")[2])] = result[trace][nearest]
    with style():
        if axes is None:
            from matplotlib import pyplot

            axes = pyplot.figure().add_subplot()
        draw_cell(axes, cell, values, label=name or "")
        axes.set_title(f"{cell.name} on {cell.morphology.source}", parse_math=False, wrap=True)
    return axes


def _scale_bar(axes: Axes, points: np.ndarray) -> None:
    extent = max(float(np.ptp(points, axis=0).max()), 1e-3)
    length = 10 ** np.floor(np.log10(extent / 3))
    right, low = points[:, 0].max(), points[:, 1].min() - 0.02 * extent
    axes.plot([right - length, right], [low, low], color="black")
    axes.annotate(
        f"{length:g} µm",
        (right - length, low),
        (-4, 0),
        textcoords="offset points",
        ha="right",
        va="center",
    )
