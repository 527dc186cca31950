"""Supplementary Fig. 7: Ca2+ entry in the proximal axon, from the first spike to the third."""

from dataclasses import dataclass

import numpy as np
from brian2 import Quantity, mM, ms, nM, second, uM, um
from matplotlib.figure import Figure

import brianaxon as ba
from brianaxon.equations import ca_pool, ca_pq, fluo4
from brianaxon.plot import COLOURS
from brianaxon.scenarios._drawing import capitalised
from brianaxon.scenarios._numbers import MS_CM2, check_positive
from brianaxon.scenarios.schmidthieber2008._common import SOMA
from brianaxon.scenarios.scott2014 import _common as shared

LENGTH, BEFORE, AFTER = 150 * ms, 2 * ms, 10 * ms
PUMP = 8 * um / second
FIXED_BUFFER = fluo4.variant(
    "fixed",
    source="generic values of BRAINCELL's cadifus mechanism",
    total=450 * uM,
    Kd=10 * uM,
    k_on=1000 / (mM * ms),
    brightness=1,
)
POOL = ca_pool.variant(cai_rest=110 * nM, balanced=1).buffered_by(FIXED_BUFFER).buffered_by(fluo4)
ASSUMED = (
    "The paper's Ca2+ model is not given, so only the direction of each effect is claimed.",
    "Assumed: P/Q channels of mossy fibre boutons (Li et al. 2007), ohmic, reversing at +60 mV, "
    "at one density throughout the axon, which is too low to saturate the dye.",
    "Assumed: Fluo-4 binds at 236 /(mM ms) with a Kd of 0.35 µM, and is then 100 times as bright.",
    "Assumed: 110 nM Ca2+ at rest, 450 µM of fixed buffer with a Kd of 10 µM, a pump of 8 µm/s, "
    "and no diffusion.",
    "A spike's ΔF is from 2 ms before it to the peak in the 10 ms after it.",
    "Five-fold K+ inactivation is five times the rates of k_in; otherwise it is the cell's own.",
)


@dataclass
class Imaged:
    result: ba.Result
    at: str

    @property
    def signal(self) -> np.ndarray:
        return shared.relative_change(self.result[f"fluo4_fluorescence@{self.at}"])

    @property
    def jumps(self) -> list[float]:
        t, signal = self.result.t, self.signal
        spikes = self.result.spikes(SOMA)[:3]
        return [np.ptp(signal[(t >= time - BEFORE) & (t <= time + AFTER)]) for time in spikes]

    @property
    def ratio(self) -> float:
        return self.jumps[2] / self.jumps[0] if len(self.jumps) == 3 else np.nan


