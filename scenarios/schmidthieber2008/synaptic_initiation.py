"""Supplemental Fig. 1: a synaptically evoked spike starts in the proximal axon."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from brian2 import Quantity, ms, mV, nA, nS, um
from matplotlib.figure import Figure

import brianaxon as ba
from brianaxon.plot import COLOURS
from brianaxon.scenarios._numbers import check_positive, listed
from brianaxon.scenarios.schmidthieber2008 import _common as shared
from brianaxon.scenarios.schmidthieber2008._common import DT, SOMA

START, REACH = 1 * ms, 150 * um
#: The contour lines of the paper's figure, and the level above which it locates the maximum.
CONTOURS, ARROW = np.arange(-60, -39, 2.5) * mV, -55 * mV


@dataclass
class Spike:
    """Voltage along a path from a dendrite, at negative distances, into the axon."""

    distance: Quantity
    t: Quantity
    v: Quantity
    site: Quantity
    #: How much earlier than the soma the site reaches half its amplitude.
    lead: Quantity
    #: How much earlier than any dendrite the axon passes -20 mV.
    lead_over_dendrites: Quantity

    def passes(self, level: Quantity) -> tuple[Quantity, Quantity]:
        """When and where the most depolarised point first passes a level."""
        above = np.flatnonzero(self.v.max(axis=0) >= level)
        if not above.size:
            return np.nan * ms, np.nan * um
        return self.t[above[0]], self.distance[np.argmax(self.v[:, above[0]])]


def evoke(study: ba.Study, strength: Quantity, **changes: Quantity) -> Spike:
    """A spike from synapses of this total conductance, or from a step of this current."""
    cell = study.cell(axon="intact", **changes)
    axon = shared.axon_up_to(cell, REACH)
    regions = [region for region in cell.morphology.regions if region != "axon"]
    depths = np.linspace(min(cell.select(regions).distance.max(), 70 * um), 1 * um, 30)
    behind = list(dict.fromkeys(cell.location(regions, depth) for depth in depths))
    experiment = ba.Experiment(cell)
    if strength.has_same_dimensions(nS):
        shared.excite_dendrites(experiment, strength, Quantity([START]))
    else:
        experiment.add(ba.Step(strength, START, 30 * ms), SOMA)
    experiment.record("v", [SOMA, *behind, *axon.locations])
    experiment.record_spikes([*shared.dendrites(cell), *axon.locations])
    result = study.run(experiment, 25 * ms, dt=DT)

    def first(locations: list[str]) -> float:
        return min((float(t / ms) for at in locations for t in result.spikes(at)), default=np.inf)

    times = shared.half_times(result, axon.locations)
    return Spike(
        Quantity([*(-cell.segments.distance[cell.index(at)] for at in behind), *axon.distance]),
        result.t,
        np.array([result[f"v@{at}"] / mV for at in [*behind, *axon.locations]]) * mV,
        shared.earliest(axon.distance, times),
        shared.half_times(result, [SOMA])[0] - np.fmin.reduce(times / ms) * ms,
        (first(shared.dendrites(cell)) - first(axon.locations)) * ms,
    )


def threshold(study: ba.Study) -> Quantity:
    """The least total conductance that fires the soma, to 1 %; the limit if none does."""
    cell, weak, strong = study.cell(axon="intact"), 0.5 * nS, 500 * nS
    while strong > 1.01 * weak:
        middle, experiment = np.sqrt(weak * strong), ba.Experiment(cell)
        shared.excite_dendrites(experiment, middle, Quantity([START]))
        experiment.record_spikes(SOMA)
        fires = len(study.run(experiment, 25 * ms, dt=DT).spikes(SOMA))
        weak, strong = (weak, middle) if fires else (middle, strong)
    return strong


@ba.scenario("Supplemental Fig. 1", cell=ba.cells.schmidthieber2008)
def synaptic_initiation(study: ba.Study, times_threshold: float = 1.5) -> Figure:
    """A synaptically evoked spike starts 20 to 30 µm along the axon."""
    check_positive("1.5", 1, times_threshold=times_threshold)
    study.assume(shared.DENSITIES)
    study.assume(
        "One synapse sits in the middle of each dendrite; the paper's sites are not given."
    )
    study.assume("The site is the point that first reaches half of its spike's amplitude.")
    least = threshold(study)
    conductance = times_threshold * least
    study.assume(
        f"Together they peak at {conductance / nS:.1f} nS, {times_threshold:g} x threshold."
    )
    spike = evoke(study, conductance)
    somatic = study.cell(axon="intact").parameters["gna_soma"]
    ratios = np.array([1, 2, 4, 8] if study.quick else [1, 1.5, 2, 3, 4, 6, 8, 12])
    # Twice the usual input, so that the cell fires even with the least excitable axon.
    by_density = [evoke(study, 2 * conductance, gna_axon=ratio * somatic) for ratio in ratios]
    totals = least * np.array([1.1, 2, 4] if study.quick else [1.05, 1.1, 1.25, 1.5, 2, 3, 4])
    currents = ([0.2, 0.5, 2] if study.quick else [0.15, 0.2, 0.3, 0.5, 1, 2, 3]) * nA
    scans = {
        "gna_axon": (ratios * somatic, by_density),
        "conductance": (totals, [evoke(study, total) for total in totals]),
        "current": (currents, [evoke(study, current) for current in currents]),
    }
    for name, (values, spikes) in scans.items():
        columns = {"site": [s.site for s in spikes], "lead": [s.lead for s in spikes]}
        study.table(f"site_by_{name}", **{name: values}, **columns)

    levels = CONTOURS[CONTOURS > ARROW]
    maxima = [spike.passes(level)[1] for level in levels]
    study.table("most_depolarised", level=levels, distance=maxima)
    study.claim(
        "The axon fires first 20 to 30 µm from the soma, and before the soma does",
        "abstract; Supplemental Fig. 1",
        published="20 to 30 µm",
        measured=f"{listed([spike.site], um, 1)} µm, {listed([spike.lead], ms, 3)} ms earlier",
        holds=shared.in_site(spike.site) and bool(spike.lead > 0 * ms),
        fitted=shared.DENSITIES,
        if_missed="The site depends on the strength of the input, as the figure shows.",
    )
    study.claim(
        "No dendrite fires before the axon",
        "abstract",
        published="the spike starts in the axon",
        measured=f"the axon leads by {listed([spike.lead_over_dendrites], ms, 3)} ms",
        holds=bool(spike.lead_over_dendrites > 0 * ms),
        if_missed="The dendrites have the soma's Na+ density, so a synapse can fire a thin one. "
        "Their density and the places of the synapses are not published.",
    )
    study.claim(
        "Above -55 mV the voltage is always most positive at 20 to 30 µm",
        "Supplemental Fig. 1B",
        published="20 to 30 µm",
        measured=f"{listed(maxima, um, 1)} µm at {listed(levels, mV, 1)} mV",
        holds=all(shared.in_site(distance) for distance in maxima),
        fitted=shared.DENSITIES,
        if_missed="The maximum moves outwards as the spike takes off, from a place that depends "
        "on the synapses, whose number and sites are not published.",
    )
    uniform, fourfold = (by_density[list(ratios).index(ratio)] for ratio in (1, 4))
    study.claim(
        "The higher Na+ density of the axon moves the site outwards and lengthens its lead",
        "abstract",
        published="initiation in the axon, with about 4 times the somatic density",
        measured=f"with 1 and 4 times: sites {listed([uniform.site, fourfold.site], um, 1)} µm, "
        f"leads {listed([uniform.lead, fourfold.lead], ms, 3)} ms",
        holds=bool(fourfold.site > uniform.site and fourfold.lead > uniform.lead),
    )
    return _figure(spike, scans)


def _figure(spike: Spike, scans: dict[str, tuple[Quantity, list[Spike]]]) -> Figure:
    figure, panels = ba.plot.mosaic(
        [["surface"] * 3 + ["map"] * 3, [name for name in scans for _ in range(2)]],
        "A synaptically evoked spike starts in the proximal axon",
        (13, 9.5),
        height_ratios=[1.7, 1],
        per_subplot_kw={"surface": {"projection": "3d"}},
    )
    # The foot of the spike; without one, the whole synaptic potential.
    end = np.nan_to_num(spike.passes(10 * mV)[0] / ms, nan=spike.t[-1] / ms)
    begin = np.nan_to_num(spike.passes(-62 * mV)[0] / ms, nan=0)
    shown = (spike.t / ms >= min(begin, end - 0.5)) & (spike.t / ms <= end)
    x, t, v = spike.distance / um, spike.t[shown] / ms, spike.v[:, shown].T / mV
    names = {"xlabel": "distance from the soma (µm)", "ylabel": "time (ms)"}
    colours: dict[str, Any] = {"cmap": "cividis", "vmin": -70, "vmax": -20}

    surface: Any = panels["surface"]
    surface.plot_surface(*np.meshgrid(x, t), v, rcount=120, ccount=80, linewidth=0, **colours)
    surface.set(**names)
    surface.set_zlabel("V (mV)", labelpad=10)
    surface.set_title("The foot of the spike", loc="left")
    surface.view_init(24, -66)
    surface.set_box_aspect(None, zoom=0.95)
    axes = panels["map"]
    figure.colorbar(axes.pcolormesh(x, t, v, **colours), label="V (mV)", extend="both")
    if v.max() > CONTOURS[0] / mV:
        axes.contour(x, t, v, CONTOURS / mV, colors="white", linewidths=0.6, linestyles="-")
    ridge = np.array([[q / ms, d / um] for q, d in map(spike.passes, CONTOURS[CONTOURS > ARROW])])
    dots: dict[str, Any] = {"color": COLOURS["red"], "markeredgecolor": "white", "markersize": 6}
    axes.plot(ridge[:, 1], ridge[:, 0], "o", label="most positive point", **dots)
    shared.shade_site(axes, vertical=True)
    axes.legend(loc="lower right", frameon=True)
    axes.set(title="Contours from −60 to −40 mV; the axon is on the right", **names)

    texts = {
        "gna_axon": ("Axonal density, at twice the input", "axonal Na⁺ density"),
        "conductance": ("Synaptic strength", "total synaptic conductance"),
        "current": ("A current step instead", "current at the soma"),
    }
    for name, (values, spikes) in scans.items():
        labels = (texts[name][1], "site of initiation")
        ba.plot.curve(panels[name], values, [s.site for s in spikes], "o-", labels=labels)
        shared.shade_site(panels[name])
        panels[name].set(title=texts[name][0], ylim=(0, max(45, panels[name].get_ylim()[1])))
        panels[name].legend(loc="upper right")
    return figure


if __name__ == "__main__":
    synaptic_initiation.main()
