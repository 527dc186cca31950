"""Small cells for the tests, and the comparison of a cell with its reference tables.

Each cell is one build, so the tests share them.
"""

import numpy as np
from brian2 import cm, coulomb, mM, mm, mole, ms, msiemens, mV, mwatt, nA, nS, ohm, siemens, uF, um

import brianaxon as ba
from brianaxon.equations import chr2, kdr, leak, nax, sbfi

MS_CM2 = msiemens / cm**2
FARADAY = 96485.33212 * coulomb / mole
#: Every passive tree here has this many segments, and so the same program.
SEGMENTS = 101


def passive(sections, **keywords):
    cell = ba.Cell(ba.Morphology(sections), **keywords)
    cell.insert(leak, "all", g=0.1 * MS_CM2, E=cell.v_init)
    return cell


def passive_cable():
    """1 mm long and 1 um thick: a length constant of 500 um and a time constant of 10 ms."""
    cable = ba.Section.cylinder("cable", 1000 * um, 1 * um, nseg=SEGMENTS)
    return passive([cable], Ri=100 * ohm * cm, Cm=1 * uF / cm**2)


def forked_tree():
    """Children at a 0 end, at a 1 end and in the middle, with tapers and steps in diameter."""
    cylinder = ba.Section.cylinder
    soma = cylinder("soma", 20 * um, 20 * um, nseg=3)
    axon = cylinder("axon", 300 * um, [1.5, 0.8] * um, parent=soma, nseg=15)
    return [
        soma,
        axon,
        cylinder("left", 200 * um, 2 * um, parent=soma, parent_x=0, nseg=7, direction=(-1, 1, 0)),
        cylinder("right", 100 * um, 3 * um, parent=soma, parent_x=0, nseg=3, direction=(-1, -1, 0)),
        cylinder("twig", 100 * um, 1 * um, parent=axon, parent_x=0.41, nseg=5, direction=(0, 1, 0)),
        cylinder("stub", 50 * um, 2 * um, parent=soma, nseg=1, direction=(0, 1, 1)),
    ]


def sodium_pool(diffusing):
    spreading = {"diffusion": {"nai": "D"}, "D": 0.6 * um**2 / ms} if diffusing else {}
    return ba.Pool(
        "shell",
        "dnai/dt = -4*I_ion/(F*diameter) : mmolar",
        ion="na",
        initial={"nai": "rest"},
        rest=4 * mM,
        F=FARADAY,
        **spreading,
    )


def spiking_cell(diffusing=False):
    """A cell with gates, a scheme, a buffered pool and a Nernst potential."""
    cell = ba.Cell(
        ba.Morphology(forked_tree()), celsius=30, Ri={"all": 150 * ohm * cm, "axon": 70 * ohm * cm}
    )
    cell.insert(leak, "all", g=0.1 * MS_CM2, E=-65 * mV)
    cell.insert(nax.with_nernst("nai", 151 * mM), "all", g=50 * MS_CM2)
    cell.insert(kdr, "all", g=80 * MS_CM2)
    cell.insert(chr2, ["soma", "left"], g=1 * MS_CM2)
    cell.insert(sodium_pool(diffusing).buffered_by(sbfi), "all")
    return cell


def every_stimulus(cell):
    experiment, bright = ba.Experiment(cell), 5 * mwatt / mm**2
    for stimulus, at in [
        (ba.Step(0.1 * nA, 1 * ms, 3 * ms), "soma(0)"),
        (ba.Ramp(0.2 * nA, 15 * ms, 5 * ms), "twig(1)"),
        (ba.Noise(0.05 * nA, 0.1 * nA, 2 * ms), "soma(1)"),
        (ba.Waveform([0.1, -0.1, 0.2] * nA, 1 * ms, 2 * ms), "right(0.5)"),
        (ba.Synapse(2 * nS, [3, 3, 10.01] * ms), "left(0.5)"),
        (ba.Conductance(3 * nS, -80 * mV, 5 * ms, 5 * ms), "twig(0.3)"),
        (ba.VoltageClamp([-70, -20] * mV, 22 * ms, 5 * ms), "axon(1)"),
        (
            ba.LightRamp(bright, 8 * ms, 5 * ms, prepulse=ba.Prepulse(bright, 2 * ms, 1 * ms)),
            "soma(0.5)",
        ),
    ]:
        experiment.add(stimulus, at)
    experiment.record("v", ["soma(0.5)", "soma(0)", "twig(1)", "axon(0.9)"])
    experiment.record("I_inject", ["soma(1)", "axon(1)", "left(0.5)"])
    for variable in ("nai", "sbfi_fluorescence", "I_na", "Ic", "chr2_open", "irradiance", "nax_m"):
        experiment.record(variable, "soma(0.5)")
    experiment.record("kdr_I", "axon(0.5)", every=0.5 * ms)
    experiment.record_spikes(["soma(0.5)", "axon(0.9)"])
    return experiment


def reference_table(paper, shared, name):
    path = shared / "reference" / paper / name
    options = {"names": True, "dtype": None, "encoding": "utf-8", "deletechars": ""}
    return np.genfromtxt(path, delimiter=",", **options)


def segment_order(cell, rows):
    """The segment of each row of a table, which must have every segment once."""
    order = [cell.index(f"{row['section']}({row['x']})") for row in rows]
    assert sorted(order) == list(range(len(cell.segments)))
    return order


def passive_columns(cell):
    """Geometry and passive values, under the names that the reference tables give them."""
    return {
        "area_um2": cell.segments.area / um**2,
        "distance_um": cell.segments.distance / um,
        "diam_um": cell.segments.diameter / um,
        "cm_uF_cm2": cell["Cm"] / (uF / cm**2),
        "Ra_ohm_cm": cell["Ri"] / (ohm * cm),
        "g_pas_S_cm2": cell["leak_g"] / (siemens / cm**2),
        "e_pas_mV": cell["leak_E"] / mV,
    }


def assert_segments(cell, rows, columns, **tolerances):
    order = segment_order(cell, rows)
    for name, values in columns.items():
        np.testing.assert_allclose(values[order], rows[name], err_msg=name, **tolerances)
