"""Fig. 4D and E: the current that a node receives from a spike, beside what it responds to."""

import functools
from typing import Any

import numpy as np
from brian2 import Quantity, ms, nA, us
from matplotlib.figure import Figure
from scipy import stats

import brianaxon as ba
from brianaxon.plot import COLOURS
from brianaxon.scenarios.kamaleddin2021 import _noise
from brianaxon.scenarios.kamaleddin2021._common import NODE, SOMA
from brianaxon.scenarios.kamaleddin2021._noise import READINGS, Triggered
from brianaxon.sweep import Table

UPSTREAM, DOWNSTREAM = "pnj17(0.5)", "pnj18(0.5)"
HEARD_AT = _noise.CONDITIONS["fast"].heard_at
IONIC = ("leak_I", "nax_I", "kv1_I", "km_I")
DRIVE, TRIALS, LENGTH = ba.Noise(0.15 * nA, 0.05 * nA, 5 * ms), 10, 80 * ms
#: Time from the spike's arrival at `HEARD_AT`, which is the clock of the triggered average.
TIMES = np.arange(-4500, 1001, 5) * us


def currents(study: ba.Study, trial: int, dt: Quantity) -> dict[str, Any]:
    """The currents of the middle node around the last spike of a run; NaN if there is none."""
    cell = study.cell()
    experiment = ba.Experiment(cell)
    experiment.add(DRIVE, SOMA)
    for variable in ("v", "v_periaxonal"):
        experiment.record(variable, [UPSTREAM, NODE, DOWNSTREAM])
    for variable in ("Ic", *IONIC):
        experiment.record(variable, NODE)
    experiment.record_spikes(HEARD_AT)
    result = study.run(experiment, LENGTH, dt=dt, seed=_noise.seed(study, trial))

    def inside(at: str) -> Quantity:
        return result[f"v@{at}"] + result[f"v_periaxonal@{at}"]

    def half_resistance(at: str) -> Quantity:
        segment, resistivity = cell.segments[cell.index(at)], cell["Ri"][cell.index(at)]
        return resistivity * segment.length / 2 / (np.pi * segment.diameter**2 / 4)

    def axial(source: str, sink: str) -> Quantity:
        return (inside(source) - inside(sink)) / (half_resistance(source) + half_resistance(sink))

    area = cell.segments.area[cell.index(NODE)]
    whole = {
        "inflow": axial(UPSTREAM, NODE),
        "outflow": axial(NODE, DOWNSTREAM),
        "membrane": area * sum(result[f"{name}@{NODE}"] for name in ("Ic", *IONIC)),
    }
    spikes = result.spikes(HEARD_AT)
    spikes = spikes[(spikes > -TIMES[0]) & (spikes < LENGTH - TIMES[-1])]
    around = (TIMES + spikes[-1]) / ms if len(spikes) else np.full(len(TIMES), np.nan)
    return {name: np.interp(around, result.t / ms, i / nA) * nA for name, i in whole.items()}


def imbalance(row: dict[str, Any]) -> float:
    """The worst breach of Kirchhoff's law, as a share of the peak membrane current."""
    error = row["inflow"] - row["outflow"] - row["membrane"]
    return float(abs(error).max() / abs(row["membrane"]).max())


def projected(inflow: Quantity, found: Triggered) -> np.ndarray:
    """Each trial's current along the first two features, averaged over each of their samples."""
    if found.covariance is None:
        return np.full((len(inflow), 2), np.nan)
    lags = found.covariance.lags
    step = lags[1] - lags[0]
    bins = [(lag - step < TIMES) & (lag >= TIMES) for lag in lags]
    sampled = np.array([np.mean(inflow[:, chosen] / nA, axis=1) for chosen in bins])
    return (found.covariance.features[:2] @ sampled).T / np.asarray(
        found.covariance.spread[:2] / nA
    )


@ba.scenario("Fig. 4D, E", cell=ba.cells.kamaleddin2021)
def axial_current(study: ba.Study) -> Figure:
    """A spike gives the next node a brief pulse of current, which fits that node's filter."""
    study.assume(*_noise.ASSUMPTIONS, _noise.TIMING)
    study.assume(
        "The paper does not say how its 10 trials differ. Here each has its own noisy current at "
        "the soma, 0.15 ± 0.05 nA, and gives its last spike in 80 ms. They hardly differ, so t is "
        "far larger than the paper's."
    )
    trials = study.sweep(currents, trial=range(TRIALS), dt=[10 * us if study.quick else 5 * us])
    steps = study.sweep(currents, trial=[0], dt=[25, 5, 1] * us)
    analyse = functools.partial(_noise.triggered, spikes=100 if study.quick else 2000)
    filters = study.sweep(analyse, reading=list(READINGS), condition=["node", "fast"])
    inflow = trials["inflow"]
    study.table("axial_current", time=TIMES, **{f"trial_{k}": i for k, i in enumerate(inflow)})
    finest = {name: steps.rows[-1][name] for name in ("inflow", "outflow", "membrane")}
    study.table("kirchhoff", time=TIMES, **finest)
    _claims(study, inflow, steps, filters)
    return _figure(inflow, finest, filters)


