"""Supplementary Fig. 1: raised outside K+ makes spikes fail on their way along the axon."""

import functools
from typing import Any

import numpy as np
from brian2 import Quantity, kelvin, mM, ms, pA, um
from brian2.units.constants import faraday_constant, gas_constant
from matplotlib.figure import Figure

import brianaxon as ba
from brianaxon.plot import COLOURS
from brianaxon.scenarios._drawing import MARKERS, shades
from brianaxon.scenarios._numbers import check_positive, listed
from brianaxon.scenarios.schmidthieber2008._common import SOMA
from brianaxon.scenarios.scott2014 import _common as shared

SETTLE, LENGTH, BOUTON = 200 * ms, 800 * ms, 400 * um
#: How far apart a spike in the soma and the same one at the bouton can be, either way round.
TRAVEL = 5 * ms
#: What the added K+ acts on. The model's leak has no ion, so both readings are run.
READINGS = {"channels": "K⁺ channels only", "leak": "K⁺ channels and leak"}
Row = dict[str, Any]


def in_bath(study: ba.Study, normal: Quantity, added: Quantity, reading: str) -> ba.Cell:
    """The cell with K+ added: E_K follows Nernst's equation, and the leak may follow Goldman's."""
    usual = study.cell()
    e_k, e_leak = usual.parameters["e_k"], usual.parameters["e_leak"]
    slope = gas_constant * (usual.celsius + 273.15) * kelvin / faraday_constant
    if reading == "leak":
        # The leak's other ions act as so much more K+, which is what keeps it above E_K.
        e_leak = e_leak + slope * np.log(1 + added / normal * np.exp((e_k - e_leak) / slope))
    return study.cell(e_k=e_k + slope * np.log(1 + added / normal), e_leak=e_leak)


def respond(
    study: ba.Study, normal: Quantity, added: Quantity, reading: str, current: Quantity
) -> Row:
    """Count the somatic spikes of one step, and those of them that show at the bouton."""
    cell = in_bath(study, normal, added, reading)
    bouton = cell.location("axon", BOUTON)
    experiment = ba.Experiment(cell)
    experiment.add(ba.Step(current, SETTLE, LENGTH), SOMA)
    experiment.record("v", [SOMA, bouton], every=0.1 * ms)
    experiment.record_spikes([SOMA, bouton])
    result = study.run(experiment, SETTLE + LENGTH + 4 * TRAVEL)
    somatic, axonal = result.spikes(SOMA), result.spikes(bouton)
    somatic = somatic[(somatic >= SETTLE) & (somatic <= SETTLE + LENGTH)]
    return {
        "somatic": len(somatic),
        "arrived": sum(bool((abs(axonal - time) < TRAVEL).any()) for time in somatic),
        "axonal": int(np.sum(axonal >= SETTLE)),
        "result": result,
    }


def fidelity(rows: list[Row]) -> float:
    """The share of spikes that arrive, over the steps that evoke a train; NaN if none does."""
    trains = [row for row in rows if row["somatic"] >= 3]
    total = sum(row["somatic"] for row in trains)
    return sum(row["arrived"] for row in trains) / total if trains else np.nan


