"""Supplementary Fig. 4: the model's firing, beside what was recorded in mutant neurons."""

from typing import Any

import numpy as np
from brian2 import Quantity, ms, mV, nA
from matplotlib.figure import Figure

import brianaxon as ba
from brianaxon.plot import COLOURS
from brianaxon.scenarios._drawing import region_line
from brianaxon.scenarios.wimmer2010 import _common as shared
from brianaxon.scenarios.wimmer2010._common import AIS, SETTLED, SOMA
from brianaxon.sweep import Table

FAR_NODE = "r3(0.5)"
#: The currents whose traces are drawn; the first spike is measured at the second.
SHOWN = [0.4, 0.6] * nA
CELLS = (("unshifted", "black", "o-"), ("shifted", "blue", "s--"))
PLATEAU = (
    "Under a strong step the shifted AIS stays near -35 mV after the first spike, and the soma "
    "fires no more full spikes. The authors' code does the same; their protocol lasts 20 ms."
)


def _cell(study: ba.Study, shifted: bool) -> ba.Cell:
    return study.cell() if shifted else study.cell(ais_shift=0 * mV)


def _length(study: ba.Study) -> Quantity:
    return (150 if study.quick else 400) * ms


def step_response(study: ba.Study, shifted: bool, current: Quantity) -> dict[str, Any]:
    step = ba.Step(current, SETTLED, _length(study))
    result = study.run(shared.rig(_cell(study, shifted), step), SETTLED + step.duration)
    t, soma = shared.after_settling(result, SOMA)
    return shared.first_spike(result) | {
        "full_spikes": len(ba.analysis.spike_times(t, soma, 0 * mV)),
        "axonal_spikes": int((result.spikes(FAR_NODE) > SETTLED).sum()),
        "late_ais": np.median(shared.after_settling(result, AIS)[1][t > step.duration / 2]),
        "result": result,
    }


def rheobase(study: ba.Study, shifted: bool) -> dict[str, Any]:
    step = ba.Step(0.4 * nA, SETTLED, _length(study))
    experiment = ba.Experiment(_cell(study, shifted))
    return {"current": study.threshold(experiment, step, SOMA, SOMA, SETTLED + step.duration)}


@ba.scenario("Supplementary Fig. 4", cell=ba.cells.wimmer2010)
def firing(study: ba.Study) -> Figure:
    """Input-output curves with and without the shift, and the plateau of the shifted AIS."""
    study.assume(shared.CRITERIA)
    study.assume(
        "The figure shows recordings from subicular neurons, and no model. Here the shifted CA1 "
        "cell stands for the mutant (CW) and the unshifted one for the wild type (CC)."
    )
    study.assume(
        f"Steps last {_length(study) / ms:g} ms, and a full spike is one that passes 0 mV."
    )
    tenths = [2, 3, 4, 6, 8] if study.quick else [2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 9, 10]
    currents = np.array(tenths) / 10 * nA
    table = study.sweep(step_response, shifted=[False, True], current=currents)
    least = study.sweep(rheobase, shifted=[False, True])["current"]
    shared.keep(study, "input_output", table)
    shown = {
        (shifted, k): table.at(shifted=shifted, current=current)
        for shifted in (False, True)
        for k, current in enumerate(SHOWN)
    }
    for (shifted, k), row in shown.items():
        study.results[f"{'' if shifted else 'un'}shifted_{SHOWN[k] / nA:g}nA"] = row["result"]
    _claims(study, table, least, shown[False, 1], shown[True, 1])
    return _figure(table, currents, shown)


def _claims(
    study: ba.Study, table: Table, least: Quantity, wild: dict[str, Any], mutant: dict[str, Any]
) -> None:
    def both(name: str, unit: Quantity, digits: int) -> str:
        return f"{mutant[name] / unit:.{digits}f} against {wild[name] / unit:.{digits}f} {unit!s}"

    study.claim(
        "The mutant fires at a lower current",
        "Supplementary Fig. 4C",
        published="lower",
        measured=f"{least[1] / nA:.3f} against {least[0] / nA:.3f} nA",
        holds=least[1] < least[0],
    )
    without, with_shift = table["full_spikes"].reshape(table.shape)
    late = table["late_ais"].reshape(table.shape)
    stuck = late[1] > -45 * mV
    study.claim(
        "The mutant fires more spikes for the same current",
        "Supplementary Fig. 4C, F",
        published="a higher input-output curve",
        measured=f"{with_shift.tolist()} against {without.tolist()} full spikes at rising currents",
        holds=(with_shift >= without).all() and (with_shift > without).any(),
        if_missed=PLATEAU if stuck.any() else "",
    )
    study.claim(
        "The mutant's spike is higher",
        "Supplementary Fig. 4C",
        published="a higher amplitude",
        measured=f"peak at {both('peak_soma', mV, 1)}",
        holds=mutant["peak_soma"] > wild["peak_soma"],
    )
    study.claim(
        "The mutant's spike is narrower",
        "Supplementary Fig. 4H",
        published="a shorter half-width",
        measured=both("half_width_soma", ms, 2),
        holds=mutant["half_width_soma"] < wild["half_width_soma"],
        if_missed="The shift lowers the threshold, and with it the level at which the width is "
        "taken. The model changes nothing that would speed repolarisation.",
    )
    study.claim(
        "Under a long step the shifted AIS does not repolarise",
        "The authors' code; not in the supplement",
        published="a plateau near -35 mV with the shift",
        measured=f"late in a step of 0.6 nA the AIS is at {both('late_ais', mV, 1)}",
        holds=abs(mutant["late_ais"] + 35 * mV) < 5 * mV and wild["late_ais"] < -45 * mV,
    )


def _figure(table: Table, currents: Quantity, shown: dict[tuple[bool, int], Any]) -> Figure:
    traces = [[f"{shifted}{k}" for k in (0, 1) for _ in range(3)] for shifted in (False, True)]
    curves = {
        "full_spikes": ("Full spikes at the soma", "spikes in the step"),
        "axonal_spikes": ("Spikes at the far node", "spikes in the step"),
        "late_ais": ("The AIS in the second half of the step", "median V"),
    }
    figure, panels = ba.plot.mosaic(
        [*traces, [name for name in curves for _ in range(2)]],
        "Firing with and without the shift",
        (14, 10),
    )
    for (shifted, k), row in shown.items():
        axes = panels[f"{shifted}{k}"]
        for site in ("ais", "soma"):
            t, v = shared.after_settling(row["result"], shared.SITES[site])
            ba.plot.curve(axes, t, v, labels=("time", "V"), linewidth=1, **region_line(site))
        axes.set(
            ylim=(-90, 75), title=f"{'Shifted' if shifted else 'Unshifted'}, {SHOWN[k] / nA:g} nA"
        )
        axes.legend(loc="upper right", ncols=2, borderpad=0)
    for name, (title, label) in curves.items():
        rows = table[name].reshape(table.shape)
        for values, (text, colour, line) in zip(rows, CELLS, strict=True):
            look = {"color": COLOURS[colour], "label": text}
            ba.plot.curve(panels[name], currents, values, line, labels=("current", label), **look)
        panels[name].set_title(title)
    for name in ("full_spikes", "axonal_spikes"):
        panels[name].locator_params(axis="y", integer=True)
    panels["full_spikes"].legend()
    return figure


if __name__ == "__main__":
    firing.main()
