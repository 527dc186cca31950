"""The paper's noise, read in three ways, and the stimuli that precede spikes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from brian2 import Hz, Quantity, ms, nA, second
from matplotlib.axes import Axes

import brianaxon as ba
from brianaxon.plot import COLOURS
from brianaxon.scenarios.kamaleddin2021._common import AIS, NODE, SOMA

MU, SIGMA = 0.1 * nA, 0.22 * nA
FAST, MEDIUM, SLOW = 0.5 * ms, 5 * ms, 50 * ms
#: Each reading of the noise, with its colour.
READINGS = {"printed": "black", "weak": "blue", "literal": "red"}
ASSUMPTIONS = (
    "Printed noise has the paper's mean of 0.1 nA and a standard deviation of 0.22 nA.",
    "Weak noise has 0.035 nA, which is 0.22 √dt: what steps of 0.025 ms give if each draws ξ "
    "with unit variance, as the Methods say, and does not divide it by √dt.",
    "Literal noise also gives ξ the mean μ, as the Methods say. The current's mean is then "
    "σ √(2τ) μ, with τ in ms. Its step of 0.1 ms, for an SD of 0.07 nA, was chosen on Fig. 4F.",
)
CRITERIA = (
    "The paper describes shapes in words, and the criteria are ours. An average is biphasic if "
    "its trough is over a fifth of its peak. Its width is taken at half its peak, up to the "
    "spike at most."
)
TIMING = (
    "Strong noise carries v across any threshold with no spike, so spikes are timed where they "
    "have propagated: at node12 for noise at node8, and otherwise at node2. That is about 0.5 ms "
    "after they start."
)


@dataclass(frozen=True)
class Condition:
    title: str
    at: str
    heard_at: str
    tau: Quantity
    kv1: float = 1


CONDITIONS = {
    "ais": Condition("AIS", AIS, "node2(0.5)", MEDIUM),
    "node": Condition("Node", NODE, "node12(0.5)", MEDIUM),
    "kv1": Condition("Node, Kv1 cut by 90 %", NODE, "node12(0.5)", MEDIUM, kv1=0.1),
    "fast": Condition("Node, fast noise", NODE, "node12(0.5)", FAST),
    "soma": Condition("Soma", SOMA, "node2(0.5)", MEDIUM),
}
_EVERY, _SETTLING, _SLOWEST = 0.1 * ms, 100 * ms, 1 * Hz
_FIRST_RUN, _LONGEST_RUN = 1 * second, 20 * second


def noise(reading: str, tau: Quantity, mu: Quantity = MU) -> ba.Noise:
    if reading == "literal":
        return ba.Noise(SIGMA / nA * np.sqrt(2 * tau / ms) * mu, SIGMA * np.sqrt(0.1), tau)
    return ba.Noise(mu, SIGMA * np.sqrt(0.025) if reading == "weak" else SIGMA, tau)


def seed(study: ba.Study, run: int) -> int:
    """For one of several runs. Unlike a sum, it does not recur under the user's next seed."""
    return int(np.random.default_rng([study.seed, run]).integers(2**31))


@dataclass(frozen=True)
class Triggered:
    """The analysis of one condition. With too few spikes, its numbers are NaN."""

    spikes: int
    rate: Quantity
    lags: Quantity
    average: Quantity
    #: By the paper's method, and with the noise's correlation undone.
    covariance: ba.analysis.Covariance | None
    whitened: ba.analysis.Covariance | None

    @property
    def width(self) -> Quantity:
        return width(self.lags, self.average)

    @property
    def trough(self) -> float:
        return float(-self.average.min() / self.average.max())

    @property
    def shape(self) -> str:
        if np.isnan(self.trough):
            return "unknown"
        return "biphasic" if self.trough > 0.2 else "monophasic"

    def __str__(self) -> str:
        if self.covariance is None:
            return f"too few spikes ({self.spikes})"
        return f"{self.shape} (trough {self.trough:.0%}), {self.width / ms:.2g} ms wide"