def _claims(study: ba.Study, inflow: Quantity, steps: Table, filters: Table) -> None:
    width = np.mean([_noise.width(TIMES, each) / ms for each in inflow])
    peak = np.mean(np.max(inflow / nA, axis=1))
    study.claim(
        "A node receives a pulse that is under 1 ms wide, and above the noise's mean of 0.1 nA",
        "Fig. 4D",
        published="short but intense",
        measured=f"{width:.2f} ms at half its peak of {peak:.2f} nA",
        holds=width < 1 and peak > _noise.MU / nA,
    )
    errors = [imbalance(row) for row in steps.rows]
    study.claim(
        "The axial currents in and out differ by the node's membrane current, to 5 %",
        "Methods, axial current",
        published="validated by Kirchhoff's current law",
        measured="worst error {:.1%}, {:.1%} and {:.1%} at dt 25, 5 and 1 µs".format(*errors),
        holds=errors[-1] < 0.05 and errors == sorted(errors, reverse=True),
    )
    for reading in READINGS:
        slow, fast = (filters.at(reading=reading, condition=c)["found"] for c in ("node", "fast"))
        widths = f"pulse {width:.2f} ms; average {{:.2f}} ms at τ = {{}} ms"
        study.claim(
            f"The pulse is briefer than a node's average under 5 ms noise ({reading} noise)",
            "Fig. 4C, D",
            published="faster than the average",
            measured=widths.format(slow.width / ms, 5),
            holds=width < slow.width / ms,
        )
        study.claim(
            f"Under fast noise the average is within twice the pulse's width ({reading} noise)",
            "Fig. 4E",
            published="it matches the axial current",
            measured=widths.format(fast.width / ms, 0.5),
            holds=0.5 < fast.width / ms / width < 2,
            if_missed="The average is the filter smoothed by the noise's own 0.5 ms correlation "
            "and by the scatter of the spikes' latencies, so it cannot be as brief as the pulse.",
        )
        along = projected(inflow, fast)[:, 0]
        test = stats.ttest_1samp(along, 0)
        study.claim(
            f"The pulse projects onto the node's first feature ({reading} noise)",
            "Fig. 4E",
            published="differs from 0: t(9) = 4.56, p = 0.0014",
            measured=f"{along.mean():.2f} ± {along.std(ddof=1):.2f} SD of the noise: "
            f"t(9) = {test.statistic:.3g}, p = {test.pvalue:.2g}",
            holds=along.mean() > 0 and test.pvalue < 0.05,
        )


def _figure(inflow: Quantity, finest: dict[str, Quantity], filters: Table) -> Figure:
    figure, panels = ba.plot.mosaic(
        [["pulse", "kirchhoff", "match"], list(READINGS)],
        "The axial current that a spike sends into a node",
        (15, 9),
    )
    near, clock = np.asarray(TIMES / ms) > -1.5, "time from the spike at node12"
    for name, values, options in (
        ("pulse", inflow.T, {"color": COLOURS["pink"], "linewidth": 0.8}),
        ("kirchhoff", finest["inflow"] - finest["outflow"], {"label": "axial: in less out"}),
        ("kirchhoff", finest["membrane"], {"label": "capacitive and ionic", "linestyle": "--"}),
    ):
        ba.plot.curve(panels[name], TIMES[near], values[near], labels=(clock, "current"), **options)
    panels["pulse"].set_title(f"From the paranode into node8, in {len(inflow)} trials")
    panels["kirchhoff"].set_title("Kirchhoff's law at the node, dt = 1 µs")
    panels["kirchhoff"].legend(loc="lower right")
    mean, labels = inflow.mean(axis=0), (clock, "share of the peak")
    pulse: dict[str, Any] = {"color": COLOURS["pink"], "label": "axial current"}
    ba.plot.curve(panels["match"], TIMES, mean / mean.max(), labels=labels, linewidth=2, **pulse)
    for reading, colour in READINGS.items():
        found, axes = filters.at(reading=reading, condition="fast")["found"], panels[reading]
        key: dict[str, Any] = {"color": COLOURS[colour], "label": f"average, {reading} noise"}
        ba.plot.curve(panels["match"], found.lags, found.average / found.average.max(), **key)
        _noise.draw_projections(axes, found)
        along = projected(inflow, found)
        (x, y), (dx, dy) = along.mean(axis=0), along.std(axis=0, ddof=1)
        axes.errorbar(x, y, dy, dx, "D", markersize=8, markeredgecolor="white", **pulse)
        axes.set_title(f"Fast {reading} noise, {found.spikes:,} spikes")
    panels["match"].set_title("The pulse beside the average under fast noise")
    panels["match"].legend(loc="upper left")
    panels["printed"].legend(loc="upper left")
    return figure


if __name__ == "__main__":
    axial_current.main()
