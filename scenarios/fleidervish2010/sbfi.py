"""Methods: what the dye does to sodium, and what a camera sees of it."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from brian2 import Quantity, mM, ms, um
from matplotlib.figure import Figure

import brianaxon as ba
from brianaxon.scenarios._drawing import REGION_NAMES, region_line
from brianaxon.scenarios.fleidervish2010 import _common as shared
from brianaxon.scenarios.fleidervish2010._common import AIS, SOMA, START

SPIKES, INTERVAL, END = 5, 10 * ms, 1000 * ms
FRAME, READ = 2 * ms, START + SPIKES * INTERVAL


@dataclass(frozen=True)
class Box:
    """What the camera sees of one region in each frame, and the charge that truly entered it."""

    #: For each area of the image, in units of 1 µm of cytoplasm that holds the empty dye.
    brightness: np.ndarray
    charge: Quantity

    @property
    def dimming(self) -> np.ndarray:
        return self.brightness[0] - self.brightness


def _boxes(cell: ba.Cell) -> dict[str, ba.morphology.Segments]:
    middle = cell.morphology.length("ais") / 2
    boxes = {
        "soma": cell.select("soma"),
        "ais": cell.select(ba.Region("ais", middle - 5 * um, middle + 5 * um)),
    }
    if "apical" in cell.morphology:
        boxes["apical"] = cell.select(ba.Region("apical", 85 * um, 135 * um))
        boxes["basal"] = cell.select(ba.Region("basal0", 50 * um, 60 * um))
    return boxes


def _imaged(result: ba.Result, segments: ba.morphology.Segments) -> Box:
    glow = np.array([result[f"sbfi_fluorescence@{at}"] for at in segments.locations])
    # A sphere covers a quarter of its area in the image, and a cylinder 1/π of it.
    covered = segments.area.sum() / (4 if segments.region[0] == "soma" else np.pi)
    samples = np.asarray(segments.volume / covered / um) @ glow
    frames = samples[:-1].reshape(-1, round(FRAME / shared.SAMPLE)).mean(axis=1)
    charges = Quantity([shared.charge(result, at) for at in segments.locations])
    return Box(frames, (charges * segments.area).sum() / segments.area.sum())


@ba.scenario(
    "Methods, buffering and the comparison of fluxes",
    cell=partial(ba.cells.fleidervish2010, sbfi=2 * mM),
)
def sbfi(study: ba.Study) -> Figure:
    """SBFI barely buffers sodium, and its ΔF gives the relative flux in each region."""
    study.assume(shared.PULSES, shared.ABOUT)
    study.assume(
        "The dye is immobile and binds fast, and sodium halves its fluorescence. That factor "
        "scales ΔF and ΔF/F, and cancels in the fluxes. There is no noise and no background."
    )
    study.assume(
        "The model's soma is a cylinder. It is imaged as the paper assumes: as a sphere, here of "
        "the same membrane area and content."
    )
    cell = study.cell()
    if "sbfi_fluorescence" not in cell.variables:
        raise ba.ParameterError("this scenario images the dye, so sbfi must be above zero")
    places = _boxes(cell)
    seen = [at for segments in places.values() for at in segments.locations]
    camera = shared.rig(cell, SPIKES, INTERVAL)
    camera.record("sbfi_fluorescence", seen, every=shared.SAMPLE)
    camera.record("I_na", seen)
    film = study.run(camera, READ + 100 * ms, dt=shared.time_step(study))
    boxes = {region: _imaged(film, segments) for region, segments in places.items()}
    frames = (np.arange(len(boxes["soma"].brightness)) + 0.5) * FRAME
    study.table("frames", time=frames, **{region: b.brightness for region, b in boxes.items()})

    def decay(cell: ba.Cell, name: str, *variables: str) -> ba.Result:
        experiment = shared.rig(cell, SPIKES, INTERVAL)
        for variable in variables:
            experiment.record(variable, [SOMA, AIS], every=shared.SAMPLE)
        return study.run(experiment, END, dt=shared.LONG_DT, keep=name)

    dyed = decay(cell, "with_dye", "nai", "sbfi_bound")
    free = decay(study.cell(sbfi=0 * mM), "without_dye", "nai")
    _buffering_claims(study, cell.parameters["sbfi"], dyed, free)

    # Each region's change at the end of the train, over the soma's.
    read, soma = np.argmax(frames > READ), boxes["soma"]
    signal = np.array([box.dimming[read] / soma.dimming[read] for box in boxes.values()])
    fluxes = {
        "true flux": np.array([box.charge / soma.charge for box in boxes.values()]),
        "ΔF with π/4": signal / [1 if region == "soma" else np.pi / 4 for region in boxes],
        "ΔF alone": signal,
    }
    true, recovered, _ = fluxes.values()
    study.table("flux_over_somatic", region=list(boxes), true=true, corrected=recovered, raw=signal)
    pairs = list(zip(boxes, recovered, true, strict=True))[1:]
    study.claim(
        "After 5 spikes at 100 Hz, ΔF corrected by π/4 gives each region's flux over the soma's",
        "Methods",
        published="proportional to the charge per area",
        measured="; ".join(f"{REGION_NAMES[r]} {a:.2f} for a true {b:.2f}" for r, a, b in pairs),
        holds=all(shared.about(found, wanted) for _, found, wanted in pairs),
    )
    return _figure(dyed, free, frames, boxes, fluxes)


def _buffering_claims(study: ba.Study, total: Quantity, dyed: ba.Result, free: ba.Result) -> None:
    bound = total * shared.change(dyed, SOMA, "sbfi_bound")[-1]
    power = 1 + float(bound / shared.change(dyed, SOMA)[-1])
    study.claim(
        "With SBFI the buffering power is near 1.1",
        "Methods",
        published="β ≈ 1.1, from κ ≤ 0.1; we ask for 1.05 to 1.1",
        measured=f"β = {power:.3f} in the soma",
        holds=1.05 <= power <= 1.1,
    )
    peak = shared.change(dyed, AIS).max() / shared.change(free, AIS).max()
    halves = [shared.half_decay(result, AIS) for result in (dyed, free)]
    study.claim(
        "The dye distorts the size and the time course of the signal little",
        "Methods",
        published="by the factor β, so by 10 % at most",
        measured=f"in the AIS the peak is {1 - peak:.1%} lower, and half is gone in "
        f"{shared.in_ms(halves[0])} against {shared.in_ms(halves[1])}",
        holds=peak > 1 / 1.1 and halves[0] < 1.1 * halves[1],
    )


def _figure(
    dyed: ba.Result,
    free: ba.Result,
    frames: Quantity,
    boxes: dict[str, Box],
    fluxes: dict[str, np.ndarray],
) -> Figure:
    figure, panels = ba.plot.mosaic(
        [["buffer", "flux"], ["relative", "absolute"]],
        "Imaging sodium with SBFI: 5 spikes at 100 Hz",
        (12, 8.5),
    )
    for result, label, line in ((free, "without the dye", "--"), (dyed, "with it", "-")):
        look = region_line("ais") | {"linestyle": line, "label": label}
        shared.draw_rise(panels["buffer"], result, AIS, **look)
    for region, box in boxes.items():
        look = region_line(region)
        for name, values, label in (
            ("relative", 100 * box.dimming / box.brightness[0], "−ΔF/F (%)"),
            ("absolute", box.dimming, "−ΔF per pixel (1 = 1 µm of empty dye)"),
        ):
            labels = ("time", label)
            ba.plot.curve(panels[name], frames, values, labels=labels, **look)
    x = np.arange(len(boxes))
    for k, (label, values) in enumerate(fluxes.items()):
        bars = panels["flux"].bar(
            x + 0.27 * (k - 1), values, 0.27, color=str(0.38 * k), label=label
        )
        panels["flux"].bar_label(bars, fmt="%.2f", fontsize=8)
    panels["flux"].set_xticks(x, labels=[REGION_NAMES[region] for region in boxes])
    panels["flux"].set(title="The flux, recovered from ΔF", ylabel="relative to the soma")
    panels["flux"].margins(y=0.08)
    panels["buffer"].set_title("Free sodium at the centre of the AIS")
    panels["relative"].set_title("ΔF/F follows concentration; 500 frames a second")
    panels["absolute"].set_title("ΔF follows the charge per area")
    for name in ("buffer", "flux"):
        panels[name].legend(loc="upper right")
    panels["relative"].legend(loc="center right")
    return figure


if __name__ == "__main__":
    sbfi.main()
