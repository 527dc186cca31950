"""Methods: sodium enters below threshold through channels that do not inactivate."""

from functools import partial
from typing import Any

import numpy as np
from brian2 import Quantity, mM, ms, mV
from matplotlib.figure import Figure

import brianaxon as ba
from brianaxon.scenarios.fleidervish2010 import _common as shared
from brianaxon.scenarios.fleidervish2010._common import AIS, PS_UM2, SOMA, START
from brianaxon.sweep import Table

LENGTH, END, SHOWN = 500 * ms, 800 * ms, -60 * mV
SOURCE = "Methods, which define the channel and give no result for it"


def _name(present: bool, level: Quantity) -> str:
    return f"{'with' if present else 'without'}_at_minus_{abs(level / mV):g}mV"


def hold(study: ba.Study, present: bool, level: Quantity) -> dict[str, Any]:
    cell = study.cell() if present else study.cell(ais_gnap=0 * PS_UM2)
    experiment = ba.Experiment(cell)
    experiment.add(ba.VoltageClamp(level, START, LENGTH), SOMA)
    experiment.add(ba.VoltageClamp(cell.v_init, START + LENGTH, END), SOMA)
    for variable in ("v", "I_na", "nai"):
        experiment.record(variable, [SOMA, AIS], every=shared.SAMPLE)
    experiment.record_spikes(AIS)
    result = study.run(experiment, END, dt=shared.LONG_DT, keep=_name(present, level))
    current = result[f"I_na@{AIS}"]
    early, late = (current[np.argmin(abs(result.t - START - t))] for t in (50 * ms, 495 * ms))
    return {
        "spikes": len(result.spikes(AIS)),
        "rise_ais": shared.change(result, AIS).max(),
        "rise_soma": shared.change(result, SOMA).max(),
        "late_current": late,
        "late_over_early_current": float(late / early),
    }


@ba.scenario(
    "Methods, the persistent current", cell=partial(ba.cells.fleidervish2010, ais_gnap=40 * PS_UM2)
)
def persistent(study: ba.Study) -> Figure:
    """Below threshold, persistent channels fill the AIS with sodium."""
    study.assume(
        "The paper gives the channel no density, place or protocol, and the authors' code never "
        "inserts it. Ours lies in the AIS, by default at 5 % of the transient density, and the "
        "soma is clamped for 500 ms."
    )
    study.assume("Its activation lies 10 mV to the left, as printed; the authors' file has 15 mV.")
    levels = ([-70, -65, -60] if study.quick else [-72, -70, -68, -66, -64, -62, -60]) * mV
    table = study.sweep(hold, present=[True, False], level=levels)
    study.table("steps", **table)

    with_it, without = (table.at(present=present, level=SHOWN) for present in (True, False))
    rise = table["rise_ais"].reshape(table.shape)
    study.claim(
        "Persistent channels bring sodium into the AIS without any spike",
        SOURCE,
        published="not printed; we ask for five times the rise without them, growing with voltage",
        measured=f"{with_it['rise_ais'] / mM:.3f} against {without['rise_ais'] / mM:.3f} mM "
        f"at {SHOWN / mV:g} mV; {table['spikes'].sum()} spikes in all steps",
        holds=not table["spikes"].any()
        and (rise[0] > 5 * rise[1]).all()
        and (np.diff(rise[0]) > 0 * mM).all(),
    )
    # The transient channels' window current lasts too, so it must not be what is measured.
    excess = float(with_it["late_current"] / without["late_current"])
    study.claim(
        "The current lasts as long as the depolarisation",
        "Methods",
        published="no inactivation",
        measured=f"{with_it['late_over_early_current']:.0%} of its value at 50 ms is left at 495, "
        f"where it is {excess:.0f} times that without the persistent channels",
        holds=with_it["late_over_early_current"] > 0.9 and excess > 5,
    )
    return _figure(study, table, levels)


def _figure(study: ba.Study, table: Table, levels: Quantity) -> Figure:
    figure, panels = ba.plot.mosaic(
        [["gates", "current"], ["peaks", "rise"]],
        "Sodium entry below threshold, through persistent channels in the AIS",
        (11.5, 8),
    )
    v = np.linspace(-80, -10, 141) * mV
    for channel, label, line in (
        (ba.equations.na_l5, "transient", "--"),
        (ba.equations.nap_l5, "persistent", "-"),
    ):
        # The steady states do not depend on temperature.
        opening = channel.steady_state("m", v, celsius=30) ** 3
        ba.plot.curve(
            panels["gates"], v, opening, line, labels=("V", "steady activation, m∞³"), label=label
        )
    panels["gates"].axvspan(*levels[[0, -1]] / mV, color="0.92", label="the steps")
    rises = table["rise_ais"].reshape(table.shape)
    for present, rise, colour in zip((True, False), rises, ("red", "black"), strict=True):
        result = study.results[_name(present, SHOWN)]
        look = {"color": ba.plot.COLOURS[colour], "label": "with" if present else "without"}
        look["linestyle"] = "-" if present else "--"
        ba.plot.trace(panels["current"], result, f"I_na@{AIS}", ylabel="Na⁺ current", **look)
        shared.draw_rise(panels["rise"], result, AIS, **look)
        labels = ("V at the soma", f"peak {shared.RISE}")
        ba.plot.curve(panels["peaks"], levels, rise, "o", labels=labels, **look)
    panels["gates"].set(title="Activation", yscale="log")
    panels["gates"].legend(loc="lower right")
    panels["current"].set_title(f"The centre of the AIS, with the soma held at {SHOWN / mV:g} mV")
    panels["rise"].set_title("Its sodium")
    panels["peaks"].set_title("The centre of the AIS, over the steps")
    for name in ("peaks", "rise"):
        panels[name].legend(title="persistent channels", loc="upper left")
    return figure


if __name__ == "__main__":
    persistent.main()
