"""The paper's estimate of the densities: a fit to the slopes of spikes in soma and bleb."""

import functools
from typing import Any

import numpy as np
from brian2 import Quantity, ms, mV
from matplotlib.figure import Figure

import brianaxon as ba
from brianaxon.fitting import Fit, fit
from brianaxon.plot import COLOURS
from brianaxon.scenarios._drawing import PUBLISHED_LINE
from brianaxon.scenarios._numbers import MS_CM2, V_S, check_positive, listed, within
from brianaxon.scenarios.schmidthieber2008._common import DT, PULSE, SOMA

PLACES = {"soma": SOMA, "axon": "bleb(0.5)"}
#: The published s.e.m. of each rate of rise, as a share of its mean. Decay slopes get the same.
UNCERTAINTY = {"soma": 12 / 297, "axon": 30 / 464}
PUBLISHED_DENSITY, PUBLISHED_RATIO = 100 * MS_CM2, 4
CHOSEN = "The pulse is not published, and was chosen so that the published densities fit."


def spike(study: ba.Study, keep: str | None = None, **densities: Quantity) -> ba.Result:
    experiment = ba.Experiment(study.cell(axon="bleb", **densities))
    experiment.add(PULSE, SOMA)
    experiment.record("v", list(PLACES.values()))
    return study.run(experiment, 7 * ms, dt=DT, keep=keep)


def slopes(study: ba.Study, **densities: Quantity) -> dict[str, Quantity]:
    """The steepest rise and decay in soma and bleb; NaN where there is no spike."""
    result = spike(study, **densities)
    found: dict[str, Quantity] = {}
    for name, place in PLACES.items():
        v, rate = ba.analysis.phase_plane(result.t, result[f"v@{place}"])
        rise = decay = np.nan * V_S
        if v.max() > 0 * mV:
            # The start and the end of the pulse are as steep as a spike, and must not count.
            rise, decay = rate[v > -50 * mV].max(), -rate[np.argmax(v) :].min()
        found |= {f"{name}_rise": rise, f"{name}_decay": decay}
    return found


def fitted(
    study: ba.Study, targets: dict[str, Quantity], start: dict[str, Quantity], **fixed: Quantity
) -> Fit:
    errors = {name: UNCERTAINTY[name[:4]] * abs(value) for name, value in targets.items()}
    bounds = dict.fromkeys(start, (0.5 * MS_CM2, 2000 * MS_CM2))
    model = functools.partial(slopes, study, **fixed)
    return fit(model, start, targets, errors=errors, bounds=bounds, max_steps=30)


@ba.scenario("Supplemental Methods; abstract", cell=ba.cells.schmidthieber2008)
def bleb_fit(
    study: ba.Study,
    soma_rise: Quantity = 297 * V_S,
    axon_rise: Quantity = 464 * V_S,
    soma_decay: Quantity | None = None,
    axon_decay: Quantity | None = None,
    gna_start: Quantity = 60 * MS_CM2,
) -> Figure:
    """Fitting the rates of rise gives the axon four times the soma's Na+ density.

    Each decay slope that is given, as a positive rate, frees the K+ density of that place.
    """
    study.assume("The spike is evoked by 2.5 nA for 0.5 ms; the paper's stimulus is not given.")
    study.assume("Errors are the published s.e.m. as a share of the slope, for decay slopes too.")
    study.assume("The search is SciPy's trust-region least squares; the paper's was Brent's.")
    given = {"soma_rise": soma_rise, "axon_rise": axon_rise}
    given |= {"soma_decay": soma_decay, "axon_decay": axon_decay}
    targets = {name: slope for name, slope in given.items() if slope is not None}
    check_positive("100V/s", V_S, **targets)
    check_positive("60mS/cm2", MS_CM2, gna_start=gna_start)
    usual = study.cell(axon="bleb").parameters
    potassium = {f"gk_{place}": usual[f"gk_{place}"] for place in PLACES}
    fixed = {name: g for name, g in potassium.items() if f"{name[3:]}_decay" not in targets}
    start = {"gna_soma": gna_start, "gna_axon": gna_start}
    start |= {name: g for name, g in potassium.items() if name not in fixed}
    best = fitted(study, targets, start, **fixed)

    # What the slopes leave open: the fit again, with the K+ densities that nothing pins down.
    factors = [1.0] if not fixed else [0.5, 1, 2] if study.quick else [0.25, 0.5, 1, 1.5, 2, 3]
    refits = []
    for factor in factors:
        scaled = {name: factor * g for name, g in fixed.items()}
        fires = np.isfinite([float(x) for x in slopes(study, **best.parameters, **scaled).values()])
        if fires.all():
            refit = fitted(study, targets, best.parameters, **scaled)
            refits.append({"k_factor": factor, **refit.parameters, **refit.features})
            refits[-1]["misfit"] = refit.misfit
    others = {name: [row[name] for row in refits] for name in refits[0]}
    study.table("refits", **others)
    study.table(
        "densities",
        parameter=list(start),
        start=list(start.values()),
        fitted=list(best.parameters.values()),
        standard_error=list(best.standard_errors.values()),
    )
    if fixed:
        study.assume(
            f"The slopes leave {' and '.join(fixed)} open. At {listed(others['k_factor'], 1, 2)} "
            f"times the assumed values, the axonal Na+ density comes out as "
            f"{listed(others['gna_axon'], MS_CM2)} mS/cm², with misfits of "
            f"{listed(others['misfit'], 1, 1)}."
        )
    _claims(study, targets, best)
    before = spike(study, "start", **start, **fixed)
    return _figure(
        before, spike(study, "fitted", **best.parameters, **fixed), best, targets, others
    )


