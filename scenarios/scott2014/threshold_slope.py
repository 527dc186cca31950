"""Supplementary Fig. 5: threshold and axonal Na+ entry against the rate of depolarisation."""

from typing import Any

import numpy as np
from brian2 import Quantity, ms, mV, nS, um
from matplotlib.figure import Figure

import brianaxon as ba
from brianaxon.scenarios._drawing import shades
from brianaxon.scenarios._numbers import V_S, listed
from brianaxon.scenarios.schmidthieber2008._common import DT, SOMA, excite_dendrites
from brianaxon.scenarios.scott2014 import _common as shared

LENGTH, INTERVAL, TAKE_OFF = 100 * ms, 0.5 * ms, 20 * V_S
#: The spike's Na+ signal is the change of fluorescence over this window around it.
WINDOW = (-1 * ms, 3 * ms)
MEASURES = ("weight", "rate", "threshold", "entry")


def first_spike(study: ba.Study, weight: Quantity, distance: Quantity) -> dict[str, Any]:
    """A steady barrage of synaptic events, and the first spike that it evokes, if any."""
    experiment, at = shared.sodium_rig(study, distance)
    excite_dendrites(experiment, weight, shared.START + np.arange(LENGTH / INTERVAL) * INTERVAL)
    experiment.record("v", SOMA)
    experiment.record("sbfi_fluorescence", at)
    result = study.run(experiment, shared.START + LENGTH, dt=5 * DT if study.quick else DT)
    t, v = result.t, result[f"v@{SOMA}"]
    spikes, onsets = ba.analysis.spike_times(t, v), ba.analysis.onset_voltages(t, v, TAKE_OFF)
    if not len(spikes) or np.isnan(onsets[0] / mV) or spikes[0] + WINDOW[1] > t[-1]:
        return {}
    around = (t >= spikes[0] + WINDOW[0]) & (t <= spikes[0] + WINDOW[1])
    dimming = -100 * shared.relative_change(result[f"sbfi_fluorescence@{at}"][around])
    before = t <= spikes[0] + WINDOW[1]
    return {
        "weight": weight,
        "rate": (onsets[0] - v[0]) / (spikes[0] - shared.START),
        "threshold": onsets[0],
        "entry": dimming.max(),
        "voltage": (t[before], v[before]),
        "signal": (t[around] - spikes[0], dimming),
    }


@ba.scenario("Supplementary Fig. 5", cell=ba.cells.scott2014)
def threshold_slope(study: ba.Study, distance: Quantity = shared.IMAGED) -> Figure:
    """Slow depolarisation raises the threshold, and lets less Na+ into the axon."""
    study.assume("The figure is a recording, so only the direction of each effect is claimed.")
    study.assume(
        "The directions are those that the abstract's mechanism, Na+ inactivation by the "
        "depolarisation, implies."
    )
    study.assume("The recordings are at 33 °C; the cell keeps its own temperature.")
    study.assume(
        "The input is an event every 0.5 ms in each dendrite. The threshold is where dV/dt passes "
        "20 V/s, and the rate is the mean from the start of the input to the spike. A fast input "
        "itself adds to dV/dt, which accounts for part of the lower threshold."
    )
    weights = np.geomspace(0.12, 2.5, 4 if study.quick else 10) * nS
    rows = [row for weight in weights if (row := first_spike(study, weight, distance))]
    rows.sort(key=lambda row: row["rate"])
    found = {name: Quantity([row[name] for row in rows]) for name in MEASURES}
    study.table("first_spikes", **found)
    rates = f" at {listed([row['rate'] for row in rows], V_S, 2)} V/s"
    for name, sign, text, unit, symbol in (
        ("threshold", -1, "the lower the threshold", mV, "mV"),
        ("entry", 1, "the more Na+ a spike lets into the axon", 1, "% of F"),
    ):
        values = np.array([float(row[name] / unit) for row in rows])
        study.claim(
            f"The faster the depolarisation, {text}",
            "abstract; Supplementary Fig. 5",
            published="both depend on the rate of depolarisation",
            measured=f"{listed(values, 1, 2)} {symbol}{rates}",
            holds=len(rows) >= 3 and bool((sign * np.diff(values) > 0).all()),
            if_missed="It does not change in one direction over the whole range, or fewer than "
            "three inputs fire the cell.",
        )
    return _figure(rows, found, distance)


def _figure(rows: list[dict[str, Any]], found: dict[str, Quantity], distance: Quantity) -> Figure:
    figure, panels = ba.plot.mosaic(
        [["voltage", "voltage", "signal"], ["threshold", "entry", "both"]],
        "Threshold and axonal Na⁺ entry against the rate of depolarisation",
        (13, 8),
    )
    rate, entry = "rate of depolarisation", "Na⁺ signal, −ΔF/F (%)"
    pairs = {
        "threshold": ("rate", "threshold", (rate, "threshold"), "Threshold"),
        "entry": ("rate", "entry", (rate, entry), "Na⁺ entry"),
        "both": ("threshold", "entry", ("threshold", entry), "One against the other"),
    }
    for name, (x, y, labels, title) in pairs.items():
        ba.plot.curve(panels[name], found[x], found[y], labels=labels, color="0.6")
        panels[name].set_title(title)
        panels[name].locator_params(axis="x", nbins=5)
    for row, colour in zip(rows, shades(len(rows)), strict=True):
        labels = ("time", "V at the soma")
        ba.plot.curve(panels["voltage"], *row["voltage"], labels=labels, color=colour)
        labels = ("time from the somatic spike", entry)
        ba.plot.curve(panels["signal"], *row["signal"], labels=labels, color=colour)
        for name, (x, y, *_) in pairs.items():
            ba.plot.curve(panels[name], row[x], row[y], "o", color=colour, markersize=6)
    panels["voltage"].set_title(
        "Each input up to its first spike; a lighter colour is a faster input"
    )
    panels["signal"].set_title(f"SBFI at {distance / um:g} µm")
    return figure


if __name__ == "__main__":
    threshold_slope.main()
