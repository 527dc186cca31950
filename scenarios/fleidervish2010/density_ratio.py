"""Fig. 4B: sodium in soma and AIS during a train, for several densities in the AIS."""

from functools import partial
from typing import Any

import numpy as np
from brian2 import mM, ms, nA
from matplotlib.figure import Figure

import brianaxon as ba
from brianaxon.scenarios._drawing import shades
from brianaxon.scenarios.fleidervish2010 import _common as shared
from brianaxon.scenarios.fleidervish2010._common import PS_UM2, SOMA
from brianaxon.sweep import Table

PULSES, INTERVAL, END = 10, 50 * ms, 1000 * ms
#: Where the authors plot the AIS.
AIS = "ais(0.41)"
SOMATIC = 250 * PS_UM2
SOURCE = "Fig. 4B, as the authors' code gives it"


def train(study: ba.Study, ratio: float) -> dict[str, Any]:
    experiment = ba.Experiment(study.cell(ais_gna=ratio * SOMATIC))
    for k in range(PULSES):
        experiment.add(ba.Step(0.1 * nA, (k + 1) * INTERVAL, 20 * ms), "soma(0.55)")
    experiment.record("v", SOMA, every=0.1 * ms)
    experiment.record("nai", [SOMA, AIS], every=shared.SAMPLE)
    experiment.record("I_na", [SOMA, AIS])
    experiment.record_spikes(SOMA)
    result = study.run(experiment, END, dt=shared.time_step(study), keep=f"ratio_{ratio:g}")
    return {
        "spikes": len(result.spikes(SOMA)),
        "rise_soma": shared.change(result, SOMA).max(),
        "rise_ais": shared.change(result, AIS).max(),
        "charge_ratio": float(shared.charge(result, AIS) / shared.charge(result, SOMA)),
    }


@ba.scenario("Fig. 4B", cell=partial(ba.cells.fleidervish2010, figure="4B"))
def density_ratio(study: ba.Study) -> Figure:
    """A thin AIS gains far more sodium than the soma, even at the soma's channel density."""
    study.assume(shared.ABOUT)
    study.assume(
        "In the cell of 4B the AIS has uniform potassium densities. With the gradient that the "
        "authors' file also holds, their pulses evoke no spike."
    )
    ratios = [1, 3, 5] if study.quick else [1, 2, 3, 4, 5]
    table = study.sweep(train, ratio=ratios)
    study.table("trains", **table)

    equal, triple = table.at(ratio=1), table.at(ratio=3)
    study.claim(
        "Each pulse evokes one spike",
        SOURCE,
        published=f"{PULSES} spikes at 20 Hz",
        measured=", ".join(str(count) for count in table["spikes"]) + " at rising densities",
        holds=(table["spikes"] == PULSES).all(),
        fitted="Of the two sets of potassium densities in the authors' file, this is the one with "
        "which the cell fires.",
    )
    contrast = equal["rise_ais"] / equal["rise_soma"]
    study.claim(
        "At equal density, sodium rises about nine times more in the AIS than in the soma",
        SOURCE,
        published="0.198 against 0.0218 mM",
        measured=f"{equal['rise_ais'] / mM:.3f} against {equal['rise_soma'] / mM:.4f} mM, with "
        f"{equal['charge_ratio']:.2f} times the charge per area",
        holds=shared.about(contrast, 0.198 / 0.0218),
    )
    gain = triple["rise_ais"] / equal["rise_ais"]
    study.claim(
        "The rise in the AIS is about proportional to its density",
        SOURCE,
        published="2.8 times the rise for 3 times the density",
        measured=f"{gain:.2f} times",
        holds=shared.about(gain, 3) and (np.diff(table["rise_ais"]) > 0 * mM).all(),
    )
    return _figure(study, table)


def _figure(study: ba.Study, table: Table) -> Figure:
    figure, panels = ba.plot.mosaic(
        [["v", "v", "v"], [AIS, SOMA, "ratio"]],
        "Sodium during a train, against the density of channels in the AIS",
        (14, 7.5),
        height_ratios=[1, 2],
    )
    ba.plot.trace(panels["v"], study.results["ratio_1"], f"v@{SOMA}", ylabel="V at the soma")
    panels["v"].set_title("Ten pulses at 20 Hz, with equal densities")
    for ratio, colour in zip(table["ratio"], shades(len(table.rows)), strict=True):
        for at in (AIS, SOMA):
            result = study.results[f"ratio_{ratio:g}"]
            shared.draw_rise(panels[at], result, at, color=colour, label=f"{ratio:g}")
    panels[AIS].set_title("The AIS, at 0.4 of its length")
    panels[SOMA].set_title("The soma")
    panels[SOMA].legend(title="density, AIS / soma", loc="lower right")
    for values, line, label in (
        (table["rise_ais"] / table["rise_soma"], "o-", "peak rise"),
        (table["charge_ratio"], "s--", "charge per area"),
    ):
        panels["ratio"].plot(table["ratio"], values, line, label=label)
    panels["ratio"].set(xlabel="density, AIS / soma", ylabel="AIS / soma", xticks=table["ratio"])
    panels["ratio"].set(title="Concentration overstates the flux", ylim=(0, None))
    panels["ratio"].legend()
    return figure


if __name__ == "__main__":
    density_ratio.main()
