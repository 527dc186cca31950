"""Fig. 4A and B: the axon fires only if its voltage outruns Kv1."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from brian2 import Quantity, ms, mV, nA
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import brianaxon as ba
from brianaxon.plot import COLOURS
from brianaxon.scenarios._numbers import MS_CM2
from brianaxon.scenarios.kamaleddin2021 import _common as shared
from brianaxon.scenarios.kamaleddin2021._bench import (
    SCATTER,
    TAIL,
    Bench,
    or_zero,
    said,
    show,
)
from brianaxon.scenarios.kamaleddin2021._common import FAR_NODE, NODE, SOMA, START

SPOT = shared.SPOTS[1011]
STEP = 20 * ms
#: Steps on either side of the separatrix, as multiples of threshold, and the two that are drawn.
MULTIPLES, BELOW, ABOVE = (0.8, 0.9, 0.99, 1.01, 1.1, 1.5, 2), 0.99, 1.01
#: Ramps end at twice the threshold for a step.
RISE_TIMES, DRAWN = [30, 100, 200, 500] * ms, 200 * ms
RAMPS = {
    "light": "A ramp to the same intensity",
    "current": "A ramp of current at the node",
    "kv1_cut": "The same ramp with Kv1 cut by 90 %",
}


@dataclass(frozen=True)
class Trajectory:
    """The node during a step of current."""

    result: ba.Result
    t: Quantity
    v: Quantity
    g: Quantity

    def rise(self) -> "Trajectory":
        """The part up to the first peak of the voltage."""
        falling = np.flatnonzero(np.diff(np.asarray(self.v)) < 0)
        part = slice(falling[0] + 1 if falling.size else None)
        return Trajectory(self.result, self.t[part], self.v[part], self.g[part])

    def lead(self, separatrix: "Trajectory") -> Quantity:
        """How far to the right of the separatrix its rise ends, at equal Kv1 conductance."""
        rise = self.rise()
        last = np.flatnonzero(rise.g <= separatrix.g.max())[-1:]
        border = np.interp(np.asarray(rise.g[last]), np.asarray(separatrix.g), separatrix.v / mV)
        return (rise.v[last] - border * mV).sum()


@ba.scenario("Fig. 4A, B", cell=ba.cells.kamaleddin2021)
def spike_race(study: ba.Study) -> Figure:
    """The axon fires only if it reaches threshold before Kv1 opens, so ramps evoke nothing."""
    cell = study.cell()
    study.assume(shared.ONE_SEGMENT, shared.NO_PREPULSE)
    study.assume("The paper does not name the stimulus of Fig. 4A: here it is current at a node.")
    study.assume(
        "The cell has far more than two variables. The separatrix is the path, in this plane, of "
        "the step that is at threshold to nine digits and so follows the border between outcomes."
    )
    bench = Bench(study, cell)
    search = shared.rig(cell), ba.Step(0.1 * nA, START, STEP), NODE, shared.has_remote_spike
    threshold = or_zero(study.threshold(*search, START + STEP, tolerance=1e-9))

    def step(multiple: float) -> Trajectory:
        experiment = shared.rig(cell, NODE)
        experiment.record("kv1_n", NODE)
        experiment.add(ba.Step(multiple * threshold, START, STEP), NODE)
        result = study.run(experiment, START + STEP, keep=f"step_{multiple:g}x")
        g = cell["kv1_g"][cell.index(NODE)] * result[f"kv1_n@{NODE}"] ** 4
        on = result.t >= START
        return Trajectory(result, result.t[on] - START, result[f"v@{NODE}"][on], g[on])

    separatrix, steps = step(1).rise(), {multiple: step(multiple) for multiple in MULTIPLES}
    study.table("separatrix", v=separatrix.v, g_kv1=separatrix.g)
    _race_claims(study, separatrix, steps)

    intensity = 2 * bench.remote_threshold(SCATTER, SPOT)
    lit = bench.respond(SCATTER, intensity, SPOT, "light_step", DRAWN)
    to_twice_threshold = partial(_ramp, intensity=or_zero(intensity), current=2 * threshold)
    ramps = study.sweep(to_twice_threshold, ramp=list(RAMPS), rise=RISE_TIMES)
    study.table("ramps", **{name: ramps[name] for name in ("ramp", "rise", "spikes")})
    counts = dict(zip(RAMPS, ramps["spikes"].reshape(ramps.shape).tolist(), strict=True))
    study.claim(
        "A ramp of light evokes no spike, although it passes the threshold for a step",
        "Fig. 4B",
        published="no spike",
        measured=f"{said(intensity)} as a step: {shared.spikes_at(lit)}; "
        f"reached in {said(*RISE_TIMES)}: {counts['light']} spikes",
        holds=any(shared.spikes_at(lit).remote) and not any(counts["light"]),
    )
    study.claim(
        "It is Kv1 that makes the axon ignore a slow depolarisation",
        "Fig. 4A, B",
        published="a spike starts only if threshold is reached faster than Kv1 activates",
        measured=f"ramps to {said(2 * threshold)} at a node: {counts['current']} spikes; "
        f"with Kv1 cut by 90 %: {counts['kv1_cut']}",
        holds=not any(counts["current"]) and all(counts["kv1_cut"]),
    )
    drawn = {name: ramps.at(ramp=name, rise=DRAWN)["result"] for name in RAMPS}
    return _figure(separatrix, steps, lit, drawn, said(intensity))


def _ramp(
    study: ba.Study, ramp: str, rise: Quantity, intensity: Quantity, current: Quantity
) -> dict[str, Any]:
    cell = study.cell(kv1_scale=0.1) if ramp == "kv1_cut" else study.cell()
    experiment = shared.rig(cell, SOMA)
    if ramp == "light":
        experiment.add(ba.LightRamp(intensity, START, rise, scatter=True), SPOT)
    else:
        experiment.add(ba.Ramp(current, START, rise), NODE)
    result = study.run(experiment, START + rise + TAIL, keep=f"{ramp}_ramp_{rise / ms:.0f}ms")
    return {"spikes": len(result.spikes(FAR_NODE)), "result": result}


def _race_claims(study: ba.Study, separatrix: Trajectory, steps: dict[float, Trajectory]) -> None:
    leads = [each.lead(separatrix) for each in steps.values()]
    fired = [len(each.result.spikes(FAR_NODE)) for each in steps.values()]
    study.table("steps", times_threshold=list(steps), lead=leads, spikes=fired)
    study.claim(
        "A spike starts only if the trajectory escapes to the right of the separatrix",
        "Fig. 4A",
        published="right: a spike; left: none",
        measured=f"steps that give {fired} spikes end {said(*leads)} to its right",
        holds=any(fired) and [bool(lead > 0 * mV) for lead in leads] == [n > 0 for n in fired],
    )
    above, unit = steps[ABOVE], MS_CM2
    onsets = ba.analysis.onset_voltages(above.t, above.v, 0.2)
    at_onset = np.nan
    if len(onsets):
        at_onset = np.interp(onsets[0] / mV, above.rise().v / mV, above.rise().g / unit)
    peak, after = above.g.max() / unit, above.g[-1] / unit
    study.claim(
        "The voltage reaches threshold before the Kv1 conductance activates strongly",
        "Fig. 4A",
        published="before",
        measured=f"{at_onset:.2g} mS/cm² as the spike takes off, of {peak:.2g} at its peak; "
        f"it settles at {after:.2g}",
        holds=bool(at_onset < peak / 4),
    )


def _figure(
    separatrix: Trajectory,
    steps: dict[float, Trajectory],
    lit: ba.Result,
    ramps: dict[str, ba.Result],
    intensity: str,
) -> Figure:
    figure, panels = ba.plot.mosaic(
        [["v", "plane", "zoom", "zoom"], ["g", "plane", "zoom", "zoom"], ["step", *RAMPS]],
        "The race between voltage and Kv1 in the axon",
        (15, 9),
        height_ratios=[1, 1, 1.3],
    )
    v, g = "V at the node", "Kv1 conductance"

    def plane(axes: Axes, each: Trajectory, **options: Any) -> None:
        ba.plot.curve(axes, each.v, each.g, labels=(v, g), **options)

    for multiple, colour in ((BELOW, "grey"), (ABOVE, "black")):
        each, line = steps[multiple], {"color": COLOURS[colour], "label": f"{multiple} × threshold"}
        ba.plot.curve(panels["v"], each.t, each.v, labels=("time", v), **line)
        ba.plot.curve(panels["g"], each.t, each.g, labels=("time", g), **line)
        plane(panels["plane"], each, **line)
        plane(panels["zoom"], each.rise() if multiple == ABOVE else each, **line)
    for name in ("plane", "zoom"):
        plane(panels[name], separatrix, color=COLOURS["pink"], linestyle="--", label="separatrix")
    left, right, top = -55, -25, max(0.4 * separatrix.g.max() / MS_CM2, 1e-3)
    panels["plane"].fill_between([left, right], 0, top, color=COLOURS["orange"], alpha=0.2, lw=0)
    panels["plane"].set_title("The same in the phase plane")
    panels["zoom"].set(xlim=(left, right), ylim=(0, top), title="Near threshold (shaded at left)")
    panels["zoom"].legend(loc="upper left")
    panels["v"].set_title("4A  Steps of current at a node")
    panels["v"].legend(loc="upper right")
    show(panels["step"], f"4B  A step of light to {intensity}", lit)
    for name, result in ramps.items():
        shared.draw_response(panels[name], result, (START, 0 * ms), name == "light")
        colour = COLOURS["sky" if name == "light" else "grey"]
        panels[name].fill_between(
            [START / ms, (START + DRAWN) / ms], -100, [-100, -85], color=colour
        )
        panels[name].set_title(RAMPS[name])
    return figure


if __name__ == "__main__":
    spike_race.main()