def _claims(study: ba.Study, targets: dict[str, Quantity], best: Fit) -> None:
    reached = [best.features[name] for name in targets]
    study.claim(
        "One pair of densities for soma and axon gives the measured slopes",
        "abstract",
        published="rise 297 ± 12 V/s in the soma and 464 ± 30 V/s in the axon",
        measured=f"{listed(reached, V_S)} V/s for targets of {listed(targets.values(), V_S)} "
        f"({', '.join(targets)}), after {best.evaluations} runs",
        holds=best.converged and best.misfit < 1,
        fitted=f"{', '.join(best.parameters)} were fitted to these slopes.",
        if_missed="The search ended away from the targets; another gna_start may do better.",
    )
    soma, axon = best.parameters["gna_soma"], best.parameters["gna_axon"]
    study.claim(
        "The axonal Na+ density is about 100 mS/cm², taken as within a quarter",
        "abstract",
        published="about 100 mS/cm²",
        measured=f"{axon / MS_CM2:.0f} ± {best.standard_errors['gna_axon'] / MS_CM2:.0f} mS/cm²",
        holds=within(axon, PUBLISHED_DENSITY, 0.25),
        fitted=CHOSEN,
    )
    study.claim(
        "It is about four times the somatic density, taken as within a quarter",
        "abstract",
        published="about 4 times",
        measured=f"{axon / soma:.1f} times {soma / MS_CM2:.1f} mS/cm²",
        holds=within(axon / soma, PUBLISHED_RATIO, 0.25),
        fitted=CHOSEN,
    )


def _figure(
    before: ba.Result,
    after: ba.Result,
    best: Fit,
    targets: dict[str, Quantity],
    others: dict[str, list[Any]],
) -> Figure:
    figure, panels = ba.plot.mosaic(
        [["trace", "phase"], ["density", "slopes"]],
        "Na⁺ densities from the rate of rise in soma and axon",
        (11, 8),
    )
    for (name, place), colour in zip(PLACES.items(), ("black", "red"), strict=True):
        own: dict[str, Any] = {"color": COLOURS[colour]}
        for result, line, stage in ((before, ":", "start"), (after, "-", "fitted")):
            style = own | {"linestyle": line, "label": f"{place[:4]}, {stage}"}
            ba.plot.trace(panels["trace"], result, f"v@{place}", (0.5 * ms, 5 * ms), **style)
            v, rate = ba.analysis.phase_plane(result.t, result[f"v@{place}"])
            ba.plot.curve(panels["phase"], v, rate, labels=("V", "dV/dt"), **style)
        x, x_label = others["k_factor"], "factor on the K⁺ densities that are not fitted"
        for kind, sign, line in (("rise", 1, "o-"), ("decay", -1, "s--")):
            if f"{name}_{kind}" in targets:
                panels["phase"].axhline(sign * targets[f"{name}_{kind}"] / V_S, lw=0.6, **own)
            y, labels = others[f"{name}_{kind}"], (x_label, "steepest slope")
            ba.plot.curve(
                panels["slopes"], x, y, line, labels=labels, label=f"{name} {kind}", **own
            )
        y, labels = others[f"gna_{name}"], (x_label, "fitted Na⁺ density")
        ba.plot.curve(panels["density"], x, y, "o-", labels=labels, label=name, **own)
    panels["density"].axhline(
        PUBLISHED_DENSITY / MS_CM2, label="published for the axon", zorder=1, **PUBLISHED_LINE
    )
    found = " and ".join(f"{best.parameters[f'gna_{name}'] / MS_CM2:.0f}" for name in PLACES)
    panels["trace"].set_title(f"Soma and bleb, fitted with {found} mS/cm²")
    panels["phase"].set_title("Phase plane; thin lines are the targets")
    panels["density"].set_title("The fit with other K⁺ densities")
    panels["slopes"].set_title("Only the decay tells those fits apart")
    panels["trace"].legend()
    for name in ("density", "slopes"):
        panels[name].set_ylim(0, 1.2 * panels[name].get_ylim()[1])
        panels[name].legend(ncols=4, loc="upper center", columnspacing=1)
    return figure


if __name__ == "__main__":
    bleb_fit.main()
