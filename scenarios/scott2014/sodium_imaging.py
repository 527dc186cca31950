"""Supplementary Fig. 4: Na+ entry, binding to SBFI and removal, and a fit that undoes the dye."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from brian2 import Hz, Quantity, mM, ms, mV, second, um
from brian2.units.constants import faraday_constant
from matplotlib.figure import Figure

import brianaxon as ba
from brianaxon.fitting import Fit, fit
from brianaxon.plot import COLOURS
from brianaxon.scenarios._drawing import headroom
from brianaxon.scenarios._numbers import MS_CM2, check_positive, listed
from brianaxon.scenarios.schmidthieber2008._common import SOMA
from brianaxon.scenarios.scott2014 import _common as shared

FRAME, START = 4 * ms, 100 * ms
#: The times at which Na+ enters, and the length of the recording.
PROTOCOLS = {
    "Jump from -75 to +10 mV": (Quantity([START]), 600 * ms),
    "5 spikes at 20 Hz": (START + np.arange(5) / (20 * Hz), 1200 * ms),
    "100 spikes at 50 Hz": (START + np.arange(100) / (50 * Hz), 4000 * ms),
}
JUMP = next(iter(PROTOCOLS))
FIRST_GUESS = {"entry": 0.1 * mM, "removal": 5 * second}


def one_compartment(
    entry: Quantity, removal: Quantity, events: Quantity, duration: Quantity, **run: Any
) -> dict[str, Any]:
    """ΔF/F and free Na+, frame by frame, where each event adds ``entry`` of Na+ in all."""
    cell = ba.Cell(ba.Morphology([ba.Section.cylinder("axon", 1 * um, 1 * um, nseg=1)]))
    cell.insert(shared.SODIUM.variant(removal=removal), "all")
    # Charge that a pipette draws can only return through this conductance, and so enters as Na+.
    cell.insert(ba.equations.leak.variant("entry", ion="na"), "all", g=10 * MS_CM2, E=cell.v_init)
    charge, step = entry * cell.segments.volume[0] * faraday_constant, FRAME / 8
    experiment = ba.Experiment(cell)
    for time in events:
        experiment.add(ba.Step(-charge / step, time, step), "axon(0.5)")
    for variable in ("sbfi_fluorescence", "nai"):
        experiment.record(variable, "axon(0.5)", every=FRAME)
    result = experiment.run(duration, step, **run)
    signal = shared.relative_change(result["sbfi_fluorescence@axon(0.5)"])
    return {"signal": signal, "free": result["nai@axon(0.5)"]}


def fit_trace(signal: np.ndarray, events: Quantity, **run: Any) -> Fit:
    """Fit entry and removal to ΔF/F, one value a frame from t = 0. The features hold free Na+."""

    def model(entry: Quantity, removal: Quantity) -> dict[str, Any]:
        return one_compartment(entry, removal, events, (len(signal) - 1) * FRAME, **run)

    bounds = {"entry": (1e-4 * mM, 100 * mM), "removal": (5 * ms, 1000 * second)}
    return fit(model, FIRST_GUESS, {"signal": signal}, bounds=bounds)


@dataclass
class Imaged:
    t: Quantity
    free: Quantity
    signal: np.ndarray
    best: Fit
    spikes: int

    @property
    def rise(self) -> Quantity:
        return self.free.max() - self.free[0]

    @property
    def error(self) -> float:
        """The r.m.s. error of the recovered free Na+, as a share of its true rise."""
        return float(np.sqrt(np.mean((self.best.features["free"] - self.free) ** 2)) / self.rise)


@ba.scenario("Supplementary Fig. 4", cell=ba.cells.scott2014)
def sodium_imaging(
    study: ba.Study, distance: Quantity = shared.IMAGED, noise: float = 0.002
) -> Figure:
    """A fit of entry, buffering and removal recovers free Na+ from SBFI's fluorescence."""
    check_positive("0.002", 1, noise=noise)
    study.assume("The paper's constants are not given, so no amplitude or rate is claimed.")
    study.assume(
        f"The cell stands in for the recording: its ΔF/F gets noise of {noise:g} in each frame of "
        "4 ms. The fit has one compartment, whose removal also takes in diffusion."
    )
    study.assume(shared.PULSES)
    rng, runs = np.random.default_rng(study.seed), {}
    for name, (events, duration) in PROTOCOLS.items():
        if study.quick:
            duration = min(duration, events[-1] + 400 * ms)
        experiment, at = shared.sodium_rig(study, distance)
        if name == JUMP:
            experiment.add(ba.VoltageClamp(-75 * mV, 0 * ms, START), SOMA)
            experiment.add(ba.VoltageClamp(10 * mV, START, duration), SOMA)
        else:
            shared.add_pulses(experiment, events)
        for variable in ("sbfi_fluorescence", "nai"):
            experiment.record(variable, at, every=FRAME)
        experiment.record_spikes(SOMA)
        result = study.run(experiment, duration)
        signal = shared.relative_change(result[f"sbfi_fluorescence@{at}"])
        signal = signal + rng.normal(0, noise, len(signal))
        best = fit_trace(signal, events, engine=study.engine, seed=study.seed)
        runs[name] = Imaged(result.t, result[f"nai@{at}"], signal, best, len(result.spikes(SOMA)))
        study.table(
            "jump" if name == JUMP else f"spikes_{len(events)}",
            time=result.t,
            signal=signal,
            fitted_signal=best.features["signal"],
            free=runs[name].free,
            recovered_free=best.features["free"],
        )
    fitted = {key: [run.best.parameters[key] for run in runs.values()] for key in FIRST_GUESS}
    study.table("fits", protocol=list(runs), **fitted, error=[run.error for run in runs.values()])

    _, short, long = runs.values()
    left = [(run.free[-1] - run.free[0]) / run.rise for run in (short, long)]
    study.claim(
        "Na+ builds up during a train, more in the longer one, and falls after it",
        "Supplementary Fig. 4b, c",
        published="entry, buffering and removal",
        measured=f"{short.spikes} and {long.spikes} spikes add "
        f"{listed([short.rise, long.rise], mM, 1)} mM, of which {listed(left, 0.01)} % is left",
        holds=short.spikes > 0 and bool(long.rise > short.rise) and max(left) < 0.9,
    )
    for (name, run), panel in zip(runs.items(), "abc", strict=True):
        study.claim(
            f"{name}: the fit recovers free Na+, with an r.m.s. error under a tenth of its rise",
            f"Supplementary Fig. 4{panel}",
            published="the fluorescence is fitted by the kinetics of Na+",
            measured=f"an error of {100 * run.error:.1f} % of {run.rise / mM:.2f} mM",
            holds=run.best.converged and run.error < 0.1,
            if_missed="One compartment with equal entries cannot follow diffusion along the axon, "
            "or entry that changes with time.",
        )
    return _figure(runs, distance)


