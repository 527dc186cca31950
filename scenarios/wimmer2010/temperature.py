"""Supplementary Fig. 5: spikes and their threshold at 22 and at 34 °C."""

from typing import Any

import numpy as np
from brian2 import Quantity, ms, mV
from matplotlib.figure import Figure

import brianaxon as ba
from brianaxon.plot import COLOURS
from brianaxon.scenarios._drawing import capitalised, shades
from brianaxon.scenarios.wimmer2010 import _common as shared
from brianaxon.scenarios.wimmer2010._common import span
from brianaxon.sweep import Table

COLD, WARM = 22, 34


@ba.scenario("Supplementary Fig. 5", cell=ba.cells.wimmer2010)
def temperature(study: ba.Study) -> Figure:
    """Cooling slows the spike and raises its threshold, with or without the shift."""
    study.assume(shared.CRITERIA)
    study.assume(
        "The caption gives no settings and no size of change. This is the pulse of Fig. 8A, "
        "with only the temperature changed."
    )
    shifts = ([0, -7] if study.quick else [0, -3, -7, -10, -15]) * mV
    degrees = [COLD, WARM] if study.quick else [COLD, 26, 30, WARM]
    table = study.sweep(shared.pulse_response, celsius=degrees, ais_shift=shifts)
    shared.keep(study, "first_spike", table)
    shown = [table.at(celsius=c, ais_shift=s) for s in (0 * mV, -7 * mV) for c in (WARM, COLD)]
    for row in shown:
        study.results[f"{row['celsius']}C_shift_{abs(row['ais_shift'] / mV):g}mV"] = row["result"]

    width = table["half_width_soma"].reshape(table.shape)
    threshold = table["threshold_ais"].reshape(table.shape)
    study.claim(
        f"Spikes are slower at {COLD} °C than at {WARM} °C",
        "Supplementary Fig. 5A",
        published="slower, in both genotypes",
        measured=f"half-width {span(width[0], ms, 2)} ms against {span(width[-1], ms, 2)} ms",
        holds=(width[0] > width[-1]).all(),
    )
    change = threshold[0] - threshold[-1]
    study.claim(
        "Temperature changes the threshold at the AIS",
        "Supplementary Fig. 5B",
        published="a change, whose size the caption does not give; we ask for 0.5 mV",
        measured=f"{span(change, mV)} mV higher at {COLD} °C",
        holds=(abs(change) > 0.5 * mV).all(),
    )
    gains = [shown[k]["threshold_ais"] - shown[k + 2]["threshold_ais"] for k in (0, 1)]
    study.claim(
        "The shift lowers the threshold at the AIS at both temperatures",
        "Supplementary Fig. 5B, as the authors' code gives it",
        published="lower with the shift",
        measured=f"-7 mV lowers it by {gains[0] / mV:.1f} mV at {WARM} °C "
        f"and by {gains[1] / mV:.1f} mV at {COLD} °C",
        holds=(np.diff(threshold, axis=1) < 0 * mV).all(),
    )
    return _figure(table, shown, degrees, shifts)


def _figure(
    table: Table, shown: list[dict[str, Any]], degrees: list[int], shifts: Quantity
) -> Figure:
    figure, panels = ba.plot.mosaic(
        [["spike", "phase"], ["half_width_soma", "threshold_ais"]],
        "The spike and its threshold at low and high temperature",
        (11, 8.5),
    )
    for row in shown:
        label = f"{row['celsius']} °C, shift {row['ais_shift'] / mV:g} mV"
        t, v = shared.after_settling(row["result"], shared.SOMA)
        labels = ("time from the crossing of -20 mV", "V at the soma")
        look = {"color": COLOURS["red" if row["celsius"] == WARM else "blue"], "label": label}
        look["linestyle"] = "--" if row["ais_shift"] else "-"
        ba.plot.curve(panels["spike"], t - row["latency_soma"], v, labels=labels, **look)
        shared.draw_phase(panels["phase"], row, "ais", **look)
    panels["spike"].set(xlim=(-1.5, 4), title="The first spike")
    panels["spike"].legend(loc="upper right")
    panels["phase"].set_title("Phase plane at the AIS; dots are thresholds")
    for name, label in (
        ("half_width_soma", "half-width at the soma"),
        ("threshold_ais", "threshold at the AIS"),
    ):
        columns = table[name].reshape(table.shape).T
        for shift, values, colour in zip(shifts, columns, shades(len(shifts)), strict=True):
            look = {"color": colour, "label": f"{shift / mV:g} mV"}
            labels = ("temperature (°C)", label)
            ba.plot.curve(panels[name], degrees, values, "o-", labels=labels, **look)
        panels[name].set(xticks=degrees, title=capitalised(label))
    panels["half_width_soma"].legend(title="shift")
    return figure


if __name__ == "__main__":
    temperature.main()
