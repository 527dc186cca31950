"""Fig. 1B: an extracellular pulse and light on the axon evoke the same single spike."""

from dataclasses import replace
from functools import partial
from typing import Any

from brian2 import Quantity, cm, ms, mV, ohm, uA, um
from matplotlib.figure import Figure

import brianaxon as ba
from brianaxon.scenarios.kamaleddin2021 import _common as shared
from brianaxon.scenarios.kamaleddin2021._bench import (
    REST,
    SCATTER,
    SETTLE,
    TAIL,
    Bench,
    fires_once,
    or_zero,
    said,
    show,
    why_not_invaded,
)
from brianaxon.scenarios.kamaleddin2021._common import AIS, FAR_NODE, SOMA
from brianaxon.sweep import Table

#: Far enough out for scattered light to add no spikes; the electrode is at the next node.
SPOT, NODE = shared.SPOTS[1011], "node10(0.5)"
PULSE, LIGHT = 0.1 * ms, 100 * ms
DISTANCE, TISSUE = 50 * um, 300 * ohm * cm
LEVELS, MULTIPLE = [REST, -80 * mV, -90 * mV], 1.5
STIMULI = {"pulse": "An electrical pulse", "light": "Light"}


@ba.scenario("Fig. 1B", cell=ba.cells.kamaleddin2021)
def field_stimulation(
    study: ba.Study, *, electrode_distance: Quantity = DISTANCE, resistivity: Quantity = TISSUE
) -> Figure:
    """A 100 µs extracellular pulse near the axon evokes one spike with an abrupt onset."""
    study.assume(shared.ONE_SEGMENT, shared.NO_PREPULSE)
    study.assume(
        "Fig. 1B is a recording, made with 0.5 to 3 mA through a bipolar electrode across the "
        f"alveus. Here the electrode is a point cathode {said(electrode_distance)} from a node in "
        "a uniform medium, so the currents cannot be compared."
    )
    cell = study.cell()
    beside = [0, -1, 0] * electrode_distance
    pulse = ba.Electrode(-10 * uA, SETTLE, PULSE, offset=beside, resistivity=resistivity)
    bench = Bench(study, cell, start=SETTLE)
    search = bench.experiment(), pulse, NODE, shared.has_remote_spike, SETTLE + TAIL
    threshold = study.threshold(*search)
    intensity = MULTIPLE * Bench(study, cell).remote_threshold(SCATTER, SPOT)
    pulse = replace(pulse, amplitude=MULTIPLE * or_zero(threshold))
    respond = partial(_respond, pulse=pulse, intensity=intensity)
    table = study.sweep(respond, stimulus=list(STIMULI), level=LEVELS)
    study.table("spikes", **{k: table[k] for k in ("stimulus", "level", "spikes", "climb")})

    sizes = {"pulse": f"{MULTIPLE * threshold / uA:.3g} µA", "light": said(intensity)}
    for stimulus, name in STIMULI.items():
        rest = table.at(stimulus=stimulus, level=REST)
        study.claim(
            f"{name} evokes a single spike, which starts in the axon and has an abrupt onset",
            "Fig. 1B",
            published="one spike, taking off from rest",
            measured=f"at {sizes[stimulus]}, {MULTIPLE} times threshold: {rest['spikes']}, "
            f"taking off {said(rest['climb'])} above rest",
            holds=fires_once(rest["result"]) and not shared.is_smooth(rest["result"], 0, SETTLE),
        )
    reason = why_not_invaded(study)
    for level in LEVELS[1:]:
        rows = [table.at(stimulus=stimulus, level=level) for stimulus in STIMULI]
        study.claim(
            f"Both spikes still reach the soma when it is held at {said(level)}",
            "Fig. 1B",
            published="not eliminated by somatic hyperpolarisation",
            measured="; ".join(
                f"{row['stimulus']}: {row['spikes']} at the soma, "
                f"{shared.spikes_at(row['result'], FAR_NODE)} in the axon"
                for row in rows
            ),
            holds=all(fires_once(row["result"]) for row in rows),
            if_missed=reason,
        )
    return _figure(cell, table, sizes)


def _respond(
    study: ba.Study, stimulus: str, level: Quantity, pulse: ba.Electrode, intensity: Quantity
) -> dict[str, Any]:
    bench, name = Bench.held(study, study.cell(), level), f"{stimulus}_at_{level / mV:.0f}mv"
    if stimulus == "light":
        result = bench.respond(SCATTER, intensity, SPOT, name, LIGHT)
    else:
        experiment = bench.experiment(SOMA, AIS, NODE)
        experiment.add(pulse, NODE)
        result = study.run(experiment, SETTLE + LIGHT + TAIL, keep=name)
    climbs = shared.onsets(result) - shared.soma_at(result, SETTLE)
    climb = climbs[0] if len(climbs) else float("nan") * mV
    return {"result": result, "spikes": str(shared.spikes_at(result)), "climb": climb}


def _figure(cell: ba.Cell, table: Table, sizes: dict[str, str]) -> Figure:
    figure, panels = ba.plot.mosaic(
        [["cell"] * 5, *([f"{s} {k}" for k in (0, 1, 2, "onset", "phase")] for s in STIMULI)],
        "Electrical and optical stimulation of the distal axon",
        (17, 10),
        height_ratios=[1.5, 1, 1],
    )
    ba.plot.draw_cell(panels["cell"], cell, sites={"light": SPOT, "electrode": NODE})
    for stimulus, name in STIMULI.items():
        results = [table.at(stimulus=stimulus, level=level)["result"] for level in LEVELS]
        for k, (level, result) in enumerate(zip(LEVELS, results, strict=True)):
            axes, title = panels[f"{stimulus} {k}"], f"{name}, {sizes[stimulus]}"
            length = PULSE if stimulus == "pulse" else LIGHT
            show(axes, f"{title}\nsoma at {said(level)}", result, stimulus, SETTLE, length=length)
            shared.draw_node(
                axes, result, NODE, ylabel="V at soma and node", linewidth=0.8, zorder=1
            )
            shared.draw_key(axes)
        for spike in results[0].spikes(SOMA)[:1]:
            shared.draw_onset(panels[f"{stimulus} onset"], results[0], spike, NODE)
            shared.draw_phase(panels[f"{stimulus} phase"], results[0], 0, SETTLE)
        panels[f"{stimulus} onset"].set_title(f"The spike at {said(REST)}")
        panels[f"{stimulus} phase"].set_title("Its onset at the soma")
    return figure


if __name__ == "__main__":
    field_stimulation.main()
