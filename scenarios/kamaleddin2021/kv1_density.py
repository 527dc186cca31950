"""Fig. 3A and D: Kv1, and not Kv7, limits the axon to one spike."""

from typing import Any

import numpy as np
from brian2 import Quantity, ms, nA
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

import brianaxon as ba
from brianaxon.scenarios._drawing import capitalised
from brianaxon.scenarios.kamaleddin2021 import _common as shared
from brianaxon.scenarios.kamaleddin2021._common import AIS, FAR_NODE, MW_MM2, SOMA, START
from brianaxon.sweep import Table

LENGTH, END = 1000 * ms, 1040 * ms
SPOT, NODE = shared.SPOTS[1011], "node10(0.5)"
KV1 = (0.025, 0.05, 0.1, 0.125, 0.15, 0.2, 0.5, 1)
INTENSITIES = [10, 20, 40, 60, 80, 100, 150, 200] * MW_MM2
#: What a blocker leaves of a channel, and the stimuli of the sample traces.
LEFT, BRIGHT, CURRENT = 0.1, 150 * MW_MM2, 0.1 * nA
BLOCKS = {"control": None, "Kv1 cut": "kv1", "Kv7 cut": "km"}
#: A second spike this soon after one from the axon counts as its echo.
ECHO = 10 * ms


def light(intensity: Quantity, duration: Quantity = LENGTH) -> ba.Light:
    return ba.Light(intensity, START, duration, scatter=True)


def count(study: ba.Study, kv1: float, intensity: Quantity) -> dict[str, Any]:
    cell = study.cell()
    cell.scale("kv1", kv1)
    experiment = shared.rig(cell)
    experiment.add(light(intensity), SPOT)
    result = study.run(experiment, END)
    somatic = shared.spikes_at(result)
    return {
        "spikes": len(somatic),
        "from_axon": sum(somatic.remote),
        "in_axon": len(result.spikes(FAR_NODE)),
    }


def blocked(study: ba.Study, block: str) -> dict[str, Any]:
    cell, name = study.cell(), block.lower().replace(" ", "_")
    if channel := BLOCKS[block]:
        cell.scale(channel, LEFT)
    lit, injected = shared.rig(cell, SOMA, AIS, NODE), shared.rig(cell, SOMA)
    lit.add(light(BRIGHT), SPOT)
    injected.add(ba.Step(CURRENT, START, LENGTH), SOMA)
    study.run(lit, END, keep=f"{name}_light")
    study.run(injected, END, keep=f"{name}_current")
    # The first spike comes early, so a shorter step has the same threshold.
    guess, response = light(25 * MW_MM2, 100 * ms), shared.has_remote_spike
    return {"threshold": study.threshold(shared.rig(cell), guess, SPOT, response, 130 * ms)}


@ba.scenario("Fig. 3A, D", cell=ba.cells.kamaleddin2021)
def kv1_density(study: ba.Study) -> Figure:
    """With less Kv1 the axon fires repetitively; with less Kv7 it still fires once."""
    study.assume(shared.ONE_SEGMENT, shared.NO_PREPULSE)
    study.assume("The paper does not give the spot. It is 980 µm from the soma, and scatters.")
    study.assume("Fig. 3B and D are recordings. A cut of 90 % stands in for 4-AP and for XE-991.")
    counts = study.sweep(
        count,
        kv1=(0.05, LEFT, 0.2, 1) if study.quick else KV1,
        intensity=[40, 100, 200] * MW_MM2 if study.quick else INTENSITIES,
    )
    blocks = study.sweep(blocked, block=list(BLOCKS))
    study.table("spike_counts", **counts)
    study.table("photothresholds", **blocks)
    _claims_of_kv1(study, counts)
    _claims_of_blocks(study, blocks)
    return _figure(study, counts)


def _claims_of_kv1(study: ba.Study, counts: Table) -> None:
    full, cut = (counts["spikes"][counts["kv1"] == share] for share in (1, LEFT))
    intensities = ", ".join(f"{i:g}" for i in counts["intensity"][counts["kv1"] == 1] / MW_MM2)

    def listed(numbers: np.ndarray) -> str:
        return f"{', '.join(map(str, numbers))} spikes at {intensities} mW/mm²"

    study.claim(
        "With all its Kv1 the axon fires once, even in the strongest light",
        "Fig. 3A",
        published="transient spiking",
        measured=listed(full),
        holds=full.max() == 1 == counts["in_axon"][counts["kv1"] == 1].max(),
    )
    study.claim(
        "With a tenth of its Kv1 it fires repetitively, and more in stronger light",
        "Fig. 3A, B",
        published="repetitive spiking; the number rises with intensity",
        measured=listed(cut),
        holds=cut[-1] > max(1, cut[0]) and (np.diff(cut) >= 0).all(),
    )
    total, remote = counts["spikes"].sum(), counts["from_axon"].sum()
    study.claim(
        "Every spike at the soma began in the axon",
        "Fig. 3A",
        published="all are remotely initiated",
        measured=f"{remote} of {total}",
        holds=0 < remote == total,
    )
    result = study.results["kv1_cut_light"]
    somatic, at_ais = result.spikes(SOMA), shared.spikes_at(result, AIS)
    gaps = np.diff(at_ais.times)
    echoes = [k + 1 for k in np.flatnonzero(gaps < ECHO)]
    unseen = [k for k in echoes if not (abs(somatic - at_ais.times[k]) < gaps[k - 1] / 2).any()]
    fates = [
        f"spike {k + 1} of the AIS follows after {gaps[k - 1] / ms:.1f} ms, begins in "
        f"{at_ais.origins[k]} and {'misses' if k in unseen else 'invades'} the soma"
        for k in echoes[:3]
    ]
    study.claim(
        "The first spike alone triggers a second in the AIS, which goes down the axon only",
        "Fig. 3A, insets a and b",
        published="after the first spike, and not after later ones",
        measured="; ".join(fates) or f"no two spikes in the AIS lie within {ECHO / ms:.0f} ms",
        holds=echoes == unseen == [1]
        and at_ais.local[1]
        and len(result.spikes(FAR_NODE)) == len(at_ais),
        if_missed="No reason is known. In the default cell the AIS does not fire a second time at "
        "other spots, intensities or densities of Kv7 either.",
    )