@ba.scenario("Supplementary Fig. 1", cell=ba.cells.scott2014)
def potassium_fidelity(
    study: ba.Study, k_normal: Quantity = 2.5 * mM, k_added: Quantity = 5 * mM
) -> Figure:
    """Every spike reaches 400 µm in normal K+; does raised K+ make some fail?"""
    check_positive("5mM", mM, k_normal=k_normal, k_added=k_added)
    study.assume(shared.DENSITIES)
    study.assume("The figure is a recording, so only the direction of the effect is claimed.")
    study.assume(f"The normal bath is taken to hold {k_normal / mM:g} mM K+, and none accumulates.")
    study.assume(
        "A spike has arrived if the bouton rises through -20 mV within 5 ms of the soma. In raised "
        "K+ the axon can also fire by itself, which shows as more axonal than somatic spikes."
    )
    currents = ([130] if study.quick else [80, 130, 200, 300]) * pA
    additions = k_added * np.array([0.5, 1] if study.quick else [0.2, 0.5, 0.75, 1])
    step = functools.partial(respond, normal=k_normal)
    normal = study.sweep(step, added=[0] * mM, reading=["channels"], current=currents).rows
    raised = study.sweep(step, added=additions, reading=list(READINGS), current=currents).rows
    names = ("added", "reading", "current", "somatic", "arrived", "axonal")
    study.table("spikes", **{name: [row[name] for row in normal + raised] for name in names})

    def counts(rows: list[Row]) -> str:
        return ", ".join(f"{row['arrived']} of {row['somatic']}" for row in rows)

    study.claim(
        "In normal K+ the spikes of an 800 ms step reach 400 µm",
        "Supplementary Fig. 1b",
        published="more than 0.995 of them",
        measured=f"{counts(normal)} at {listed(currents, pA)} pA",
        holds=bool(fidelity(normal) > 0.995),
    )
    series = {
        reading: [normal]
        + [[r for r in raised if r["reading"] == reading and r["added"] == k] for k in additions]
        for reading in READINGS
    }
    for reading, text in READINGS.items():
        rows, shares = series[reading][-1], [fidelity(each) for each in series[reading][1:]]
        blocked = "The cell goes into depolarisation block, and fires no train. "
        study.claim(
            f"With {k_added / mM:g} mM more, acting on {text}, some spikes of a train fail",
            "Supplementary Fig. 1b",
            published="lower fidelity with 5 mM KCl added",
            measured=f"{counts(rows)} arrive",
            holds=bool(fidelity(rows) < fidelity(normal)),
            if_missed=(blocked if np.isnan(fidelity(rows)) else "")
            + "The densities were chosen in normal K+. The share that arrives is "
            f"{listed(shares, 1, 2)} with {listed(additions, mM, 2)} mM added.",
        )
    return _figure(series, k_normal + Quantity([0 * mM, *additions]))


def _figure(series: dict[str, list[list[Row]]], baths: Quantity) -> Figure:
    shown = (0, len(baths) // 2, len(baths) - 1)
    figure, panels = ba.plot.mosaic(
        [[f"{reading} {column}" for column in (*shown, "share")] for reading in READINGS],
        "Spikes at the soma and at 400 µm, in normal and raised K⁺",
        (16, 8),
    )
    for reading, text in READINGS.items():
        for k in shown:
            row = min(series[reading][k], key=lambda row: abs(row["current"] - shared.CURRENT))
            axes = panels[f"{reading} {k}"]
            for name, label, colour in zip(
                row["result"], ("soma", "400 µm"), ("black", "sky"), strict=True
            ):
                line: dict[str, Any] = {"color": COLOURS[colour], "linewidth": 0.7}
                ba.plot.trace(axes, row["result"], name, label=label, **line)
            axes.set_title(f"{baths[k] / mM:g} mM K⁺, {row['current'] / pA:.0f} pA\n{text}")
            axes.set_ylim(-90, 85)
            axes.legend(loc="upper right", ncols=2)
        axes = panels[f"{reading} share"]
        for rows, bath, colour, marker in zip(
            series[reading], baths, shades(len(baths)), MARKERS, strict=False
        ):
            shares = [fidelity([row]) for row in rows]
            label = f"{bath / mM:g} mM" + ", no train" * bool(np.isnan(shares).all())
            axes.plot([row["somatic"] for row in rows], shares, marker, color=colour, label=label)
        axes.set(xlabel="spikes at the soma", ylabel="share that arrives", ylim=(-0.03, 1.05))
        axes.set(xlim=(0, 1.1 * axes.get_xlim()[1]), title=f"Fidelity\n{text}")
        axes.legend(loc="lower left", frameon=True)
    return figure


if __name__ == "__main__":
    potassium_fidelity.main()
