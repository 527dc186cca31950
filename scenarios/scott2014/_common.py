"""The stimuli and the imaging site that the experiments of this paper share."""

import numpy as np
from brian2 import Quantity, ms, nA, pA, second, um

import brianaxon as ba
from brianaxon.equations import na_pool, sbfi
from brianaxon.scenarios.schmidthieber2008._common import SOMA

START, CURRENT = 5 * ms, 130 * pA
#: Three spikes about as far apart as those that the current evokes.
THREE_PULSES = START + np.arange(3) * 35 * ms
#: The paper's site of initiation at rest, where it images the axon.
IMAGED = 20 * um
DENSITIES = (
    "The densities are not published. They were searched for to give a train with amplitude "
    "adaptation and an expanding site."
)
PULSES = "A spike without sustained depolarisation is evoked by 1.8 nA for 1 ms."

#: Na+ entry and diffusion, with removal towards rest and with the dye.
SODIUM = na_pool.variant(
    "na_pumped",
    "dnai/dt = entry - (nai - nai_rest)/removal : mmolar",
    source=f"{na_pool.source}; the removal is assumed",
    removal=5 * second,
).buffered_by(sbfi)
SODIUM_ASSUMED = (
    "Assumed, from Fleidervish et al. (2010): 4 mM Na+ at rest, which diffuses at 0.6 µm²/ms, and "
    "2 mM of SBFI with a Kd of 26 mM.",
    "Assumed: SBFI is immobile, at equilibrium, and half as bright when bound; Na+ is removed with "
    "a time constant of 5 s; its reversal potential stays fixed.",
)


def sodium_rig(study: ba.Study, distance: Quantity) -> tuple[ba.Experiment, str]:
    """The cell with SBFI in soma and axon, and the place that is imaged."""
    study.assume(DENSITIES, *SODIUM_ASSUMED)
    cell = study.cell()
    cell.insert(SODIUM, ["soma", "axon"])
    return ba.Experiment(cell), cell.location("axon", distance)


def add_pulses(experiment: ba.Experiment, times: Quantity) -> None:
    """One spike at each time, with no depolarisation in between."""
    for time in times:
        experiment.add(ba.Step(1.8 * nA, time, 1 * ms), SOMA)


def relative_change(fluorescence: Quantity) -> np.ndarray:
    """ΔF/F, from the first sample."""
    return np.asarray(fluorescence / fluorescence[0] - 1)