def _figure(runs: dict[str, Imaged], distance: Quantity) -> Figure:
    figure, panels = ba.plot.mosaic(
        [[f"{row} {name}" for name in runs] for row in ("signal", "free")],
        f"Na⁺ imaging with SBFI, {distance / um:g} µm along the axon",
        (14, 8),
    )
    for name, run in runs.items():
        top, bottom, fitted = panels[f"signal {name}"], panels[f"free {name}"], run.best.features
        for axes, y, label, colour, unit in (
            (top, -100 * run.signal, "cell, with noise", "grey", "−ΔF/F (%)"),
            (top, -100 * fitted["signal"], "fit", "red", ""),
            (bottom, run.free, "in the cell", "black", "free Na⁺"),
            (bottom, fitted["free"], "recovered", "red", ""),
        ):
            ba.plot.curve(axes, run.t, y, labels=("time", unit), color=COLOURS[colour], label=label)
            axes.legend(loc="upper right")
        entry, removal = run.best.parameters["entry"], run.best.parameters["removal"]
        top.set_title(name)
        known = run.best.standard_errors["removal"] < removal
        rate = f"in {removal / second:.2g} s" if known else "not determined"
        bottom.set_title(f"Entry {entry / mM:.2g} mM, removal {rate}")
        for axes in (top, bottom):
            headroom(axes, 0.15)
    return figure


if __name__ == "__main__":
    sodium_imaging.main()
