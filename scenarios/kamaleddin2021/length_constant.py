"""Fig. S2: how far a steady voltage spreads along the axon."""

from typing import Any

import numpy as np
from brian2 import Quantity, cm, ms, mV, nA, ohm, um
from matplotlib.figure import Figure

import brianaxon as ba
from brianaxon.plot import COLOURS
from brianaxon.scenarios._drawing import MARKERS
from brianaxon.scenarios._numbers import within
from brianaxon.scenarios.kamaleddin2021._bench import AXON
from brianaxon.scenarios.kamaleddin2021._common import AIS, SOMA
from brianaxon.sweep import Table

# The steady state does not depend on the time step.
LENGTH, DT = 600 * ms, 0.5 * ms
CURRENTS = {"depolarising": 0.05 * nA, "hyperpolarising": -0.05 * nA}
TOLERANCE = 0.05
#: The paper's λ in µm, for depolarising and for hyperpolarising current.
PUBLISHED = {
    "primary": (303, 350),
    "primary from -80 mV": (440, 487),
    "passive": (522, 519),
    "alternate": (182, 208),
    "bleb": (300, 340),
    "bleb from -80 mV": (467, 532),
}
INWARD = "towards the soma"
CHOSEN = "These values guided the reading of the paper's tables, so they are no independent test."
CURRENT_UNKNOWN = (
    "In an active axon λ depends on the current, which the paper does not give: a stronger "
    "hyperpolarisation closes more potassium channels. No one current gives the whole table."
)
SEALED = (
    "A sealed end reflects, which nearly doubles the voltage there, and a fit that is tied to the "
    "soma's voltage takes that for a longer λ. The slope of log ΔV is hardly changed."
)


def cell_for(study: ba.Study, condition: str) -> ba.Cell:
    cell = study.cell(variant="alternate") if condition == "alternate" else study.cell()
    if condition.endswith("-80 mV"):
        # The leak is balanced, so this moves the rest of every segment.
        cell.v_init = -80 * mV
    if condition == "passive":
        for channel in ("na3", "nax", "kdr", "km", "kv1"):
            cell.scale(channel, 0, ["hillock", "ais", *AXON])
    return cell


def ratios(study: ba.Study, cell: ba.Cell, current: Quantity, at: str, seen: list[str]) -> Any:
    """The change of voltage at each place over that at the electrode; NaN if the cell fires."""
    experiment = ba.Experiment(cell)
    experiment.add(ba.Step(current, 0 * ms, LENGTH), at)
    experiment.record("v", [at, *seen], every=LENGTH)
    experiment.record_spikes([at, AIS])
    result = study.run(experiment, LENGTH, dt=DT)
    if len(result.spikes(at)) or len(result.spikes(AIS)):
        study.assume("Where the current evokes spikes there is no steady state, and so no λ.")
        return np.full(len(seen), np.nan)
    changes = np.array([np.diff(result[f"v@{place}"] / mV)[0] for place in [at, *seen]])
    return changes[1:] / changes[0]


def measure(study: ba.Study, condition: str, sign: str) -> dict[str, Any]:
    cell, current = cell_for(study, condition), CURRENTS[sign]
    nodes, first = cell.select("node"), cell.select("hillock")[0]
    distance = nodes.distance - (first.distance - first.length / 2)
    if condition.startswith("bleb"):
        ratio = np.empty(len(nodes))
        for k in reversed(range(len(nodes))):
            # No current passes the paranode beyond the node, which is then a sealed end.
            cell.set(f"pnj{2 * k + 2}", Ri=1e12 * ohm * cm)
            ratio[k] = ratios(study, cell, current, SOMA, [nodes.locations[k]])[0]
    elif condition == INWARD:
        # A tenth of the current keeps a node below its threshold.
        ratio = np.array([ratios(study, cell, current / 10, n, [SOMA])[0] for n in nodes.locations])
    else:
        ratio = ratios(study, cell, current, SOMA, nodes.locations)
    fitted = slope = np.nan * um
    if (ratio > 0).all():
        fitted = ba.analysis.length_constant(distance, ratio)
        slope = -1 / np.polyfit(distance / um, np.log(ratio), 1)[0] * um
    return {"distance": distance, "ratio": ratio, "length_constant": fitted, "from_slope": slope}


@ba.scenario("Fig. S2", cell=ba.cells.kamaleddin2021)
def length_constant(study: ba.Study) -> Figure:
    """Potassium channels that are open at rest shorten the axon's length constant."""
    study.assume(
        "The paper gives no current. Here it is 0.05 nA for 600 ms, and the fit is to all 17 "
        "nodes, by least squares, with distance taken along the axon from the soma."
    )
    study.assume("The passive model has no gated channels from the hillock on.")
    study.assume("A bleb is the axon sealed just beyond a node, with no added membrane.")
    table = study.sweep(measure, condition=[*PUBLISHED, INWARD], sign=list(CURRENTS))
    columns = ("condition", "sign", "length_constant", "from_slope")
    study.table("length_constants", **{name: table[name] for name in columns})
    study.table(
        "attenuation",
        distance=table["distance"][0],
        **{f"{row['condition']}, {row['sign']}": row["ratio"] for row in table.rows},
    )
    _claims(study, table)
    return _figure(table)


