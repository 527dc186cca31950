"""Supplementary Figs. 3 and 6: during a train, the site of initiation widens and moves out."""

from dataclasses import dataclass

import numpy as np
from brian2 import Quantity, ms, mV, um, us
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import brianaxon as ba
from brianaxon.plot import COLOURS
from brianaxon.scenarios._drawing import MARKERS
from brianaxon.scenarios._numbers import listed
from brianaxon.scenarios.schmidthieber2008._common import DT, SOMA, axon_up_to, earliest
from brianaxon.scenarios.scott2014 import _common as shared

MODELS = {"basic": "blue", "eight_state": "red"}
#: The zone of initiation is the stretch that fires within this time of the earliest point.
TOGETHER = 50 * us
REACH, FAR = 300 * um, 200 * um


@dataclass
class Train:
    """Each somatic spike, with its latency along the axon and its zone of initiation."""

    result: ba.Result
    distance: Quantity
    #: One row for each spike; NaN where it did not arrive.
    latency: Quantity

    @property
    def peaks(self) -> Quantity:
        return ba.analysis.peak_voltages(self.result.t, self.result[f"v@{SOMA}"])

    @property
    def far_latency(self) -> Quantity:
        return self.latency[:, np.argmin(abs(self.distance - FAR))]

    @property
    def zones(self) -> Quantity:
        """For each spike: the near end of its zone, the earliest point, and the far end."""
        x, rows = self.distance / um, []
        fine = np.arange(x[0], x[-1], 0.1)
        for latency in self.latency / us:
            site = earliest(self.distance, latency * us) / um
            inside = fine[np.interp(fine, x, latency) <= np.fmin.reduce(latency) + TOGETHER / us]
            rows.append([inside.min(initial=site), site, inside.max(initial=site)])
        return np.reshape(rows, (-1, 3)) * um

    @property
    def sites(self) -> Quantity:
        return self.zones[:, 1]

    @property
    def widths(self) -> Quantity:
        return self.zones[:, 2] - self.zones[:, 0]


def train(study: ba.Study, cell: ba.Cell, current: Quantity | None, keep: str) -> Train:
    """Spikes from a step of current; without one, from three pulses 35 ms apart."""
    axon, experiment = axon_up_to(cell, REACH), ba.Experiment(cell)
    experiment.record("v", SOMA)
    experiment.record_spikes([SOMA, *axon.locations])
    if current is None:
        length = 80 * ms
        shared.add_pulses(experiment, shared.THREE_PULSES)
    else:
        length = (160 if study.quick else 250) * ms
        experiment.add(ba.Step(current, shared.START, length), SOMA)
    dt = 5 * DT if study.quick else DT
    result = study.run(experiment, shared.START + length + 5 * ms, dt=dt, keep=keep)
    somatic = result.spikes(SOMA) / ms
    latency = np.full((len(somatic), len(axon)), np.nan)
    for k, location in enumerate(axon.locations):
        for row, time in enumerate(somatic):
            delays = result.spikes(location) / ms - time
            if (abs(delays) < 4).any():
                latency[row, k] = delays[np.argmin(abs(delays))]
    return Train(result, axon.distance, latency * ms)


@ba.scenario("Supplementary Figs. 3, 6", cell=ba.cells.scott2014)
def site_expansion(study: ba.Study, current: Quantity = shared.CURRENT) -> Figure:
    """Sustained depolarisation widens the site of initiation and moves it outwards."""
    study.assume(shared.DENSITIES, shared.PULSES)
    study.assume("The zone is the stretch that crosses -20 mV within 50 µs of the earliest point.")
    study.assume("Slowly inactivating channels are taken to be the somatic ones of the 2008 model.")
    cells = {name: study.cell(na_model=name) for name in MODELS}
    steps = {name: train(study, cell, current, f"{name}_step") for name, cell in cells.items()}
    pulses = {name: train(study, cell, None, f"{name}_pulses") for name, cell in cells.items()}
    for name in MODELS:
        _claims(study, f"{name.replace('_', '-').capitalize()} model", steps[name], pulses[name])
        for stimulus, each in (("step", steps[name]), ("pulses", pulses[name])):
            study.table(
                f"spikes_{name}_{stimulus}",
                time=each.result.spikes(SOMA),
                peak=each.peaks,
                site=each.sites,
                zone_from=each.zones[:, 0],
                zone_to=each.zones[:, 2],
                latency_at_200um=each.far_latency,
            )
    return _figure(cells, steps, pulses)


