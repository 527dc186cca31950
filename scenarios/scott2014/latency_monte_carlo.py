"""Supplementary Fig. 2: what an expanding site and a slower spike each do to the latency."""

from dataclasses import dataclass

import numpy as np
from brian2 import Quantity, ms, um, us
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import brianaxon as ba
from brianaxon.plot import COLOURS
from brianaxon.scenarios._numbers import listed

SPEED, NOISE, TRIALS, REACH = 200 * um / ms, 50 * us, 1000, 500 * um
DISTANCES = np.concatenate([np.arange(0, 100, 5), np.arange(100, 501, 25)]) * um


@dataclass(frozen=True)
class Axon:
    """Where spikes start, and a ``fold`` slowing at the soma that recovers over ``recovery``.

    The legend gives no formula. What recovers exponentially is the speed, or else its inverse.
    """

    site: Quantity
    spread: Quantity
    fold: float
    recovery: Quantity
    recovers: str = "speed"

    def travel_time(self, x: Quantity) -> Quantity:
        left = np.exp(-x / self.recovery)
        if self.recovers == "speed":
            return (x + self.recovery * np.log(self.fold - (self.fold - 1) * left)) / SPEED
        return (x + self.recovery * (self.fold - 1) * (1 - left)) / SPEED

    def latencies(self, x: Quantity, rng: np.random.Generator) -> Quantity:
        """One trial for each entry of ``x``: the spike's time there, less that at the soma."""
        site = np.maximum(rng.normal(self.site / um, self.spread / um, x.shape), 0) * um
        to_soma = self.travel_time(site)
        return abs(self.travel_time(x) - to_soma) - to_soma + rng.normal(size=x.shape) * NOISE


REST = Axon(20 * um, 2 * um, 1, REACH)
THIRD_SPIKE = {"expansion": Axon(50 * um, 20 * um, 1, REACH)} | {
    f"slow{fold}_{reading}": Axon(REST.site, REST.spread, fold, recovery, reading)
    for reading in ("speed", "slowness")
    for fold, recovery in ((4, 100 * um), (10, 50 * um))
}
SLOWED = list(THIRD_SPIKE)[1:]


@ba.scenario("Supplementary Fig. 2")
def latency_monte_carlo(study: ba.Study) -> Figure:
    """An expanding site and a slower spike change the latency in different ways."""
    study.assume("A site that is drawn on the far side of the soma is put at the soma.")
    study.assume("The legend gives no formula for the slowing, so both readings of it are run.")
    rng, draws = np.random.default_rng(study.seed), 5_000 if study.quick else 100_000
    x = np.repeat(DISTANCES[:, None], draws, axis=1)
    first = REST.latencies(x, rng)
    mean, sd = {"rest_latency": first.mean(axis=1)}, {"rest_latency": first.std(axis=1)}
    for name, axon in THIRD_SPIKE.items():
        change = axon.latencies(x, rng) - first
        mean[name], sd[name] = change.mean(axis=1), change.std(axis=1)
    columns = {f"{name}_{k}": of[name] for name in mean for k, of in (("mean", mean), ("sd", sd))}
    study.table("latency_change", distance=DISTANCES, **columns)

    near, far = 15 * um >= DISTANCES, 150 * um <= DISTANCES
    plateau, at_soma = mean["expansion"][far], abs(mean["expansion"][near]).max()
    study.claim(
        "Expansion leaves the latency near the soma alone, and shortens it by one amount far out",
        "Supplementary Fig. 2c",
        published="by its numbers, twice 30 µm at 200 µm/ms: -300 µs",
        measured=f"at most {at_soma / us:.0f} µs up to 15 µm; "
        f"{plateau.min() / us:.0f} to {plateau.max() / us:.0f} µs from 150 µm on",
        holds=bool(at_soma < NOISE / 2 and abs(plateau + 300 * us).max() < NOISE / 2),
    )
    dips = [DISTANCES[np.argmin(mean[name])] for name in SLOWED]
    recoveries = [mean[name][-1] - mean[name].min() for name in SLOWED]
    study.claim(
        "Slowing instead gives a dip at the site of initiation, which recovers further out",
        "Supplementary Fig. 2f",
        published="the hypotheses predict different patterns",
        measured=f"dips at {listed(dips, um)} µm, recovering by {listed(recoveries, us)} µs "
        f"({', '.join(SLOWED)})",
        holds=all(abs(dip - REST.site) <= 5 * um for dip in dips)
        and all(recovery > NOISE for recovery in recoveries),
    )
    scatters = [sd[name][-1] for name in SLOWED]
    study.claim(
        "Far out, expansion scatters the change more than slowing does",
        "Supplementary Fig. 2c, f",
        published="the hypotheses predict different patterns",
        measured=f"s.d. {sd['expansion'][-1] / us:.0f} µs against {listed(scatters, us)} µs",
        holds=bool(sd["expansion"][-1] > max(scatters)),
    )
    return _figure(mean, rng)


def _figure(mean: dict[str, Quantity], rng: np.random.Generator) -> Figure:
    titles = {
        "expansion": "The site expands",
        "speed": "The spike slows; its speed recovers",
        "slowness": "The spike slows; 1/speed recovers",
    }
    figure, panels = ba.plot.mosaic(
        [[f"{row} {column}" for column in titles] for row in ("cause", "latency", "change")],
        "Latency of the axonal spike after the somatic one, under two hypotheses",
        (13, 10),
    )
    x, fine = rng.uniform(0, 1, TRIALS) * REACH, np.linspace(0, 1, 1001) * REACH
    first, along = REST.latencies(x, rng), "distance from the soma"

    def scatter(axes: Axes, y: Quantity, label: str, colour: str) -> None:
        ba.plot.curve(axes, x, y, ".", labels=(along, label), color=colour, ms=2, alpha=0.6)

    def cause(column: str, axon: Axon, label: str, colour: str) -> None:
        if column == "expansion":
            where, name = fine[fine <= 120 * um], "relative chance of initiation"
            y = np.exp(-(((where - axon.site) / axon.spread) ** 2) / 2)
        else:
            where, name, y = fine[1:], "speed", np.diff(fine) / np.diff(axon.travel_time(fine))
        axes = panels[f"cause {column}"]
        ba.plot.curve(axes, where, y, labels=(along, name), color=colour, label=label)
        axes.legend(loc="upper right" if column == "expansion" else "lower right")

    for column, title in titles.items():
        panels[f"cause {column}"].set_title(title)
        cause(column, REST, "spike 1", COLOURS["grey"])
        scatter(panels[f"latency {column}"], first, "latency", COLOURS["grey"])
        panels[f"change {column}"].axhline(0, color=COLOURS["grey"], linewidth=0.8)
        for row in ("latency", "change"):
            panels[f"{row} {column}"].sharey(panels[f"{row} expansion"])
    for name, axon in THIRD_SPIKE.items():
        column, third = name.rpartition("_")[2], axon.latencies(x, rng)
        colour = COLOURS["blue" if axon.fold == 4 else "red"]
        cause(column, axon, "spike 3" + f", {axon.fold}-fold" * (axon.fold != 1), colour)
        scatter(panels[f"latency {column}"], third, "latency", colour)
        scatter(panels[f"change {column}"], third - first, "spike 3 − spike 1", colour)
        ba.plot.curve(
            panels[f"change {column}"], DISTANCES, mean[name], color="black", lw=1, label="mean"
        )
    panels["change expansion"].legend(loc="upper right")
    return figure


if __name__ == "__main__":
    latency_monte_carlo.main()
