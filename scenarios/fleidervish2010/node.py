"""Fig. 6B: sodium enters at the first node, and is soon spread under the myelin."""

from functools import partial
from typing import Any

import numpy as np
from brian2 import Quantity, mM, ms, um
from brian2.units.constants import faraday_constant
from matplotlib.figure import Figure

import brianaxon as ba
from brianaxon.scenarios._drawing import MARKERS, region_line, shades
from brianaxon.scenarios.fleidervish2010 import _common as shared
from brianaxon.scenarios.fleidervish2010._common import AIS, PS_UM2, START
from brianaxon.sweep import Table

NODE, END, LATER = "node(0.5)", 50 * ms, 10 * ms
SOURCE = "Fig. 6B, as the authors' code gives it"


def peaks(study: ba.Study, node_gna: Quantity) -> dict[str, Any]:
    experiment = shared.rig(study.cell(node_gna=node_gna))
    experiment.record("nai", [NODE, AIS])
    name = f"node_{node_gna / PS_UM2:g}"
    result = study.run(experiment, 25 * ms, dt=shared.time_step(study), keep=name)
    return {
        "rise_node": shared.change(result, NODE).max(),
        "rise_ais": shared.change(result, AIS).max(),
        "half_decay_node": shared.half_decay(result, NODE),
    }


@ba.scenario("Fig. 6B", cell=partial(ba.cells.fleidervish2010, figure="6B"))
def node(study: ba.Study) -> Figure:
    """Sodium entry at the first node and its fast dispersal, against the nodal density."""
    study.assume(shared.ABOUT)
    study.assume("What is gone is the share of the node's own influx that is no longer free in it.")
    cell = study.cell()
    own = cell.select("node")
    axon = cell.select(ba.Region(["ais", "myelin", "node"], up_to=125 * um))
    experiment = shared.rig(cell)
    experiment.record("nai", [AIS, NODE, *axon.locations], every=0.1 * ms)
    experiment.record("I_na", own.locations)
    experiment.record("v", NODE)
    result = study.run(experiment, END, dt=shared.time_step(study), keep="spike")
    densities = [1200, 4000, 8000] if study.quick else [400, 1200, 2400, 4000, 8000]
    table = study.sweep(peaks, node_gna=densities * PS_UM2)
    study.table("densities", **table)

    peak = result.times(f"v@{NODE}")[np.argmax(result[f"v@{NODE}"])]
    t = result.times(f"nai@{NODE}")
    then = np.argmin(abs(t - peak - LATER))
    entered = Quantity([shared.charge(result, at, t[then]) for at in own.locations]) * own.area
    staying = shared.rises(result, own.locations)[:, then] * own.volume
    gone = 1 - float(staying.sum() * faraday_constant / entered.sum())
    study.claim(
        "Over 90 % of the node's sodium is gone 10 ms after the spike",
        "The authors' notes on Fig. 6B, in ModelDB 136715",
        published="over 90 %",
        measured=f"{gone:.1%}",
        holds=gone > 0.9,
        if_missed="The authors' code gives 88.5 %, and so does free diffusion at 0.6 µm²/ms from "
        "a source 1 µm long: 1 - L/√(4πDt).",
    )
    in_ais = shared.change(result, AIS)
    study.claim(
        "The node loses its sodium within milliseconds, while the AIS keeps its own",
        SOURCE,
        published="half is gone from the node in 0.94 ms, and none from the AIS in 10 ms",
        measured=f"{shared.in_ms(shared.half_decay(result, NODE))}; "
        f"the AIS has lost {1 - in_ais[then] / in_ais.max():.1%}",
        holds=shared.half_decay(result, NODE) < 2 * ms and in_ais[then] > 0.99 * in_ais.max(),
    )
    usual, most = (table.at(node_gna=density * PS_UM2) for density in (1200, 8000))
    study.claim(
        "The node's peak is like the AIS's at 1200 pS/µm², and several times that at 8000",
        SOURCE,
        published="0.374 and 2.10 mM, against 0.37 to 0.38 mM in the AIS",
        measured=f"{usual['rise_node'] / mM:.3f} and {most['rise_node'] / mM:.2f} mM, "
        f"against {usual['rise_ais'] / mM:.3f} mM",
        holds=shared.about(usual["rise_node"], usual["rise_ais"])
        and most["rise_node"] > 3 * most["rise_ais"],
    )
    return _figure(study, result, axon, peak, table)


def _figure(
    study: ba.Study, result: ba.Result, axon: ba.morphology.Segments, peak: Quantity, table: Table
) -> Figure:
    figure, panels = ba.plot.mosaic(
        [["map", "profile"], ["traces", "peaks"]], "Sodium at the first node", (12.5, 8.5)
    )
    shared.draw_map(panels["map"], result, axon, until=START + 15 * ms)
    panels["map"].set(title="AIS, myelin and node", xlim=(START / ms, None))
    shared.draw_profiles(panels["profile"], result, axon, peak, [0.4, 1.2, 5, 10] * ms)
    panels["profile"].set_title("The same, at four times")
    panels["profile"].legend(title="after the spike", loc="upper center", bbox_to_anchor=(0.6, 1))
    for density, colour in zip(table["node_gna"] / PS_UM2, shades(len(table.rows)), strict=True):
        each = study.results[f"node_{density:g}"]
        shared.draw_rise(panels["traces"], each, NODE, color=colour, label=f"{density:g} pS/µm²")
    panels["traces"].set(title="The node, at several densities", xlim=(START / ms, None))
    panels["traces"].legend()
    for region, marker in zip(("node", "ais"), MARKERS, strict=False):
        look = region_line(region)
        x, labels = table["node_gna"] / PS_UM2, ("density in the node (pS/µm²)", shared.RISE)
        ba.plot.curve(panels["peaks"], x, table[f"rise_{region}"], marker, labels=labels, **look)
    panels["peaks"].set(title="Peaks", xlim=(0, None), ylim=(0, None))
    panels["peaks"].legend()
    return figure


if __name__ == "__main__":
    node.main()
