"""Fig. 3A: the sodium that one spike brings in, and where it goes."""

from brian2 import Quantity, ms, mV, second, um
from matplotlib.figure import Figure

import brianaxon as ba
from brianaxon.scenarios._drawing import PUBLISHED_LINE, REGION_NAMES, region_line
from brianaxon.scenarios._numbers import V_S
from brianaxon.scenarios.fleidervish2010 import _common as shared
from brianaxon.scenarios.fleidervish2010._common import FC_UM2, PS_UM2, SOMA, START

SPIKE_END, END = START + 12 * ms, 1500 * ms


@ba.scenario("Fig. 3A", cell=ba.cells.fleidervish2010)
def single_spike(study: ba.Study) -> Figure:
    """Sodium in soma, AIS and dendrites after one spike; its upstroke and its charge."""
    study.assume(shared.PULSES, shared.ABOUT)
    study.assume("The charge of a spike is that of the 12 ms from the start of the pulse.")
    cell = study.cell()
    sites = shared.centres(cell, "soma", "ais", "node", "apical", "basal")
    path = cell.select(["soma", ba.Region(["ais", "myelin"], up_to=95 * um)])

    fast = shared.rig(cell)
    for variable in ("v", "I_na"):
        fast.record(variable, list(sites.values()))
    spike = study.run(fast, SPIKE_END, dt=shared.time_step(study), keep="spike")
    coarse = study.run(fast, SPIKE_END, dt=0.1 * ms)
    # The node's peak is over within a millisecond, so the sites are sampled faster than the map.
    slow, wide = shared.rig(cell), shared.rig(cell)
    slow.record("nai", list(sites.values()), every=0.05 * ms)
    wide.record("nai", path.locations, every=2 * ms)
    decay = study.run(slow, END, dt=shared.LONG_DT, keep="decay")
    spread = study.run(wide, END, dt=shared.LONG_DT, keep="spread")

    charges = {region: shared.charge(spike, at) for region, at in sites.items()}
    study.table(
        "sites",
        region=list(sites),
        charge=list(charges.values()),
        peak_rise=[shared.change(decay, at).max() for at in sites.values()],
        half_decay=[shared.half_decay(decay, at) for at in sites.values()],
    )
    study.claim(
        "The somatic spike rises at about 500 V/s",
        "Methods",
        published="~500 V/s",
        measured=f"{shared.upstroke(spike) / V_S:.0f} V/s",
        holds=shared.about(shared.upstroke(spike), 500 * V_S),
        if_missed="The authors' code misses it too at the printed time step. At the 0.1 ms that "
        f"their script sets, this cell gives {shared.upstroke(coarse) / V_S:.0f} V/s.",
    )
    study.claim(
        "A spike brings about 12 fC/µm² of sodium into the soma",
        "Methods",
        published="~12 fC/µm²",
        measured=f"{charges['soma'] / FC_UM2:.2f} fC/µm²",
        holds=shared.about(charges["soma"], 12 * FC_UM2),
        if_missed="The authors' code gives about a quarter of it in the soma. "
        f"The centre of the AIS takes {charges['ais'] / FC_UM2:.1f} fC/µm².",
    )
    most = _most_conductance(study)
    study.claim(
        "At most about 220 pS/µm² of the soma's 250 is open at once",
        "Methods",
        published="~220 pS/µm²",
        measured=f"{most / PS_UM2:.0f} pS/µm², in a step from -120 to +40 mV",
        holds=shared.about(most, 220 * PS_UM2),
    )
    left = {
        region: shared.change(decay, at)[-1] / shared.change(decay, at).max()
        for region, at in sites.items()
        if region != "node"
    }
    study.claim(
        "Sodium leaves the AIS much faster than the soma and the dendrites",
        "Methods; Fig. 3",
        published="removal is much slower in soma and dendrites",
        measured=f"left after {END / second:g} s: "
        + ", ".join(f"{REGION_NAMES[region]} {share:.0%}" for region, share in left.items()),
        holds=all(share > 2 * left["ais"] for region, share in left.items() if region != "ais"),
    )
    return _figure(spike, decay, spread, sites, charges, path)


def _most_conductance(study: ba.Study) -> Quantity:
    study.assume("The paper gives no protocol for the largest conductance; the step is ours.")
    cell = study.cell()
    cell.v_init = -120 * mV
    experiment = ba.Experiment(cell)
    experiment.add(ba.VoltageClamp(40 * mV, 0 * ms, 0.3 * ms), SOMA)
    for gate in "mh":
        experiment.record(f"na_l5_{gate}", SOMA)
    result = study.run(experiment, 0.3 * ms, dt=0.001 * ms)
    open_share = result[f"na_l5_m@{SOMA}"] ** 3 * result[f"na_l5_h@{SOMA}"]
    return cell["na_l5_g"][cell.index(SOMA)] * open_share.max()


def _figure(
    spike: ba.Result,
    decay: ba.Result,
    spread: ba.Result,
    sites: dict[str, str],
    charges: dict[str, Quantity],
    path: ba.morphology.Segments,
) -> Figure:
    figure, panels = ba.plot.mosaic(
        [["v", "phase", "charge"], ["rise", "map", "profile"]],
        "Sodium entry and diffusion after one spike",
        (15, 8.5),
    )
    for region, at in sites.items():
        look = region_line(region)
        ba.plot.trace(panels["v"], spike, f"v@{at}", (START, START + 4 * ms), **look)
        shared.draw_rise(panels["rise"], decay, at, **look)
        bar = panels["charge"].bar(look["label"], charges[region] / FC_UM2, color=look["color"])
        panels["charge"].bar_label(bar, fmt="%.2f")
    phase = ba.analysis.phase_plane(spike.t, spike[f"v@{SOMA}"])
    ba.plot.curve(panels["phase"], *phase, labels=("V at the soma", "dV/dt"))
    for name, level in (("phase", 500), ("charge", 12)):
        panels[name].axhline(level, label="published for the soma", **PUBLISHED_LINE)
        panels[name].legend(loc="upper right" if name == "charge" else "upper left")
        panels[name].margins(y=0.18)
    shared.draw_map(panels["map"], spread, path)
    shared.draw_profiles(panels["profile"], spread, path, START, [4, 50, 300, 1400] * ms)
    panels["profile"].margins(y=0.08)
    panels["profile"].legend(title="after the pulse", loc="upper right")
    panels["v"].set_title("The spike, at the centre of each region")
    panels["phase"].set_title("Its upstroke")
    panels["charge"].set(title="Its sodium charge", ylabel="charge (fC/µm²)")
    panels["rise"].set_title("Sodium at the same places")
    panels["map"].set_title("From the soma (below 0) into the myelin")
    panels["profile"].set_title("The same, at four times")
    for name in ("v", "rise"):
        panels[name].legend(loc="upper right")
    return figure


if __name__ == "__main__":
    single_spike.main()
