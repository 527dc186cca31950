"""Fig. 1E, S3, S4 and S8: light aimed at the axon scatters onto the dendrites and fires the AIS."""

from typing import Any

import numpy as np
from brian2 import Quantity, mV, um
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import brianaxon as ba
from brianaxon.plot import COLOURS
from brianaxon.scenarios.kamaleddin2021 import _common as shared
from brianaxon.scenarios.kamaleddin2021 import _off_target as off_target
from brianaxon.scenarios.kamaleddin2021 import _scatter as scatter
from brianaxon.scenarios.kamaleddin2021._bench import (
    CURRENT,
    LENGTH,
    REST,
    SCATTER,
    SPOT,
    Bench,
    fires_both,
    fires_once,
    near,
    said,
    show,
)
from brianaxon.scenarios.kamaleddin2021._common import MW_MM2, SOMA, START
from brianaxon.sweep import Table

SITES, LIGHTS = [713, 813, 1011], [SPOT, SCATTER]
#: How far the light is moved along the axon from the middle of an internode. The last is a node.
SHIFTS = [0, 5, 10, 50] * um
TICKS = [30, 100, 300, 1000]
LAYOUT = [
    ["profiles", "clamp", "cut", "thresholds"],
    [SPOT, SPOT, SCATTER, SCATTER],
    [*(f"713 {kind}" for kind in scatter.KINDS), "local"],
    [f"813 {SCATTER}", f"1011 {SCATTER}", f"soma {SPOT}", f"soma {SCATTER}"],
]


@ba.scenario("Fig. 1E, S3, S4, S8", cell=ba.cells.kamaleddin2021)
def light_scatter(study: ba.Study) -> Figure:
    """Light that scatters from the axon onto the dendrites adds spikes from the AIS."""
    study.assume(shared.ONE_SEGMENT, shared.NO_PREPULSE, scatter.SITES)
    figure, panels = ba.plot.mosaic(LAYOUT, "What the scattering of light does", (17, 14))
    off_target.profiles(study, panels["profiles"])
    off_target.clamp_currents(study, panels["clamp"])
    off_target.on_dendrite(study)
    off_target.cut_axon(study, panels["cut"])
    off_target.activation(study, panels)
    off_target.membrane_shares(study)

    remote = study.sweep(scatter.on_axon, site=SITES, kind=scatter.KINDS)
    local = study.sweep(_local, site=SITES)["threshold"]
    lights = {k: Quantity([remote.at(site=s, kind=k)["threshold"] for s in SITES]) for k in LIGHTS}
    study.table(
        "thresholds", site=SITES * um, spot=lights[SPOT], scattered=lights[SCATTER], local=local
    )
    _pattern_claims(study, remote)
    _threshold_claims(study, lights, local)
    _position_claims(study)
    for kind, result in scatter.on_soma(study, "Fig. S4E").items():
        scatter.show_on_soma(panels[f"soma {kind}"], "S4E", kind, result)

    for row in remote.rows:
        if axes := panels.get(f"{row['site']} {row['kind']}"):
            scatter.show_on_axon(axes, {713: "S4C", 813: "S4D", 1011: "S4F"}[row["site"]], row)
    bench, at = Bench(study, study.cell()), shared.SPOTS[713]
    weak = bench.respond(
        SCATTER, local[0], at, "local threshold", offset=scatter.offset(bench, 713)
    )
    show(
        panels["local"],
        f"S4C  Scattered light, 713 µm\nthe AIS's threshold, {said(local[0])}",
        weak,
    )
    _draw_thresholds(panels["thresholds"], lights, local)
    return figure


def _local(study: ba.Study, site: int) -> dict[str, Any]:
    return {"threshold": scatter.local_threshold(Bench(study, study.cell()), site)}


def _shifted(study: ba.Study, kind: str, shift: Quantity) -> dict[str, Any]:
    bench = Bench(study, study.cell())
    return {"threshold": bench.remote_threshold(kind, shared.SPOTS[713], offset=[1, 0] * shift)}


def _depolarisation(row: dict[str, Any]) -> Quantity:
    """Of the soma: the median over the second half of the step, which passes over spikes."""
    result = row["result"]
    late = (result.t > START + LENGTH / 2) & (result.t < START + LENGTH)
    return np.median(result[f"v@{SOMA}"][late] / mV) * mV - REST


