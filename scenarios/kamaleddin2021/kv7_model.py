"""Fig. S6: an alternate model, in which Kv7 does for the axon what Kv1 does in the primary one."""

from functools import partial
from typing import Any

from brian2 import Quantity, ms
from matplotlib.figure import Figure

import brianaxon as ba
from brianaxon.scenarios._numbers import MS_CM2
from brianaxon.scenarios.kamaleddin2021 import _common as shared
from brianaxon.scenarios.kamaleddin2021 import _scatter as scatter
from brianaxon.scenarios.kamaleddin2021._bench import (
    AXON,
    CURRENT,
    LENGTH,
    SCATTER,
    SPOT,
    Bench,
    fires_both,
    fires_locally,
    fires_once,
    node_beside,
    said,
    show,
)
from brianaxon.scenarios.kamaleddin2021._common import AIS, START
from brianaxon.sweep import Table

NEAR, FAR = 615, 813
CUTS = {"everywhere": "all", "in the axon": AXON}
#: Light as the paper has it, and the two stimuli that show why it falls short here.
DRIVES = {"light": SCATTER, "printed ChR2": SCATTER, "current": CURRENT}
PRINTED_CHR2 = 1.4 * MS_CM2
#: A spike from the AIS this soon after one from the axon makes a burst with it.
BURST = 10 * ms


@ba.scenario("Fig. S6", cell=ba.cells.kamaleddin2021)
def kv7_model(study: ba.Study) -> Figure:
    """With Kv7 in place of Kv1, the axon also fires only once."""
    study.assume(shared.ONE_SEGMENT, shared.NO_PREPULSE, scatter.SITES)
    study.assume(
        f"Fig. S6A gives neither site nor strength. The site is that for {FAR} µm; light is at "
        "the intact axon's threshold, and current at 1.5 times its threshold."
    )
    bench = Bench(study, study.cell(variant="alternate"))
    intact = study.sweep(
        partial(scatter.on_axon, variant="alternate"), site=[NEAR, FAR], kind=scatter.KINDS
    )
    strengths = {
        kind: multiple * intact.at(site=FAR, kind=kind)["threshold"]
        for kind, multiple in ((SCATTER, 1), (CURRENT, 1.5))
    }
    cut = study.sweep(partial(_cut, strengths=strengths), cut=list(CUTS), drive=list(DRIVES))
    study.table("kv7_cut", **{k: cut[k] for k in ("cut", "drive", "remote", "local", "bursts")})
    _cut_claims(study, cut)

    currents = scatter.graded(bench, CURRENT, bench.local_threshold(CURRENT))
    study.claim(
        "Current at the soma evokes repetitive spikes from the AIS",
        "Fig. S6B",
        published="repetitive, locally initiated",
        measured=shared.by_multiple(scatter.MULTIPLES, currents),
        holds=fires_locally(currents[-1]),
    )
    somatic = {CURRENT: currents[-1]} | scatter.on_soma(study, "Fig. S6B", variant="alternate")
    _axon_claims(study, intact, scatter.local_threshold(bench, NEAR))
    return _figure(cut, somatic, intact)


def _cut(study: ba.Study, cut: str, drive: str, strengths: dict[str, Quantity]) -> dict[str, Any]:
    cell, kind, at = study.cell(variant="alternate"), DRIVES[drive], shared.SPOTS[FAR]
    cell.scale("km", 0.1, CUTS[cut])
    if drive == "printed ChR2":
        cell.insert(ba.equations.chr2, "ind", g=PRINTED_CHR2)
    at = node_beside(at) if kind == CURRENT else at
    result = Bench(study, cell).respond(kind, strengths[kind], at, f"cut {cut} {drive}")
    spikes = shared.spikes_at(result, AIS)
    remote, local = spikes.remote_times, spikes.local_times
    return {
        "result": result,
        "strength": strengths[kind],
        "spikes": spikes,
        "remote": len(remote),
        "local": len(local),
        "sustained": bool((remote > START + LENGTH / 2).any()),
        "bursts": sum(bool(((local > t) & (local < t + BURST)).any()) for t in remote),
    }


