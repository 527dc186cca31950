"""The tests of scattering that Fig. S4 makes on the primary model and Fig. S6 on the alternate."""

from typing import Any

import numpy as np
from brian2 import Quantity, um
from matplotlib.axes import Axes

import brianaxon as ba
from brianaxon.scenarios.kamaleddin2021 import _common as shared
from brianaxon.scenarios.kamaleddin2021._bench import (
    CURRENT,
    SCATTER,
    SPOT,
    Bench,
    fires_locally,
    node_beside,
    said,
    show,
)
from brianaxon.scenarios.kamaleddin2021._common import SOMA

KINDS = [CURRENT, SPOT, SCATTER]
SITES = (
    "Light is aimed at the internodes 583, 682, 781 and 980 µm from the soma for the paper's 615, "
    "713, 813 and 1011 µm, and current at the node beyond each. Thresholds for spikes from the "
    "AIS are found at the paper's own distances."
)
#: The depth at which the misses that concern light are tried again.
DEEP = 100 * um
#: Of threshold at the soma.
MULTIPLES = (1.5, 2, 3)


def on_axon(study: ba.Study, site: int, kind: str, **cell: Any) -> dict[str, Any]:
    """The threshold for a spike from the axon, and the response to a step of that strength."""
    bench, at = Bench(study, study.cell(**cell)), shared.SPOTS[site]
    at = node_beside(at) if kind == CURRENT else at
    threshold = bench.remote_threshold(kind, at)
    result = bench.respond(kind, threshold, at, keep=f"{kind} at {site}um")
    return {"threshold": threshold, "result": result, "spikes": shared.spikes_at(result)}


def offset(bench: Bench, site: int) -> Quantity:
    """From the internode that stands in for ``site`` to that many µm from the soma."""
    x, y, _ = bench.cell.segments.position[bench.cell.index(shared.SPOTS[site])] / um
    return [np.sqrt(site**2 - y**2) - x, 0] * um


def local_threshold(bench: Bench, site: int) -> Quantity:
    """The AIS's threshold for scattered light on the axon, at the paper's own distance."""
    return bench.local_threshold(SCATTER, shared.SPOTS[site], offset(bench, site))


def graded(bench: Bench, kind: str, threshold: Quantity) -> list[ba.Result]:
    """A step on the soma at each multiple of a threshold."""
    bench.study.assume(
        "The legends give no strengths at the soma. Whether firing is repetitive is judged at the "
        f"strongest that is tried, {MULTIPLES[-1]} times threshold."
    )
    return [bench.respond(kind, k * threshold, SOMA, f"{kind} on soma {k}x") for k in MULTIPLES]


def on_soma(study: ba.Study, source: str, **cell: Any) -> dict[str, ba.Result]:
    """Both kinds of light at the same intensities, and the claims about them."""
    bench, deep = (Bench(study, study.cell(**cell, **own)) for own in ({}, {"depth": DEEP}))
    thresholds, deeper = (
        [each.local_threshold(kind, tolerance=0.01) for kind in (SPOT, SCATTER)]
        for each in (bench, deep)
    )
    study.table("somatic_thresholds", light=[SPOT, SCATTER], threshold=thresholds, deeper=deeper)
    series = {kind: graded(bench, kind, thresholds[0]) for kind in (SPOT, SCATTER)}
    results = {kind: runs[-1] for kind, runs in series.items()}
    study.claim(
        "Light on the soma evokes repetitive spikes from the AIS, scattered or not",
        source,
        published="the pattern is unaltered",
        measured=". Scattered, ".join(
            shared.by_multiple(MULTIPLES, runs) for runs in series.values()
        ),
        holds=all(map(fires_locally, results.values())),
    )
    counts = [sum(len(result.spikes(SOMA)) for result in runs) for runs in series.values()]
    study.claim(
        "Scattering adds spikes to the response to light on the soma",
        source,
        published="more spikes",
        measured=f"{counts[1]} against {counts[0]}, at those three intensities together",
        holds=counts[1] > counts[0],
        if_missed="The cell catches less of the scattered light; see the threshold.",
    )
    spot, scattered = (_light_caught(bench.cell, scatter) for scatter in (False, True))
    study.claim(
        "Scattering lowers the threshold for light on the soma",
        source,
        published="a lower threshold",
        measured=f"{said(*thresholds)}, without and with it",
        holds=bool(thresholds[1] < thresholds[0]),
        if_missed="Scattering halves the spot, and the halo on the dendrites does not make up for "
        f"it: the cell's ChR2 catches {scattered / spot:.2f} times as much light. Depth, which the "
        f"paper does not give, dims the spot more than the halo: {said(DEEP)} deep, the thresholds "
        f"are {said(*deeper)}.",
    )
    return results


def _light_caught(cell: ba.Cell, scatter: bool) -> float:
    """The ChR2 conductance of all segments, weighted by the light that a somatic spot gives it."""
    x, y, z = cell.segments.position.T
    share = ba.light.transmittance((x**2 + y**2) ** 0.5, z, scatter)
    return float((share * cell["chr2_g"] * cell.segments.area).sum())


def show_on_axon(axes: Axes, panel: str, row: dict[str, Any]) -> None:
    title = f"{panel}  {row['kind'].capitalize()}, {row['site']} µm"
    show(axes, f"{title}\nat threshold, {said(row['threshold'])}", row["result"], row["kind"])


def show_on_soma(axes: Axes, panel: str, kind: str, result: ba.Result) -> None:
    strength = f"{MULTIPLES[-1]} × " + ("the spot's threshold" if kind == SCATTER else "threshold")
    show(axes, f"{panel}  {kind.capitalize()}, soma\nat {strength}", result, kind)