def _pattern_claims(study: ba.Study, remote: Table) -> None:
    current, spot = (remote.at(site=713, kind=kind) for kind in (CURRENT, SPOT))
    scattered = [remote.at(site=site, kind=SCATTER) for site in SITES]
    rises = [_depolarisation(row) for row in scattered]
    slight = [_depolarisation(row) for row in (current, spot)]
    study.claim(
        "Current and a bare spot on the axon evoke one spike, and hardly depolarise the soma",
        "Fig. S4C",
        published="one remotely initiated spike; negligible depolarisation",
        measured=f"{current['spikes']} and {spot['spikes']}; {said(*slight)}",
        holds=all(fires_once(row["result"]) for row in (current, spot))
        and bool(max(slight) < 2 * mV),
    )
    study.claim(
        "At 713 µm, scattered light depolarises the soma and adds spikes from the AIS",
        "Fig. S4C",
        published="a remotely initiated spike, then locally initiated ones",
        measured=f"at the axon's threshold, {scattered[0]['spikes']}; {said(rises[0])}",
        holds=fires_both(scattered[0]["result"]) and bool(rises[0] > 5 * mV),
    )
    study.claim(
        "At 813 and 1011 µm it adds none, and depolarises the soma less and less",
        "Fig. S4D, F",
        published="no locally initiated spike at the axon's threshold",
        measured=f"{scattered[1]['spikes']} and {scattered[2]['spikes']}; {said(*rises[1:])}",
        holds=all(fires_once(row["result"]) for row in scattered[1:])
        and bool(rises[0] > rises[1] > rises[2]),
    )


def _threshold_claims(study: ba.Study, lights: dict[str, Quantity], local: Quantity) -> None:
    spot, scattered = lights[SPOT], lights[SCATTER]
    study.claim(
        "The axon's photothreshold without scattering",
        "Fig. S4C",
        published="48 mW/mm²",
        measured=said(spot[0]),
        holds=near(spot[0], 48 * MW_MM2),
        fitted="The ChR2 density of the internodes.",
    )
    study.claim(
        "Scattering raises the axon's photothreshold",
        "Fig. S4C",
        published="to 87 mW/mm², 1.81 times as much",
        measured=f"to {said(scattered[0])}, {scattered[0] / spot[0]:.2f} times as much",
        holds=near(scattered[0], 87 * MW_MM2) and near(scattered[0] / spot[0], 87 / 48),
    )
    study.claim(
        "Farther out, the axon's photothreshold is the same and the AIS's is higher",
        "Fig. S4D, F",
        published="the same at 713, 813 and 1011 µm; higher",
        measured=f"{said(*scattered)}; {said(*local)}",
        holds=all(near(each, scattered[0]) for each in scattered)
        and bool(local[0] < local[1] < local[2]),
    )
    without_h = study.cell()
    if "h" in without_h.mechanisms:
        without_h.scale("h", 0)
    lowest = scatter.local_threshold(Bench(study, without_h), 713)
    study.table("local_threshold_713um", h_current=[True, False], threshold=[local[0], lowest])
    nearer = (
        (SITES[1] - SITES[0]) * um * np.log(local[0] / (64 * MW_MM2)) / np.log(local[1] / local[0])
    )
    study.claim(
        "The AIS's threshold for scattered light at 713 µm",
        "Fig. S4C",
        published="64 mW/mm²",
        measured=said(local[0]),
        holds=near(local[0], 64 * MW_MM2),
        if_missed="It turns on two things that the paper does not give. Without the h current it "
        f"is {said(lowest)}; and by its slope, dendrites {said(nearer)} nearer would give 64.",
    )


def _position_claims(study: ba.Study) -> None:
    table = study.sweep(_shifted, kind=LIGHTS, shift=SHIFTS)
    study.table("position", **{name: table[name] for name in ("kind", "shift", "threshold")})
    spot, scattered = table["threshold"].reshape(table.shape)

    def varies(thresholds: Quantity) -> bool:
        """By more than the 56 % of the recordings. A place with no threshold counts."""
        return not (thresholds <= 1.56 * thresholds.min()).all()

    study.claim(
        "Without scattering, the axon's photothreshold depends on exactly where the light falls",
        "Fig. S4F",
        published="sensitive to position",
        measured=f"{said(*spot)} at {said(*SHIFTS)} from the middle of an internode",
        holds=bool(np.isfinite(spot[0])) and varies(spot),
    )
    study.claim(
        "With scattering it depends on that no more than in the recordings",
        "Fig. S4F",
        published="within 56 %, in recordings up to 190 µm apart",
        measured=f"{said(*scattered)} at the same places",
        holds=not varies(scattered),
        if_missed="An internode is one segment, which takes its light at its middle; the halo is "
        "too faint to stand in for the spot. The paper implies this claim, and shows no data.",
    )


def _draw_thresholds(axes: Axes, lights: dict[str, Quantity], local: Quantity) -> None:
    labels = ("distance from the soma", "threshold")
    for values, published, colour, marks, label in (
        (local, [64], "red", "o-", "AIS, scattered light"),
        (lights[SCATTER], [87] * 3, "blue", "v-", "axon, scattered light"),
        (lights[SPOT], [48], "black", "v--", "axon, spot of light"),
    ):
        line: dict[str, Any] = {"color": COLOURS[colour]}
        ba.plot.curve(axes, SITES * um, values, marks, labels=labels, label=label, **line)
        axes.plot(SITES[: len(published)], published, "x", markersize=8, **line)
    axes.set(yscale="log", title="S4  Photothresholds (×: published)")
    axes.set_yticks(TICKS, [str(tick) for tick in TICKS])
    axes.minorticks_off()
    axes.legend(loc="upper left")


if __name__ == "__main__":
    light_scatter.main()
