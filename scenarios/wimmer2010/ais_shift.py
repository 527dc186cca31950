"""Fig. 8: sodium channels that open earlier in the AIS lower the threshold of the whole cell."""

from typing import Any

import numpy as np
from brian2 import Quantity, ms, mV
from matplotlib.figure import Figure

import brianaxon as ba
from brianaxon.plot import COLOURS
from brianaxon.scenarios._drawing import REGION_NAMES, shades
from brianaxon.scenarios.wimmer2010 import _common as shared
from brianaxon.scenarios.wimmer2010._common import S_CM2, SOMA, span
from brianaxon.sweep import Table

SOURCE = "Fig. 8A, as the authors' code gives it"


@ba.scenario("Fig. 8", cell=ba.cells.wimmer2010)
def ais_shift(study: ba.Study) -> Figure:
    """Threshold and latency fall with the shift and the density of the AIS's sodium channels."""
    study.assume(shared.CRITERIA)
    study.assume("The grid of shifts and densities is ours, within the range of the authors' code.")
    shifts = ([0, -7, -15] if study.quick else [0, -3, -7, -10, -15]) * mV
    densities = ([0.1, 0.75] if study.quick else [0.05, 0.1, 0.25, 0.5, 0.75]) * S_CM2
    table = study.sweep(shared.pulse_response, ais_gna=densities, ais_shift=shifts)
    shared.keep(study, "first_spike", table)
    densest = table.rows[-len(shifts) :]
    for row in densest:
        study.results[f"shift_{abs(row['ais_shift'] / mV):g}mV"] = row["result"]
    _claims(study, table, shifts)
    return _figure(table, densest, shifts, densities)


def _claims(study: ba.Study, table: Table, shifts: Quantity) -> None:
    def grid(name: str) -> Quantity:
        return table[name].reshape(table.shape)

    for site in shared.SITES:
        name, threshold = REGION_NAMES[site], grid(f"threshold_{site}")
        slope = (threshold[:, -1] - threshold[:, 0]) / (shifts[-1] - shifts[0])
        study.claim(
            f"A negative shift of activation in the AIS lowers the threshold at the {name}",
            SOURCE,
            published="lower with each step of shift, at every density",
            measured=f"{span(slope, digits=2)} mV for each mV of shift",
            holds=(np.diff(threshold, axis=1) < 0 * mV).all(),
        )
    latency, threshold = grid("latency_soma"), grid("threshold_soma")
    study.claim(
        "The shift brings the spike forward",
        SOURCE,
        published="earlier with each step of shift, at every density",
        measured=f"{span(latency[:, 0], ms)} ms unshifted; {span(latency[:, -1], ms)} ms at -15 mV",
        holds=(np.diff(latency, axis=1) < 0 * ms).all(),
    )
    study.claim(
        "More sodium channels in the AIS lower the threshold too",
        SOURCE,
        published="lower with each step of density, at every shift",
        measured=f"by {span(threshold[0] - threshold[-1], mV)} mV over the range of densities",
        holds=(np.diff(threshold, axis=0) < 0 * mV).all(),
    )
    sites = list(table["first_site"])
    study.claim(
        "The spike starts in the AIS",
        SOURCE,
        published="in the AIS",
        measured=", ".join(f"{site} at {sites.count(site)} points" for site in sorted(set(sites))),
        holds=set(sites) <= {"isa", "isb"},
    )


def _figure(
    table: Table, densest: list[dict[str, Any]], shifts: Quantity, densities: Quantity
) -> Figure:
    figure, panels = ba.plot.mosaic(
        [["trace", "soma", "ais"], ["gates", "threshold_soma", "latency_soma"]],
        "Shifted sodium activation in the AIS lowers the spike threshold",
        (14, 8.5),
    )
    v, channel = np.linspace(-80, 10, 181) * mV, ba.equations.nax
    # The steady states do not depend on temperature.
    closed = channel.steady_state("h", v, celsius=30)
    ba.plot.curve(
        panels["gates"], v, closed, "--", color=COLOURS["grey"], label="h∞, never shifted"
    )
    for row, colour in zip(densest, shades(len(densest)), strict=True):
        look = {"color": colour, "label": f"{row['ais_shift'] / mV:g} mV"}
        t, soma = shared.after_settling(row["result"], SOMA)
        ba.plot.curve(panels["trace"], t, soma, labels=("time", "V at the soma"), **look)
        for site in shared.SITES:
            shared.draw_phase(panels[site], row, site, **look)
        midpoint = channel.parameters["v_m"] + row["ais_shift"]
        opening = channel.steady_state("m", v, celsius=30, v_m=midpoint)
        look["label"] = f"m∞, {look['label']}"
        ba.plot.curve(panels["gates"], v, opening, labels=("V", "steady state"), **look)
    for name, label in (("threshold_soma", "threshold"), ("latency_soma", "latency")):
        rows, greys = table[name].reshape(table.shape), shades(len(densities), grey=True)[::-1]
        for density, values, shade in zip(densities, rows, greys, strict=True):
            text, labels = f"{density / S_CM2:g} S/cm²", ("shift", f"{label} at the soma")
            ba.plot.curve(
                panels[name], shifts, values, "o-", labels=labels, label=text, color=shade
            )
        panels[name].set_title(f"{label.capitalize()} over shift and density")
    panels["trace"].set(title=f"0.6 nA at the soma; {densities[-1] / S_CM2:g} S/cm² in the AIS")
    panels["trace"].set_ylim(top=70)
    panels["trace"].legend(
        loc="upper center", title="shift", ncols=5, handlelength=1, columnspacing=0.7
    )
    panels["soma"].set_title("Phase plane at the soma; dots are thresholds")
    panels["ais"].set_title("Phase plane at the AIS")
    panels["gates"].set_title("Gates of the transient sodium current in the AIS")
    panels["gates"].legend(loc="center right")
    panels["threshold_soma"].legend(title="density in the AIS", loc="lower right")
    return figure


if __name__ == "__main__":
    ais_shift.main()
