"""Methods: the short AIS of a Purkinje cell, beside that of a pyramidal cell."""

import numpy as np
from brian2 import mM, ms, um
from matplotlib.figure import Figure

import brianaxon as ba
from brianaxon.scenarios._drawing import capitalised
from brianaxon.scenarios.fleidervish2010 import _common as shared
from brianaxon.scenarios.fleidervish2010._common import AIS

END = 1000 * ms
SOURCE = "Methods, which give the lengths and no result; the expectation is from theory"


@ba.scenario("Methods, the Purkinje cell", cell=ba.cells.fleidervish2010)
def purkinje(study: ba.Study) -> Figure:
    """An AIS of 15 µm takes in as much sodium for its volume as one of 50, and loses it sooner."""
    study.assume(shared.PULSES)
    study.assume(
        "The paper gives only the length of the Purkinje cell's AIS, and the authors' code has no "
        "such cell. All else is the pyramidal cell's."
    )
    cells = {
        "pyramidal": study.cell(),
        "Purkinje": study.cell(figure="purkinje", ais_length=None),
    }
    figure, panels = ba.plot.mosaic(
        [list(cells), ["rise", "scaled"]], "A short AIS loses its sodium sooner", (12, 8.5)
    )
    lengths, peaks, halves = [], [], []
    for (name, cell), colour in zip(cells.items(), ("black", "red"), strict=True):
        path = cell.select(["soma", ba.Region(["ais", "myelin"], up_to=60 * um)])
        experiment = shared.rig(cell)
        experiment.record("nai", [AIS, *path.locations], every=1 * ms)
        result = study.run(experiment, END, dt=shared.LONG_DT, keep=name.lower())
        rise, length = shared.change(result, AIS), cell.morphology.length("ais")
        lengths.append(length)
        peaks.append(rise.max())
        halves.append(shared.half_decay(result, AIS))

        shared.draw_map(panels[name], result, path, until=500 * ms)
        label = f"{name}, {length / um:.0f} µm"
        panels[name].set_title(f"{capitalised(label)}; the soma is below 0")
        look = {"color": ba.plot.COLOURS[colour], "label": label}
        shared.draw_rise(panels["rise"], result, AIS, **look)
        since = (result.t - result.t[np.argmax(rise)]) / ms / (length / um) ** 2
        labels = ("time from the peak / length² (ms/µm²)", "share of the peak")
        ba.plot.curve(panels["scaled"], since, rise / rise.max(), labels=labels, **look)
    panels["rise"].set_title("The centre of the AIS")
    panels["rise"].legend()
    panels["scaled"].set(xlim=(0, 0.4), title="The same, in the time of diffusion")
    study.table("ais", cell=list(cells), length=lengths, peak_rise=peaks, half_decay=halves)

    study.assume(shared.ABOUT)
    study.claim(
        "At one density, the peak does not depend on the length of the AIS",
        SOURCE,
        published="about equal",
        measured=f"{peaks[1] / mM:.3f} against {peaks[0] / mM:.3f} mM",
        holds=shared.about(peaks[1], peaks[0]),
    )
    expected = float(lengths[0] / lengths[1]) ** 2
    study.claim(
        "The time in which sodium leaves grows with the square of the length",
        SOURCE,
        published=f"{expected:.1f} times faster in the short AIS",
        measured=f"half is gone in {shared.in_ms(halves[1])} against {shared.in_ms(halves[0])}",
        holds=shared.about(halves[0] / halves[1], expected),
    )
    return figure


if __name__ == "__main__":
    purkinje.main()
