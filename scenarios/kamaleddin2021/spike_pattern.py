"""Fig. 1A, C and D: the soma fires repetitively, and the distal axon fires once."""

from dataclasses import dataclass

from brian2 import Quantity, ms, mV, nA
from matplotlib.figure import Figure

import brianaxon as ba
from brianaxon.scenarios.kamaleddin2021 import _common as shared
from brianaxon.scenarios.kamaleddin2021._bench import fires_both, fires_locally, fires_once, or_zero
from brianaxon.scenarios.kamaleddin2021._common import AIS, FAR_NODE, MW_MM2, NODE, SOMA, START

LENGTH, END = 500 * ms, 540 * ms
#: Multiples of threshold. The last is ours, to test the axon's single spike harder than the paper.
MULTIPLES = (1, 1.5, 2, 8)
DISTAL, PROXIMAL = shared.SPOTS[713], "ind5(0.5)"


@dataclass
class Condition:
    title: str
    at: str
    #: The node that is drawn, and the strength at each multiple of threshold.
    node: str
    strengths: list[Quantity]
    results: list[ba.Result]


def stimulus(strength: Quantity, scatter: bool = False) -> ba.Step | ba.Light:
    if strength.has_same_dimensions(nA):
        return ba.Step(strength, START, LENGTH)
    return ba.Light(strength, START, LENGTH, scatter)


@ba.scenario("Fig. 1A, C, D", cell=ba.cells.kamaleddin2021)
def spike_pattern(study: ba.Study) -> Figure:
    """The soma fires repetitively from its AIS; the distal axon fires once."""
    cell = study.cell()
    study.assume(shared.ONE_SEGMENT, shared.NO_PREPULSE)
    study.assume("Only the light near the soma scatters; in Fig. 1C the paper's light does not.")

    def condition(
        title: str, at: str, node: str, threshold: Quantity, scatter: bool = False
    ) -> Condition:
        multiples = MULTIPLES if at in (NODE, DISTAL) else MULTIPLES[:-1]
        strengths, results = [or_zero(k * threshold) for k in multiples], []
        for multiple, strength in zip(multiples, strengths, strict=True):
            experiment = shared.rig(cell, SOMA, AIS, node)
            experiment.add(stimulus(strength, scatter), at)
            name = f"{title.lower().replace(' ', '_')}_{multiple:g}x"
            results.append(study.run(experiment, END, keep=name))
        return Condition(title, at, node, strengths, results)

    def threshold(guess: Quantity, at: str, scatter: bool = False) -> Quantity:
        response = SOMA if at == SOMA else shared.has_remote_spike
        return study.threshold(shared.rig(cell), stimulus(guess, scatter), at, response, END)

    at_soma = [
        condition("Current at the soma", SOMA, NODE, threshold(0.1 * nA, SOMA)),
        condition("Light on the soma", SOMA, NODE, threshold(2 * MW_MM2, SOMA)),
    ]
    on_axon = [
        condition("Current at a node", NODE, NODE, threshold(0.1 * nA, NODE)),
        condition("Light on the distal axon", DISTAL, "node7(0.5)", threshold(50 * MW_MM2, DISTAL)),
    ]
    scattered = threshold(100 * MW_MM2, shared.SPOTS[1011], scatter=True)
    near = condition("Light nearer the soma", PROXIMAL, "node4(0.5)", scattered, scatter=True)

    _claims(study, at_soma, on_axon, near)
    conditions = [*at_soma, *on_axon, near]
    rows = [
        (each.title, multiple, time, origin, onset)
        for each in conditions
        for multiple, result in zip(MULTIPLES, each.results, strict=False)
        for spikes in [shared.spikes_at(result)]
        for time, origin, onset in zip(
            spikes.times, spikes.origins, shared.onsets(result), strict=True
        )
    ]
    names = ("condition", "times_threshold", "time", "origin", "onset")
    study.table(
        "somatic_spikes", **{name: [row[k] for row in rows] for k, name in enumerate(names)}
    )
    return _figure(cell, conditions)


def _claims(
    study: ba.Study, at_soma: list[Condition], on_axon: list[Condition], near: Condition
) -> None:
    for each in at_soma:
        study.claim(
            f"{each.title} evokes repetitive spikes that start in the AIS",
            "Fig. 1A, C",
            published="repetitive, locally initiated",
            measured=shared.by_multiple(MULTIPLES, each.results),
            holds=all(map(fires_locally, each.results[1:])),
        )
    for each in on_axon:
        in_axon = shared.by_multiple(MULTIPLES, each.results, FAR_NODE)
        arrived = ", ".join(str(len(result.spikes(SOMA))) for result in each.results)
        study.claim(
            f"{each.title} evokes one spike only, which starts in the axon",
            "Fig. 1A, C; Fig. S4C",
            published="one, remotely initiated, at 1, 1.5 and 2 times threshold",
            measured=f"{in_axon} ({arrived} at the soma)",
            holds=all(map(fires_once, each.results)),
        )
    study.claim(
        "Light nearer the soma adds spikes from the AIS after the one from the axon",
        "Fig. 1D",
        published="several spikes, of which only the first is remotely initiated",
        measured=shared.by_multiple(MULTIPLES, near.results),
        holds=all(map(fires_both, near.results[1:])),
    )
    for kind, group, published in (("AIS", at_soma, -54 * mV), ("axon", on_axon, -70 * mV)):
        fired = [each.results[1] for each in group if len(each.results[1].spikes(SOMA))]
        firsts = [shared.onsets(result)[0] / mV for result in fired]
        study.claim(
            f"A spike from the {kind} has {'a smooth' if kind == 'AIS' else 'an abrupt'} onset",
            "Fig. 1A, insets",
            published=f"dV/dt reaches 1 % of its maximum at {published / mV:.0f} mV; rest is -70",
            measured="at " + " and ".join(f"{v:.1f}" for v in firsts) + " mV",
            holds=[shared.is_smooth(result, 0) for result in fired] == [kind == "AIS"] * 2,
        )


def _figure(cell: ba.Cell, conditions: list[Condition]) -> Figure:
    rows = [[f"{row}{k}" for k in range(5)] for row in ("train", "onset", "phase")]
    figure, panels = ba.plot.mosaic(
        [["cell"] * 5, *rows],
        "Spike patterns of the soma and of the distal axon",
        (16, 12),
        height_ratios=[2.1, 1.1, 1, 0.9],
    )
    sites = {f"{k + 1}  {each.title}": each.at for k, each in enumerate(conditions) if k > 1}
    sites["1, 2  Current and light at the soma"] = SOMA
    ba.plot.draw_cell(panels["cell"], cell, sites=sites)
    for k, each in enumerate(conditions):
        result, strength = each.results[1], each.strengths[1]
        lit = not strength.has_same_dimensions(nA)
        size = f"{strength / MW_MM2:.3g} mW/mm²" if lit else f"{strength / nA:.2g} nA"
        panels[f"train{k}"].set_title(f"{k + 1}  {each.title}\n{size}, 1.5 × threshold")
        shared.draw_response(panels[f"train{k}"], result, (START, LENGTH), lit)
        spikes = shared.spikes_at(result)
        if len(spikes):
            shared.draw_onset(panels[f"onset{k}"], result, spikes.times[0], each.node)
            origin = "the AIS" if spikes.local[0] else spikes.origins[0]
            panels[f"onset{k}"].set_title(f"The first spike starts in {origin}")
        for remote in (True, False):
            if remote in spikes.remote:
                shared.draw_phase(panels[f"phase{k}"], result, spikes.remote.index(remote))
    return figure


if __name__ == "__main__":
    spike_pattern.main()