@ba.scenario("Supplementary Fig. 7", cell=ba.cells.scott2014)
def calcium_imaging(
    study: ba.Study, gca: Quantity = 0.3 * MS_CM2, distance: Quantity = shared.IMAGED
) -> Figure:
    """Depolarisation cuts the Ca2+ entry of later spikes; K+ inactivation raises it."""
    check_positive("0.3mS/cm2", MS_CM2, gca=gca)
    study.assume(shared.DENSITIES, shared.PULSES, *ASSUMED)

    def image(name: str, pulses: Quantity | None, **changes: float) -> Imaged:
        cell = study.cell(**changes)
        depth = cell.select("axon").diameter / 4
        cell.insert(POOL, "axon", depth=depth, tau=depth / PUMP)
        cell.insert(ca_pq, "axon", g=gca)
        experiment, at = ba.Experiment(cell), cell.location("axon", distance)
        if pulses is None:
            experiment.add(ba.Step(shared.CURRENT, shared.START, LENGTH), SOMA)
        else:
            shared.add_pulses(experiment, pulses)
        for variable in ("v", "cai", "fluo4_fluorescence"):
            experiment.record(variable, at, every=0.025 * ms)
        experiment.record_spikes(SOMA)
        dt = (0.025 if study.quick else 0.005) * ms
        run = Imaged(study.run(experiment, shared.START + LENGTH + AFTER, dt=dt), at)
        v, free = run.result[f"v@{at}"], run.result[f"cai@{at}"]
        study.table(name, time=run.result.t, v=v, free=free, signal=run.signal)
        return run

    step = image("depolarised", None)
    # The pulses copy the timing of the step's spikes, where it has enough of them.
    times = step.result.spikes(SOMA) - 1 * ms
    times = times if len(times) >= 3 else shared.THREE_PULSES
    plain = image("spikes_only", times)
    inactivating = image("k_inactivation", times, k_inactivation_scale=5)
    runs = {
        "depolarised": step,
        "spikes only": plain,
        "spikes only,\nK⁺ inactivation": inactivating,
    }
    names = [" ".join(name.split()) for name in runs]
    study.table("ratios", condition=names, ratio=[run.ratio for run in runs.values()])

    study.claim(
        "With depolarisation, spike 3 admits less Ca2+ than spike 1, and less than without it",
        "Supplementary Fig. 7b",
        published="use-dependent Ca2+ entry, put down to Na+ inactivation",
        measured=f"ΔF3/ΔF1 of {step.ratio:.3f} with it and {plain.ratio:.3f} without",
        holds=bool(step.ratio < 1 and step.ratio < plain.ratio),
        if_missed="The effect depends on the distance, and needs three spikes.",
    )
    study.claim(
        "Five-fold K+ inactivation has the opposite effect",
        "Supplementary Fig. 7b",
        published="the opposite of the recordings",
        measured=f"ΔF3/ΔF1 of {inactivating.ratio:.3f} with it and {plain.ratio:.3f} without",
        holds=bool(inactivating.ratio > 1 and inactivating.ratio > plain.ratio),
        if_missed="Broader spikes also leave more Na+ channels inactivated.",
    )
    return _figure(runs, distance)


def _figure(runs: dict[str, Imaged], distance: Quantity) -> Figure:
    figure, panels = ba.plot.mosaic(
        [[*runs], ["signal", "calcium", "ratio"]],
        f"Ca²⁺ entry {distance / um:g} µm along the axon, seen with 200 µM Fluo-4",
        (13, 8),
    )
    colours = [COLOURS[name] for name in ("red", "black", "blue")]
    for (name, run), colour in zip(runs.items(), colours, strict=True):
        t, label = run.result.t, " ".join(name.split())
        for number, time in enumerate(run.result.spikes(SOMA)[:3], 1):
            near = (t > time - BEFORE) & (t < time + 6 * ms)
            v, line = run.result[f"v@{run.at}"][near], ("-", ":", "--")[number - 1]
            style = {"color": colour, "label": f"spike {number}"}
            labels = ("time from the somatic spike", "V in the axon")
            ba.plot.curve(panels[name], t[near] - time, v, line, labels=labels, **style)
            panels[name].legend()
        panels[name].set(title=capitalised(label), ylim=(-90, 75))
        labels = ("time", "ΔF/F")
        ba.plot.curve(panels["signal"], t, run.signal, labels=labels, color=colour, label=label)
        panels["calcium"].plot(t / ms, run.result[f"cai@{run.at}"] / nM, color=colour)
    panels["signal"].set_title("Fluorescence")
    panels["signal"].legend(loc="upper left")
    panels["calcium"].set(xlabel="time (ms)", ylabel="free Ca²⁺ (nM)", title="Free Ca²⁺")
    bars = panels["ratio"].bar(list(runs), [run.ratio for run in runs.values()], color=colours)
    panels["ratio"].bar_label(bars, fmt="%.2f", label_type="center", color="white")
    panels["ratio"].axhline(1, color=COLOURS["grey"], linewidth=0.8, zorder=0)
    panels["ratio"].set(ylabel="ΔF₃/ΔF₁", title="Third spike over first")
    return figure


if __name__ == "__main__":
    calcium_imaging.main()