def width(t: Quantity, values: Quantity) -> Quantity:
    """Of the highest peak at half its height, or up to the end if it does not fall that far."""
    times, excess = np.asarray(t / ms), np.asarray(values / values.max()) - 0.5
    if not np.isfinite(excess).all():
        return np.nan * ms
    k, top = np.flatnonzero(np.diff(excess > 0)), times[np.argmax(excess)]
    crossings = times[k] + np.diff(times)[k] * excess[k] / (excess[k] - excess[k + 1])
    end = crossings[crossings > top].min(initial=times[-1])
    return (end - crossings[crossings < top].max(initial=times[0])) * ms


def triggered(study: ba.Study, condition: str, reading: str, spikes: int) -> dict[str, Any]:
    """Inject noise until there are enough spikes, and analyse what came before them."""
    chosen = CONDITIONS[condition]
    # The other readings evoke spikes more slowly, and the soma is there for its average alone.
    wanted = spikes // (30 if condition == "soma" else 1 if reading == "printed" else 10)
    # The covariance takes every few samples only, since it needs two spikes for each.
    window, stride = (4 * ms, 1) if condition == "fast" else (30 * ms, 5)
    stride = 3 * stride if study.quick else stride
    wanted = max(wanted, 2 * round(window / (stride * _EVERY)) + 3)

    cell = study.cell()
    cell.scale("kv1", chosen.kv1)
    experiment = ba.Experiment(cell)
    experiment.add(noise(reading, chosen.tau), chosen.at)
    experiment.record("I_inject", chosen.at, every=_EVERY)
    experiment.record_spikes(chosen.heard_at)
    currents: list[np.ndarray] = []
    times, rate, elapsed, length = np.empty(0), 0 * Hz, 0 * ms, _FIRST_RUN
    while len(times) < wanted and (elapsed < 10 * second or rate > _SLOWEST):
        result = study.run(experiment, length, seed=seed(study, len(currents)))
        heard = result.spikes(chosen.heard_at)
        # Runs are joined end to end, and no window reaches back over a joint.
        times = np.append(
            times, (elapsed + heard[(heard > _SETTLING) & (heard < length - 2 * ms)]) / ms
        )
        currents.append(result[f"I_inject@{chosen.at}"][:-1] / nA)
        elapsed = elapsed + length
        rate = len(times) / (elapsed - len(currents) * _SETTLING)
        needed = (wanted - len(times)) / max(rate, _SLOWEST)
        length = min(np.ceil(needed / _SETTLING + 2) * _SETTLING, _LONGEST_RUN, 2 * elapsed)
    if len(times) < wanted:
        study.assume(f"{chosen.title}, {reading} noise: it fires too rarely to be analysed.")
        lags, unknown = Quantity([-window, 0 * ms]), np.full(2, np.nan) * nA
        return {"found": Triggered(len(times), rate, lags, unknown, None, None)}

    current = np.concatenate(currents) * nA
    t = np.arange(len(current)) * _EVERY
    lags, average = ba.analysis.spike_triggered_average(t, current, times * ms, window)
    coarse = t[::stride], current[::stride], times * ms, window
    plain, whitened = (
        ba.analysis.spike_triggered_covariance(*coarse, whiten=whiten, seed=study.seed)
        for whiten in (False, True)
    )
    return {"found": Triggered(len(times), rate, lags, average, plain, whitened)}


def draw_projections(axes: Axes, found: Triggered, most: int = 2000) -> None:
    if found.covariance is None:
        return
    for cloud, colour, label in (
        (found.covariance.surrogate_projections, "grey", "surrogates"),
        (found.covariance.projections, "black", "spikes"),
    ):
        axes.plot(*cloud[:most, :2].T, ".", color=COLOURS[colour], markersize=1.5)
        # Points of that size would not show in a legend.
        axes.plot([], [], "o", color=COLOURS[colour], label=label)
    axes.set(xlabel="feature 1 (SD)", ylabel="feature 2 (SD)", xlim=(-4.5, 4.5), ylim=(-4.5, 5.5))