def _both(table: Table, condition: str, column: str = "length_constant") -> np.ndarray:
    return np.asarray(table[column][table["condition"] == condition] / um)


def _claims(study: ba.Study, table: Table) -> None:
    def text(condition: str, column: str = "length_constant") -> str:
        return "{:.0f}/{:.0f} µm".format(*_both(table, condition, column))

    for condition, values in PUBLISHED.items():
        for sign, published, found in zip(CURRENTS, values, _both(table, condition), strict=True):
            study.claim(
                f"λ is within {TOLERANCE:.0%} of the paper's: {condition}, {sign}",
                "Fig. S2, table",
                published=f"{published} µm",
                measured=f"{found:.0f} µm ({found / published - 1:+.0%})",
                holds=within(found, published, TOLERANCE),
                fitted=CHOSEN if condition in ("primary", "passive", "alternate") else "",
                if_missed=SEALED if condition.startswith("bleb") else CURRENT_UNKNOWN,
            )
    primary, cold, passive, alternate, bleb, _ = (_both(table, name) for name in PUBLISHED)
    study.claim(
        "Depolarisation spreads less than hyperpolarisation, but only in an active axon",
        "Fig. S2",
        published="303/350 and 182/208 µm; passive 522/519 µm",
        measured=f"{text('primary')} and {text('alternate')}; passive {text('passive')}",
        holds=max(primary[0] / primary[1], alternate[0] / alternate[1]) < 0.99
        and abs(passive[0] / passive[1] - 1) < 0.01,
    )
    study.claim(
        "Even hyperpolarisation spreads less than in the passive axon",
        "Fig. S2",
        published="350 and 208 µm against 519 µm",
        measured=f"{primary[1]:.0f} and {alternate[1]:.0f} µm against {passive[1]:.0f} µm",
        holds=primary[1] < passive[1] and alternate[1] < passive[1],
    )
    study.claim(
        "Starting from -80 mV lengthens λ",
        "Fig. S2",
        published="303/350 µm becomes 440/487 µm",
        measured=f"{text('primary')} becomes {text('primary from -80 mV')}",
        holds=(cold > primary).all(),
    )
    study.claim(
        "Recording from a sealed end does not alter λ",
        "Fig. S2",
        published="303/350 µm intact, 300/340 µm at a bleb",
        measured=f"{text('primary')} intact, {text('bleb')} at a bleb; from the slope of log ΔV, "
        f"{text('primary', 'from_slope')} and {text('bleb', 'from_slope')}",
        holds=(abs(bleb / primary - 1) <= TOLERANCE).all(),
        if_missed=SEALED,
    )
    study.claim(
        "Voltage falls more steeply towards the soma than away from it",
        "Fig. S2",
        published="λ from V_out is longer than λ from V_in",
        measured=f"{text('primary')} outwards, {text(INWARD)} inwards",
        holds=(_both(table, INWARD) < primary).all(),
    )


def _figure(table: Table) -> Figure:
    figure, panels = ba.plot.mosaic(
        [["models", "ends"], ["table", "table"]], "The length constant of the axon", (12, 9)
    )
    labels = ("distance along the axon", "ΔV over ΔV at the electrode")
    along = np.linspace(0, 1800, 200) * um
    for panel, colours in (
        (
            "models",
            {
                "primary": "black",
                "primary from -80 mV": "blue",
                "passive": "grey",
                "alternate": "green",
            },
        ),
        ("ends", {"primary": "black", "bleb": "red", INWARD: "pink"}),
    ):
        for (condition, name), marker in zip(colours.items(), MARKERS, strict=False):
            row, colour = table.at(condition=condition, sign="depolarising"), COLOURS[name]
            fit = np.exp(-along / row["length_constant"])
            ba.plot.curve(panels[panel], along, fit, color=colour, linewidth=0.8)
            look = {
                "color": colour,
                "label": f"{condition}: λ = {row['length_constant'] / um:.0f} µm",
            }
            ba.plot.curve(
                panels[panel], row["distance"], row["ratio"], marker, labels=labels, **look
            )
        panels[panel].legend()
    panels["models"].set_title("Depolarisation at each node, and the fitted exponential")
    panels["ends"].set_title("A sealed end raises the voltage, and keeps its slope")
    panels["ends"].set(yscale="log", ylim=(1e-3, 1.3))
    axes, places = panels["table"], np.arange(len(PUBLISHED))
    for k, (sign, colour) in enumerate(zip(CURRENTS, ("red", "blue"), strict=True)):
        found, x = [_both(table, name)[k] for name in PUBLISHED], places + 0.36 * k - 0.18
        axes.bar(x, found, 0.33, color=COLOURS[colour], alpha=0.65, label=sign)
        paper = [values[k] for values in PUBLISHED.values()]
        axes.plot(x, paper, "kD", markersize=6, label="published" if k else None)
    axes.set_xticks(places, [name.replace("-", "−") for name in PUBLISHED])
    axes.set(ylabel="λ (µm)", title="Every condition of the paper's table")
    axes.legend(loc="upper left", ncols=3)
    return figure


if __name__ == "__main__":
    length_constant.main()
