"""Methods: how much diffusion takes off the peak of the AIS's sodium signal."""

from typing import Any

import numpy as np
from brian2 import Quantity, ms, um
from matplotlib.figure import Figure

import brianaxon as ba
from brianaxon.scenarios._drawing import shades
from brianaxon.scenarios.fleidervish2010 import _common as shared
from brianaxon.scenarios.fleidervish2010._common import AIS, SOMA, START

#: The number of spikes and their interval. The paper does not say how long its longer train is.
TRAINS = {"short": (5, 10 * ms), "usual": (10, 30 * ms), "long": (30, 30 * ms)}


def peak_profile(study: ba.Study, train: str, diffusing: bool) -> dict[str, Any]:
    cell = study.cell() if diffusing else study.cell(diffusion=0 * um**2 / ms)
    ais, (count, interval) = cell.select("ais"), TRAINS[train]
    experiment = shared.rig(cell, count, interval)
    experiment.record("nai", [AIS, *ais.locations], every=shared.SAMPLE)
    name = f"{train}_{'with' if diffusing else 'without'}_diffusion"
    result = study.run(experiment, START + count * interval, dt=shared.time_step(study), keep=name)
    return {
        "spikes": len(result.spikes(SOMA)),
        "distance": ais.distance,
        "peak": shared.rises(result, ais.locations).max(axis=1),
    }


@ba.scenario("Methods, the correction for diffusion", cell=ba.cells.fleidervish2010)
def diffusion_correction(study: ba.Study) -> Figure:
    """The peak of sodium along the AIS, with and without diffusion, for three trains."""
    study.assume(shared.PULSES, shared.ABOUT)
    study.assume("The longer train is ours: 30 spikes, 30 ms apart.")
    table = study.sweep(peak_profile, train=list(TRAINS), diffusing=[True, False])
    x, peaks = table["distance"][0], table["peak"].reshape(len(TRAINS), 2, -1)
    kept = dict(zip(TRAINS, np.asarray(peaks[:, 0] / peaks[:, 1]), strict=True))
    study.table("peak_with_over_without_diffusion", distance=x, **kept)

    counts = table["spikes"].reshape(table.shape)
    fired = all((counts[k] == count).all() for k, (count, _) in enumerate(TRAINS.values()))
    failed = "" if fired else f"The pulses evoked {counts[:, 0].tolist()} spikes, not one each."
    near, centre, far = (int(share * len(x)) for share in (0.1, 0.5, 0.9))
    short, usual, long = (kept[train][centre] for train in TRAINS)
    study.claim(
        "After 10 spikes 30 ms apart, diffusion leaves about 70 % of the peak at the AIS's centre",
        "Methods",
        published="about 70 %",
        measured=f"{usual:.1%}",
        holds=fired and shared.about(usual, 0.7),
        if_missed=failed
        or "The authors' code gives 91 % in its AIS of 50 µm. The paper does not say which "
        "length it used here; a shorter AIS loses more.",
    )
    ends = kept["usual"][near], kept["usual"][far]
    study.claim(
        "Diffusion takes more near the ends of the AIS",
        "Methods",
        published="greater differences at both ends",
        measured=f"{ends[0]:.0%} is left at {x[near] / um:.0f} µm "
        f"and {ends[1]:.0%} at {x[far] / um:.0f} µm",
        holds=fired and max(ends) < usual,
        if_missed=failed,
    )
    study.claim(
        "It takes much less in a train of 50 ms, except next to the soma",
        "Methods",
        published="little effect for 5 spikes at 100 Hz",
        measured=f"{short:.1%} is left at the centre, and {kept['short'][0]:.0%} next to the soma",
        holds=fired and 1 - short < (1 - usual) / 2 and kept["short"][0] < 0.7,
        if_missed=failed,
    )
    study.claim(
        "It takes more in a longer train",
        "Methods",
        published="a greater difference",
        measured=f"{long:.1%} is left at the centre after {TRAINS['long'][0]} spikes",
        holds=fired and long < usual,
        if_missed=failed,
    )
    return _figure(study, x, peaks, kept)


def _figure(study: ba.Study, x: Quantity, peaks: Quantity, kept: dict[str, np.ndarray]) -> Figure:
    figure, panels = ba.plot.mosaic(
        [[*TRAINS, "kept"], [*(f"{train} peaks" for train in TRAINS), "kept"]],
        "What diffusion takes off the peak of sodium in the AIS",
        (15, 7.5),
        width_ratios=[1, 1, 1, 1.4],
    )
    colours = shades(len(TRAINS))
    for k, (train, (count, interval)) in enumerate(TRAINS.items()):
        title, colour = f"{count} spikes, {interval / ms:g} ms apart", colours[k]
        for word, line, profile in zip(("with", "without"), ("-", "--"), peaks[k], strict=True):
            look = {"color": colour, "linestyle": line, "label": f"{word} diffusion"}
            result = study.results[f"{train}_{word}_diffusion"]
            shared.draw_rise(panels[train], result, AIS, **look)
            labels = ("distance from the soma", f"peak {shared.RISE}")
            ba.plot.curve(panels[f"{train} peaks"], x, profile, labels=labels, **look)
        panels[train].set_title(f"{title}\nat the centre of the AIS")
        panels[train].legend(loc="upper left")
        panels[f"{train} peaks"].set(title="Along the AIS", ylim=(0, None))
        labels = ("distance from the soma", "peak with diffusion, % of that without")
        ba.plot.curve(
            panels["kept"], x, 100 * kept[train], labels=labels, color=colour, label=title
        )
    panels["kept"].plot(x.mean() / um, 70, "D", color=colours[1], label="published for 10 spikes")
    panels["kept"].set(title="The share that is left", ylim=(0, 105))
    panels["kept"].legend(loc="lower right")
    return figure


if __name__ == "__main__":
    diffusion_correction.main()