def _cut_claims(study: ba.Study, table: Table) -> None:
    for cut in CUTS:
        light, printed, current = (table.at(cut=cut, drive=drive) for drive in DRIVES)
        study.claim(
            f"With Kv7 cut by 90 % {cut}, light makes the axon fire repetitively",
            "Fig. S6A",
            published="repetitive remotely initiated spikes",
            measured=str(light["spikes"]),
            holds=light["sustained"],
            if_missed="The steady photocurrent of an internode is too weak. Its ChR2 density is "
            f"calibrated on the primary model; the printed density gives {printed['spikes']}.",
        )
        study.claim(
            f"With Kv7 cut by 90 % {cut}, current at a node does too",
            "Fig. S6A, C",
            published="Kv7 serves the same role as Kv1",
            measured=str(current["spikes"]),
            holds=current["sustained"],
        )
    everywhere, axon = ([row for row in table.rows if row["cut"] == cut] for cut in CUTS)
    study.claim(
        "Each spike from the axon sets off a burst, but only if Kv7 is cut near the soma too",
        "Fig. S6A",
        published="a remotely initiated spike followed by two locally initiated ones",
        measured=f"{everywhere[0]['bursts']} bursts for {everywhere[0]['remote']} spikes, against "
        f"{axon[0]['bursts']} for {axon[0]['remote']}",
        holds=everywhere[0]["bursts"] == everywhere[0]["remote"] > 0 == axon[0]["bursts"],
        if_missed="The cause was not found.",
    )


def _axon_claims(study: ba.Study, table: Table, local: Quantity) -> None:
    current, spot, scattered = (table.at(site=NEAR, kind=kind) for kind in scatter.KINDS)
    study.claim(
        f"At {NEAR} µm, current and a spot of light each evoke one spike, from the axon",
        "Fig. S6C",
        published="one remotely initiated spike",
        measured=f"{current['spikes']}; {spot['spikes']}",
        holds=fires_once(current["result"]) and fires_once(spot["result"]),
    )
    study.claim(
        f"At {NEAR} µm, scattering raises the axon's threshold and adds spikes from the AIS",
        "Fig. S6C",
        published="a higher threshold; a remotely initiated spike, then locally initiated ones",
        measured=f"{said(spot['threshold'], scattered['threshold'])}; {scattered['spikes']}",
        holds=bool(scattered["threshold"] > spot["threshold"]) and fires_both(scattered["result"]),
    )
    study.claim(
        f"At {NEAR} µm, the AIS's threshold for scattered light is slightly above the axon's",
        "Fig. S6C",
        published="slightly higher",
        measured=f"{said(local)} against {said(scattered['threshold'])}",
        holds=bool(scattered["threshold"] < local < 1.5 * scattered["threshold"]),
        if_missed="The AIS's threshold doubles in about 120 µm, so the order turns on where the "
        "dendrites lie, and on the h current. The paper gives neither.",
    )
    far = [table.at(site=FAR, kind=kind) for kind in (SPOT, SCATTER)]
    study.claim(
        f"At {FAR} µm, light evokes one spike from the axon, scattered or not",
        "Fig. S6D",
        published="one remotely initiated spike",
        measured="; ".join(str(row["spikes"]) for row in far),
        holds=all(fires_once(row["result"]) for row in far),
    )


def _figure(cut: Table, somatic: dict[str, ba.Result], intact: Table) -> Figure:
    rows = [[f"{row} {drive}" for drive in DRIVES] for row in CUTS]
    rows += [[f"{row} {kind}" for kind in scatter.KINDS] for row in ("soma", NEAR, FAR)]
    figure, panels = ba.plot.mosaic(rows, "The alternate model, with Kv7 in place of Kv1", (14, 14))
    for row in cut.rows:
        drive = {"printed ChR2": "light, with the printed ChR2 density"}.get(row["drive"])
        title = f"S6A  Kv7 cut {row['cut']}\n{said(row['strength'])} of {drive or row['drive']}"
        axes = panels[f"{row['cut']} {row['drive']}"]
        show(axes, title, row["result"], DRIVES[row["drive"]], seen_at=AIS)
    for kind, result in somatic.items():
        scatter.show_on_soma(panels[f"soma {kind}"], "S6B", kind, result)
    for row in intact.rows:
        panel = "S6C" if row["site"] == NEAR else "S6D"
        scatter.show_on_axon(panels[f"{row['site']} {row['kind']}"], panel, row)
    return figure


if __name__ == "__main__":
    kv7_model.main()
