"""Latency against distance along the mossy fibre, and the conduction velocity."""

from typing import Any

import numpy as np
from brian2 import Quantity, cm, kohm, meter, ms, second, um
from matplotlib.figure import Figure

import brianaxon as ba
from brianaxon.plot import COLOURS
from brianaxon.scenarios._drawing import PUBLISHED_LINE, shades
from brianaxon.scenarios._numbers import listed, within
from brianaxon.scenarios.schmidthieber2008 import _common as shared
from brianaxon.scenarios.schmidthieber2008._common import DT, PULSE, SOMA

M_S = meter / second
PUBLISHED, TIGHT_RM = 0.24 * M_S, 60 * kohm * cm**2
NEAR, FAR = 100 * um, 500 * um


def propagate(study: ba.Study, keep: str | None = None, **changes: Quantity) -> dict[str, Any]:
    """One spike: its latency after the soma's along the axon, its site and its velocity."""
    cell = study.cell(axon="intact", **changes)
    axon = shared.axon_up_to(cell, FAR + 10 * um)
    experiment = ba.Experiment(cell)
    experiment.add(PULSE, SOMA)
    experiment.record("v", [SOMA, *axon.locations])
    result = study.run(experiment, 15 * ms, dt=DT)
    times = shared.half_times(result, axon.locations)
    near, far = (np.argmin(abs(axon.distance - at)) for at in (NEAR, FAR))
    latency = times - shared.half_times(result, [SOMA])[0]
    found = {
        "site": shared.earliest(axon.distance, times),
        "velocity": (axon.distance[far] - axon.distance[near]) / (times[far] - times[near]),
    }
    if keep is not None:
        study.table(keep, distance=axon.distance, latency=latency)
        found |= {"cell": cell, "result": result, "distance": axon.distance, "latency": latency}
    return found


@ba.scenario("abstract; Supplemental Methods", cell=ba.cells.schmidthieber2008)
def velocity(study: ba.Study) -> Figure:
    """The spike starts in the proximal axon and travels on at about 0.2 m/s."""
    study.assume(shared.DENSITIES)
    study.assume("The intact axon keeps the diameter printed for the end of the cut one.")
    study.assume("Times are taken at half amplitude, and the velocity between 100 and 500 µm.")
    usual = propagate(study, "latency")
    tight = propagate(study, "latency_high_Rm", axon_Rm=TIGHT_RM)
    diameters = ([0.25, 0.5, 0.8] if study.quick else [0.25, 0.32, 0.4, 0.5, 0.6, 0.7, 0.8]) * um
    speeds = Quantity([propagate(study, axon_diameter=d)["velocity"] for d in diameters])
    study.table("diameters", diameter=diameters, velocity=speeds)
    needed = np.interp(PUBLISHED / M_S, speeds / M_S, diameters / um, left=np.nan, right=np.nan)

    study.claim(
        "The latency is least 20 to 30 µm from the soma",
        "abstract",
        published="20 to 30 µm",
        measured=f"{listed([usual['site']], um, 1)} µm",
        holds=shared.in_site(usual["site"]),
        fitted=shared.DENSITIES,
        if_missed="The site depends on the stimulus and on the tree.",
    )
    study.claim(
        "The spike travels at 0.24 m/s, taken as within a tenth",
        "abstract",
        published="0.24 m/s",
        measured=f"{listed([usual['velocity']], M_S, 3)} m/s",
        holds=within(usual["velocity"], PUBLISHED, 0.1),
        if_missed="The diameter of the intact axon is not published. "
        + (f"One of {needed:.2f} µm gives 0.24 m/s." if np.isfinite(needed) else ""),
    )
    power = np.log(speeds[-1] / speeds[0]) / np.log(diameters[-1] / diameters[0])
    study.claim(
        "The velocity grows as the square root of the diameter",
        "cable theory",
        published="a power of 0.5",
        measured=f"a power of {listed([power], 1, 3)}",
        holds=bool(abs(power - 0.5) <= 0.05),
    )
    both = (usual, tight)
    study.claim(
        "An axonal Rm of 60 kΩ cm² moves the site by under 5 µm and the velocity by under 5 %",
        "Supplemental Methods",
        published="only minor effects",
        measured=f"sites {listed([run['site'] for run in both], um, 1)} µm; "
        f"velocities {listed([run['velocity'] for run in both], M_S, 4)} m/s",
        holds=bool(
            abs(tight["site"] - usual["site"]) < 5 * um
            and abs(tight["velocity"] / usual["velocity"] - 1) < 0.05
        ),
    )
    return _figure(usual, tight, diameters, speeds)


def _figure(
    usual: dict[str, Any], tight: dict[str, Any], diameters: Quantity, speeds: Quantity
) -> Figure:
    figure, panels = ba.plot.mosaic(
        [["traces", "diameter"], ["near", "far"]], "Propagation along the mossy fibre", (11, 8)
    )
    places = {"soma": SOMA}
    places |= {f"{d} µm": usual["cell"].location("axon", d * um) for d in (26, 100, 300, 500)}
    for (label, place), colour in zip(places.items(), shades(len(places)), strict=True):
        ba.plot.trace(
            panels["traces"],
            usual["result"],
            f"v@{place}",
            (0 * ms, 9 * ms),
            color=colour,
            label=label,
        )
    panels["traces"].set_title("One spike, at five places")

    axes, labels = panels["diameter"], ("diameter of the axon", "velocity")
    ba.plot.curve(axes, diameters, speeds, "o", labels=labels, label="model")
    fine = np.linspace(diameters[0], diameters[-1], 50)
    law = speeds[0] * np.sqrt(fine / diameters[0])
    ba.plot.curve(axes, fine, law, color=COLOURS["blue"], label="square root", zorder=1)
    axes.axhline(PUBLISHED / M_S, label="published", **PUBLISHED_LINE)
    axes.set_title("Velocity against diameter")

    labels = ("distance from the soma", "latency after the soma")
    for name, reach in (("near", 80 * um), ("far", FAR)):
        shown = usual["distance"] <= reach
        for run, line, label in ((usual, "-", "model"), (tight, ":", "axonal Rm 60 kΩ cm²")):
            x, y = run["distance"][shown], run["latency"][shown]
            ba.plot.curve(panels[name], x, y, line, labels=labels, label=label)
    shared.shade_site(panels["near"], vertical=True)
    ends = Quantity([NEAR, FAR])
    at_near = usual["latency"][np.argmin(abs(usual["distance"] - NEAR))]
    recorded = at_near + (ends - NEAR) / PUBLISHED
    ba.plot.curve(panels["far"], ends, recorded, label="published, 0.24 m/s", **PUBLISHED_LINE)
    panels["near"].set_title("The proximal axon fires first")
    panels["far"].set_title(f"It travels on at {listed([usual['velocity']], M_S, 2)} m/s")
    for axes in panels.values():
        axes.legend()
    return figure


if __name__ == "__main__":
    velocity.main()