def _claims_of_blocks(study: ba.Study, blocks: Table) -> None:
    control, kv1, kv7 = blocks["threshold"] / MW_MM2
    study.claim(
        "Blocking Kv1 lowers the axon's photothreshold to under half",
        "Fig. 3B, text",
        published="from 83.6 ± 7.0 to 3.8 ± 3.1 mW/mm² (recorded)",
        measured=f"from {control:.1f} to {kv1:.1f} mW/mm²",
        holds=kv1 < control / 2,
    )
    in_axon = shared.spikes_at(study.results["kv7_cut_light"], FAR_NODE)
    study.claim(
        "With Kv7 blocked the axon still fires once",
        "Fig. 3D, top",
        published="transient in all 9 cells (recorded)",
        measured=str(in_axon),
        holds=in_axon.remote == [True],
    )
    study.claim(
        "Blocking Kv7 leaves the photothreshold within the recordings' standard error",
        "Fig. 3D, text",
        published="83.6 ± 7.0 and 77.5 ± 19.2 mW/mm² (recorded)",
        measured=f"{control:.1f} and {kv7:.1f} mW/mm²",
        holds=abs(kv7 - control) <= np.hypot(7.0, 19.2),
    )
    before, after = (
        len(study.results[f"{n}_current"].spikes(SOMA)) for n in ("control", "kv7_cut")
    )
    study.claim(
        "Blocking Kv7 changes the response to current at the soma",
        "Fig. 3D, bottom",
        published="clearly affected (recorded)",
        measured=f"{before} spikes become {after}, in 1 s of {CURRENT / nA:g} nA",
        holds=abs(after - before) > max(1, 0.1 * before),
    )


def _draw_map(axes: Axes, counts: Table) -> None:
    spikes = counts["spikes"].reshape(counts.shape)
    # On a scale of square roots, one spike can be told from none.
    scale = PowerNorm(0.5, 0, max(spikes.max(), 1))
    image = axes.imshow(spikes, origin="lower", aspect="auto", norm=scale)
    for (row, column), number in np.ndenumerate(spikes):
        colour = "black" if scale(number) > 0.55 else "white"
        axes.text(column, row, str(number), ha="center", va="center", color=colour)
    intensities, shares = np.unique(counts["intensity"] / MW_MM2), np.unique(counts["kv1"])
    axes.set_xticks(range(len(intensities)), [f"{each:g}" for each in intensities])
    axes.set_yticks(range(len(shares)), [f"{100 * each:g}" for each in shares])
    axes.set(xlabel="light (mW/mm²)", ylabel="Kv1 density (% of normal)")
    axes.set_title("Spikes at the soma in 1 s of light on the axon")
    axes.figure.colorbar(image, ax=axes, label="spikes")


def _figure(study: ba.Study, counts: Table) -> Figure:
    figure, panels = ba.plot.mosaic(
        [
            ["map", "map", "kv1_cut_light", "kv1_cut_light"],
            ["map", "map", "a", "b"],
            ["control_light", "kv7_cut_light", "control_current", "kv7_cut_current"],
        ],
        "Kv1 sets the axon's pattern of spikes",
        (15, 9.5),
    )
    _draw_map(panels["map"], counts)
    for block in BLOCKS:
        for kind, size in (
            ("light", f"{BRIGHT / MW_MM2:g} mW/mm² on the axon"),
            ("current", f"{CURRENT / nA:g} nA at the soma"),
        ):
            if (name := f"{block.lower().replace(' ', '_')}_{kind}") in panels:
                result = study.results[name]
                shared.draw_response(panels[name], result, (START, LENGTH), kind == "light")
                panels[name].set_title(f"{capitalised(block)}: {size}")
    result = study.results["kv1_cut_light"]
    times = result.spikes(SOMA)
    for panel, title, chosen in (
        ("a", "The first spike", times[:1]),
        ("b", "The last", times[-1:]),
    ):
        panels[panel].set_title(f"{title}, with Kv1 cut")
        for spike in chosen:
            shared.draw_onset(panels[panel], result, spike, NODE, after=12 * ms)
    return figure


if __name__ == "__main__":
    kv1_density.main()
