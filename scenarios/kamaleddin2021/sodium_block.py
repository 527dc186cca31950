"""Fig. 2F and H, Table S1: Na block in one place removes the spikes that start there."""

import numpy as np
from brian2 import Quantity, ms, um
from matplotlib.figure import Figure

import brianaxon as ba
from brianaxon.scenarios.kamaleddin2021 import _common as shared
from brianaxon.scenarios.kamaleddin2021._bench import (
    AXON,
    SCATTER,
    Bench,
    first_local,
    node_beside,
    said,
    show,
)
from brianaxon.scenarios.kamaleddin2021._common import AIS, SOMA, START

SPOT = shared.SPOTS[713]
#: Table S1: per cent of Na channels lost in the AIS, hillock, soma and three tiers of dendrite.
STAGES = {
    "control": (0, 0, 0, 0, 0, 0),
    "i": (10, 20, 30, 20, 10, 0),
    "ii": (30, 40, 50, 40, 30, 20),
    "iii": (50, 60, 70, 60, 50, 40),
    "iv": (60, 70, 80, 70, 60, 50),
    "v": (70, 80, 90, 80, 70, 60),
}


def blocked(cell: ba.Cell, stage: str) -> ba.Cell:
    ais, hillock, soma, *tiers = 1 - np.array(STAGES[stage]) / 100
    for region, left in (("ais", ais), ("hillock", hillock), ("soma", soma)):
        cell.scale("na3", left, region)
    if "apical" in cell.morphology.regions:
        apical, trunk = cell.select("apical"), []
        name: str | None = str(apical.section[np.argmax(apical.distance)])
        while name is not None:
            trunk.append(name)
            name = cell.morphology[name].parent
        second = np.isin(apical.section, trunk) | (apical.distance < 65 * um)
        left = np.select([apical.distance < 50 * um, second], tiers[:2], tiers[2])
        cell.scale("na3", left, "apical")
    return cell


@ba.scenario("Fig. 2F, H; Table S1", cell=ba.cells.kamaleddin2021)
def sodium_block(study: ba.Study, *, times_threshold: float = 1.5) -> Figure:
    """Na block near the soma removes the AIS's spikes first; in the axon, the axon's spike."""
    study.assume(shared.ONE_SEGMENT, shared.NO_PREPULSE)
    study.assume(
        "The paper gives neither site nor intensity: scattered light falls on the site for "
        f"713 µm, at {times_threshold} times the threshold for a spike from the axon. "
        "Light that drives the AIS harder fires it at every stage."
    )
    study.assume(
        "Of the dendrites only the apical tree has Na channels. Table S1's tiers are taken as: "
        "up to 50 µm; the rest of the trunk, and branches up to 65 µm; all other branches."
    )
    study.assume("Spikes are counted in the AIS, since the block shrinks them at the soma.")
    intensity = times_threshold * Bench(study, study.cell()).remote_threshold(SCATTER, SPOT)
    cells = {stage: blocked(study.cell(), stage) for stage in STAGES} | {"axon": study.cell()}
    cells["axon"].scale("nax", 0.1, AXON)
    results = {
        name: Bench(study, cell).respond(SCATTER, intensity, SPOT, keep=f"block {name}")
        for name, cell in cells.items()
    }
    _claims(study, results)
    return _figure(results, said(intensity))


def _claims(study: ba.Study, results: dict[str, ba.Result]) -> None:
    spikes = {name: shared.spikes_at(result, AIS) for name, result in results.items()}
    local, remote = ([sum(getattr(s, k)) for s in spikes.values()] for k in ("local", "remote"))
    peaks = [_first_peak(result) for result in results.values()]
    study.table("spikes", block=list(spikes), local=local, remote=remote, first_peak=peaks)
    stages = slice(len(STAGES))
    study.claim(
        "Perisomatic block removes the spikes from the AIS before the one from the axon",
        "Fig. 2F",
        published="locally initiated spikes are lost first",
        measured="; ".join(f"{stage}: {spikes[stage]}" for stage in STAGES),
        holds=local[0] > 0 and (0, 1) in zip(local[stages], remote[stages], strict=True),
        if_missed="Stronger light, or light nearer the soma, drives the AIS through every stage.",
    )
    study.claim(
        "The first spike still starts in the axon, but invades the soma less and less",
        "Fig. 2F, insets",
        published="progressive failure to invade the soma",
        measured=f"somatic peaks of {said(*peaks[stages])}",
        holds=all(spikes[stage].remote[:1] == [True] for stage in STAGES)
        and bool((np.diff([float(peak) for peak in peaks[stages]]) < 0).all()),
    )
    study.claim(
        "A 90 % block in the axon removes the spike from the axon alone",
        "Fig. 2H",
        published="no remotely initiated spike; locally initiated ones remain",
        measured=f"{spikes['control']} becomes {spikes['axon']}",
        holds=remote[0] > 0 and remote[-1] == 0 and local[-1] > 0,
    )
    before, after = (first_local(results[name]) - START for name in ("control", "axon"))
    study.claim(
        "Without the spike from the axon, the first spike from the AIS comes earlier",
        "Fig. 2H",
        published="earlier",
        measured=f"after {said(after)} of light, against {said(before)}",
        holds=bool(after < before),
    )


def _first_peak(result: ba.Result) -> Quantity:
    """The soma's highest voltage during the AIS's first spike."""
    for spike in result.spikes(AIS)[:1]:
        return result[f"v@{SOMA}"][abs(result.t - spike) < 4 * ms].max()
    return np.nan * result[f"v@{SOMA}"][0]


def _figure(results: dict[str, ba.Result], intensity: str) -> Figure:
    top, bottom = ["control", "i", "ii", "iii"], ["iv", "v", "axon"]
    layout = [
        top,
        [f"onset {name}" for name in top],
        [*bottom, "phase"],
        [*(f"onset {name}" for name in bottom), "phase"],
    ]
    title = f"Local block of Na channels, with {intensity} of scattered light on the axon"
    figure, panels = ba.plot.mosaic(layout, title, (15, 11))
    titles = {k: f"2F  Stage {k}\nAIS −{row[0]} %, soma −{row[2]} %" for k, row in STAGES.items()}
    titles |= {"control": "Control", "axon": "2H  Block in the axon\naxon −90 %"}
    for name, result in results.items():
        show(panels[name], titles[name], result, seen_at=AIS)
        for spike in result.spikes(AIS)[:1]:
            shared.draw_onset(panels[f"onset {name}"], result, spike + ms, node_beside(SPOT))
        panels[f"onset {name}"].set_title("The first spike")
    for name, text in (("control", "control"), ("axon", "2H")):
        if len(results[name].spikes(SOMA)):
            shared.draw_phase(panels["phase"], results[name], 0, name=text)
    panels["phase"].set_title("The onset of the first spike")
    return figure


if __name__ == "__main__":
    sodium_block.main()