def _claims(study: ba.Study, model: str, step: Train, pulses: Train) -> None:
    enough = len(step.peaks) >= 3
    sensitive = "The result is sensitive to the densities and to the tree."
    reason = sensitive if enough else f"The step gives fewer than three spikes. {sensitive}"
    study.claim(
        f"{model}: the spike's amplitude adapts, by 5 mV or more",
        "Supplementary Fig. 6b",
        published="marked adaptation at 130 pA",
        measured=f"peaks of {listed(step.peaks, mV)} mV",
        holds=enough and bool(step.peaks[2] <= step.peaks[0] - 5 * mV),
        fitted=shared.DENSITIES,
        if_missed=reason,
    )
    study.claim(
        f"{model}: by spike 3 the zone is wider and further out, each by 5 µm or more",
        "Supplementary Fig. 6c",
        published="use-dependent broadening",
        measured=f"sites {listed(step.sites, um)} µm; widths {listed(step.widths, um)} µm",
        holds=enough and all(of[2] >= of[0] + 5 * um for of in (step.sites, step.widths)),
        fitted=shared.DENSITIES,
        if_missed=reason,
    )
    change = step.far_latency - step.far_latency[:1]
    study.claim(
        f"{model}: the latency at 200 µm falls, and by spike 3 has made 90 % of its fall",
        "Supplementary Fig. 3",
        published="the effect is greatest by about the third spike",
        measured=f"changes of {listed(change, us)} µs",
        holds=len(change) > 3 and bool(change[2] < -TOGETHER and change[2] <= 0.9 * change.min()),
        fitted=shared.DENSITIES,
        if_missed=reason if len(change) != 3 else "Three spikes cannot show a plateau.",
    )
    study.claim(
        f"{model}: without the depolarisation the site moves by less than 5 µm",
        "abstract",
        published="the expansion is due to somatic depolarisation",
        measured=f"sites {listed(pulses.sites, um, 1)} µm",
        holds=len(pulses.sites) == 3 and bool(np.ptp(pulses.sites) < 5 * um),
    )


def _draw_zones(axes: Axes, each: Train, colour: str, label: str, offset: float) -> None:
    near, site, far = (each.zones / um).T
    numbers = np.arange(1, len(site) + 1) + offset
    axes.errorbar(numbers, site, [site - near, far - site], fmt="o", color=colour, label=label)


def _figure(cells: dict[str, ba.Cell], steps: dict[str, Train], pulses: dict[str, Train]) -> Figure:
    rows = [[f"{kind} {name}" for kind in ("train", "latency", "zone")] for name in MODELS]
    figure, panels = ba.plot.mosaic(
        [["density", "slow", "change"], *rows], "The site of initiation expands with use", (14, 11)
    )
    along, distance = "distance from the soma", steps["basic"].distance

    def profile(model: str, name: str) -> Quantity:
        return cells[model][name][cells[model].segments.region == "axon"][: len(distance)]

    slow, fast = profile("basic", "na_gc_g"), profile("basic", "na_mf_g")
    with np.errstate(invalid="ignore"):
        share = 100 * slow / (slow + fast)
    ba.plot.curve(panels["slow"], distance, share, labels=(along, "share (%)"))
    panels["slow"].set(
        xlim=(0, 40), ylim=(0, 100), title="Slowly inactivating Na⁺ channels, basic model"
    )
    panels["density"].set(yscale="log", title="Densities in the axon")
    for (name, colour), marker in zip(MODELS.items(), MARKERS, strict=False):
        step, text, own = steps[name], name.replace("_", "-"), COLOURS[colour]
        sodium = slow + fast if name == "basic" else profile(name, "na8_g")
        for g, line, ion in ((sodium, "-", "Na⁺"), (profile(name, "k_in_axon_g"), "--", "K⁺")):
            style = {"color": own, "label": f"{ion}, {text}"}
            ba.plot.curve(panels["density"], distance, g, line, labels=(along, "density"), **style)
        change = step.far_latency - step.far_latency[:1]
        numbers, labels = np.arange(1, len(change) + 1), ("spike", "change of latency")
        ba.plot.curve(
            panels["change"], numbers, change, f"{marker}-", labels=labels, color=own, label=text
        )

        ba.plot.trace(panels[f"train {name}"], step.result, f"v@{SOMA}", color=own)
        panels[f"train {name}"].set_title(f"The {text} model, at the soma")
        axes = panels[f"latency {name}"]
        for k, (latency, line) in enumerate(zip(step.latency, ("-", ":", "--"), strict=False), 1):
            labels, style = (along, "latency after the soma"), {"color": own, "label": f"spike {k}"}
            ba.plot.curve(axes, distance, latency, line, labels=labels, **style)
        axes.set_title("The earliest point moves out")
        axes = panels[f"zone {name}"]
        _draw_zones(axes, step, own, "step", 0)
        _draw_zones(axes, pulses[name], COLOURS["grey"], "brief pulses", 0.15)
        axes.set(xlabel="spike", ylabel=f"{along} (µm)", title="Site and zone of initiation")
        axes.set_ylim(0, 1.2 * axes.get_ylim()[1])
        axes.locator_params(axis="x", integer=True)
        axes.legend(loc="upper left", ncols=2)
    panels["change"].set_title("Latency at 200 µm")
    panels["change"].locator_params(axis="x", integer=True)
    for name in ("density", "change", *(f"latency {name}" for name in MODELS)):
        if panels[name].lines:
            panels[name].legend()
    return figure


if __name__ == "__main__":
    site_expansion.main()
