"""Fig. 8a: the factor k on the time constant of sodium activation."""

from typing import Any

import numpy as np
from brian2 import ms
from matplotlib.figure import Figure

import brianaxon as ba
from brianaxon.scenarios._drawing import MARKERS, PUBLISHED_LINE, region_line, shades
from brianaxon.scenarios._numbers import V_S
from brianaxon.scenarios.fleidervish2010 import _common as shared
from brianaxon.scenarios.fleidervish2010._common import AIS, FC_UM2, SOMA, START
from brianaxon.sweep import Table

DRAWN, FACTOR = [0.05, 0.2, 1, 3], "k, the factor on the time constant"
SOURCE = "Fig. 8a; the methods define k and give no result for it"


def spike(study: ba.Study, k: float) -> dict[str, Any]:
    experiment = shared.rig(study.cell(tau_m_factor=k))
    for variable in ("v", "I_na"):
        experiment.record(variable, [SOMA, AIS])
    # Even the quick form needs the paper's step: the fastest gates have no more than it.
    result = study.run(experiment, START + 12 * ms, dt=0.005 * ms, keep=f"k_{k:g}")
    v = result[f"v@{SOMA}"]
    widths = ba.analysis.half_widths(result.t, v, v[0])
    return {
        "upstroke": shared.upstroke(result),
        "peak": v.max(),
        "half_width": widths[0] if len(widths) else np.nan * ms,
        "charge_soma": shared.charge(result, SOMA),
        "charge_ais": shared.charge(result, AIS),
    }


@ba.scenario("Fig. 8a", cell=ba.cells.fleidervish2010)
def activation_speed(study: ba.Study) -> Figure:
    """How the speed of sodium activation shapes the spike and its sodium charge."""
    study.assume(shared.PULSES, shared.ABOUT)
    study.assume("The values of k are ours, around the paper's 0.2. Half-width is from rest.")
    factors = DRAWN if study.quick else [0.05, 0.1, 0.2, 0.35, 0.6, 1, 2, 3]
    table = study.sweep(spike, k=factors)
    study.table("spikes", **table)

    upstroke, charge = table["upstroke"], table["charge_soma"] / FC_UM2
    ends = f"from k = {factors[0]} to {factors[-1]}"
    study.claim(
        "Slower activation slows the upstroke",
        SOURCE,
        published="not printed; we expect a fall with each step of k",
        measured=f"{upstroke[0] / V_S:.0f} to {upstroke[-1] / V_S:.0f} V/s {ends}",
        holds=(np.diff(upstroke) < 0 * V_S).all(),
    )
    usual = table.at(k=0.2)
    study.claim(
        "With k = 0.2 the somatic spike rises at about 500 V/s and takes about 12 fC/µm²",
        "Methods",
        published="~500 V/s and ~12 fC/µm²",
        measured=f"{usual['upstroke'] / V_S:.0f} V/s and "
        f"{usual['charge_soma'] / FC_UM2:.2f} fC/µm²",
        holds=shared.about(usual["upstroke"], 500 * V_S)
        and shared.about(usual["charge_soma"], 12 * FC_UM2),
        if_missed="The authors' code misses both at its own k of 0.25. Here the somatic charge is "
        f"{charge.min():.1f} to {charge.max():.1f} fC/µm² {ends}.",
    )
    return _figure(study, table)


def _figure(study: ba.Study, table: Table) -> Figure:
    figure, panels = ba.plot.mosaic(
        [["v", "current", "phase"], ["upstroke", "half_width", "charge"]],
        "The speed of sodium activation, the spike and its charge",
        (14, 8),
    )
    window = (START + 0.5 * ms, START + 4 * ms)
    for k, colour in zip(DRAWN, shades(len(DRAWN)), strict=True):
        result, look = study.results[f"k_{k:g}"], {"color": colour, "label": f"k = {k:g}"}
        ba.plot.trace(panels["v"], result, f"v@{SOMA}", window, **look)
        ba.plot.trace(
            panels["current"], result, f"I_na@{SOMA}", window, ylabel="Na⁺ current", **look
        )
        phase = ba.analysis.phase_plane(result.t, result[f"v@{SOMA}"])
        ba.plot.curve(panels["phase"], *phase, labels=("V", "dV/dt"), **look)
    panels["v"].set_title("The somatic spike")
    panels["current"].set_title("Its sodium current")
    panels["current"].legend(loc="lower right")
    panels["phase"].set_title("Its phase plane")
    for name, label in (("upstroke", "steepest rise"), ("half_width", "half-width")):
        ba.plot.curve(panels[name], table["k"], table[name], "o-", labels=(FACTOR, label))
        panels[name].set_title(label.capitalize())
    for region, marker in zip(("soma", "ais"), MARKERS, strict=False):
        charge, labels = table[f"charge_{region}"], (FACTOR, "charge")
        ba.plot.curve(
            panels["charge"], table["k"], charge, marker, labels=labels, **region_line(region)
        )
    panels["charge"].set_title("Sodium charge")
    for name, level in (("upstroke", 500), ("charge", 12)):
        panels[name].axhline(level, label="published for the soma", **PUBLISHED_LINE)
        panels[name].legend(loc="center left" if name == "charge" else "upper right")
    for name in ("upstroke", "half_width", "charge"):
        panels[name].set(xscale="log", ylim=(0, None))
        panels[name].set_xticks(DRAWN, labels=[f"{k:g}" for k in DRAWN])
    return figure


if __name__ == "__main__":
    activation_speed.main()
