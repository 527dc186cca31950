"""Fig. 4F: the axon answers fast noise, and the AIS slow noise."""

from dataclasses import replace
from typing import Any

import numpy as np
from brian2 import Hz, Quantity, ms, mV, nA, second
from matplotlib.figure import Figure

import brianaxon as ba
from brianaxon.plot import COLOURS
from brianaxon.scenarios._drawing import headroom
from brianaxon.scenarios.kamaleddin2021 import _noise
from brianaxon.scenarios.kamaleddin2021._common import AIS, FAR_NODE, NODE, SOMA
from brianaxon.scenarios.kamaleddin2021._noise import FAST, MU, READINGS, SLOW
from brianaxon.sweep import Table

#: Where the noise goes, where v is watched, τ, and μ.
CASES = {
    "axon, fast": (NODE, NODE, FAST, MU),
    "AIS, fast": (SOMA, AIS, FAST, MU),
    "axon, slow": (NODE, NODE, SLOW, MU),
    "AIS, slow": (SOMA, AIS, SLOW, MU / 2),
}
DEVIATIONS = [0, 0.035, 0.05, 0.07, 0.12, 0.22] * nA
SETTLING, SHOWN = 100 * ms, 500 * ms
QUIET, FIRING, VIGOROUS = 1 * Hz, 5 * Hz, 20 * Hz
CHOSEN = "This reading of the noise was chosen because it gives the pattern of Fig. 4F."
TOO_STRONG = (
    "The printed SD is over twice a node's threshold, so even slow noise holds steps that are "
    "fast enough. The axon is quiet if the noise is as weak as the Methods' own recipe makes it."
)
ABOVE_RHEOBASE = (
    "A mean of 0.1 nA is above the soma's rheobase, so the AIS fires with no fluctuations at all. "
    "It is quiet if μ is the mean of ξ, as the Methods say, which makes the current's 0.022 nA."
)


def respond(study: ba.Study, case: str, noise: ba.Noise, length: Quantity) -> ba.Result:
    at, watched, *_ = CASES[case]
    experiment = ba.Experiment(study.cell())
    experiment.add(noise, at)
    experiment.record("v", watched, every=0.1 * ms)
    experiment.record("I_inject", at, every=0.1 * ms)
    # Counted far away, since the noise alone carries v past any threshold where it goes in.
    experiment.record_spikes(FAR_NODE)
    return study.run(experiment, SETTLING + length)


def rate(result: ba.Result) -> Quantity:
    """It leaves out the spike with which the axon answers the onset of the mean."""
    return np.sum(result.spikes(FAR_NODE) > SETTLING) / (result.t[-1] - SETTLING)


def sample(study: ba.Study, reading: str, case: str) -> dict[str, Any]:
    _, watched, tau, mu = CASES[case]
    noise = _noise.noise(reading, tau, mu)
    result = respond(study, case, noise, (1 if study.quick else 5) * second)
    study.results[_name(reading, case)] = result
    v, calm = result[f"v@{watched}"], result.t > SETTLING
    for spike in result.spikes(FAR_NODE):
        calm &= (result.t < spike - 3 * ms) | (result.t > spike + 3 * ms)
    # From quartiles, which the tails of spikes hardly move.
    spread = np.ptp(np.percentile(v[calm] / mV, [25, 75])) if calm.any() else np.nan
    intervals = np.diff(result.spikes(FAR_NODE) / ms)
    return {
        "mean": noise.mean,
        "sd": noise.sd,
        "rate": rate(result),
        "interval_cv": intervals.std() / intervals.mean() if len(intervals) > 2 else np.nan,
        "spread": spread * mV,
        "lowest": v.min(),
    }


def scan(study: ba.Study, reading: str, case: str, sd: Quantity) -> dict[str, Any]:
    """The mean of a reading, with any standard deviation."""
    noise = replace(_noise.noise(reading, *CASES[case][2:]), sd=sd)
    return {"rate": rate(respond(study, case, noise, (0.4 if study.quick else 2) * second))}


def _name(reading: str, case: str) -> str:
    return f"{reading}_{case.lower().replace(', ', '_')}"


@ba.scenario("Fig. 4F", cell=ba.cells.kamaleddin2021)
def noise_filter(study: ba.Study) -> Figure:
    """Fast noise drives the axon and not the AIS; slow noise does the opposite."""
    study.assume(*_noise.ASSUMPTIONS)
    study.assume(
        "The criteria are ours: quiet is at most 1 Hz, firing at least 5 Hz and vigorous at "
        "least 20 Hz, in spikes that reach node14 after the first 100 ms."
    )
    samples = study.sweep(sample, reading=list(READINGS), case=list(CASES))
    deviations = [DEVIATIONS[0], DEVIATIONS[-1]] if study.quick else DEVIATIONS
    scanned = study.sweep(scan, reading=["printed", "literal"], case=list(CASES), sd=deviations)
    study.table("rates", **samples)
    study.table("rates_by_sd", **scanned)
    for reading in READINGS:
        _claims(study, reading, {case: samples.at(reading=reading, case=case) for case in CASES})
    return _figure(study, samples, scanned)


def _claims(study: ba.Study, reading: str, rows: dict[str, dict[str, Any]]) -> None:
    fitted = "" if reading == "printed" else CHOSEN
    for case, statement, least, most, reason in (
        ("axon, fast", "The axon fires vigorously under fast noise", VIGOROUS, np.inf * Hz, ""),
        ("AIS, fast", "The AIS is quiet under fast noise", 0 * Hz, QUIET, ABOVE_RHEOBASE),
        ("axon, slow", "The axon is quiet under slow noise", 0 * Hz, QUIET, TOO_STRONG),
        ("AIS, slow", "The AIS fires under slow noise", FIRING, np.inf * Hz, ""),
    ):
        row = rows[case]
        if case == "AIS, slow" and reading == "weak":
            reason = "The mean of 0.05 nA is below the rheobase, and this noise seldom passes it."
        study.claim(
            f"{statement} ({reading} noise)",
            "Fig. 4F",
            published="spikes" if least else "no spikes",
            measured=f"{row['rate'] / Hz:.1f} Hz, at {row['mean'] / nA:.2g} ± "
            f"{row['sd'] / nA:.2g} nA",
            holds=least <= row["rate"] <= most,
            fitted=fitted,
            if_missed=reason,
        )
    variation = rows["AIS, slow"]["interval_cv"]
    study.claim(
        f"Under slow noise the AIS fires regularly, with a CV under 0.5 ({reading} noise)",
        "Fig. 4F, bottom",
        published="it spiked regularly despite input fluctuations",
        measured="too few spikes" if np.isnan(variation) else f"CV of intervals {variation:.2f}",
        holds=variation < 0.5,
        fitted=fitted,
        if_missed="In every reading the slow noise keeps crossing the rheobase, so spikes come "
        "in clusters. The paper shows one sample and gives no number.",
    )
    axon, ais = (rows[case]["spread"] / mV for case in ("axon, fast", "AIS, fast"))
    study.claim(
        f"Fast noise moves v between spikes over twice as far in the axon ({reading} noise)",
        "Fig. 4F, top",
        published="large fluctuations in the axon, blunted ones in the AIS",
        measured=f"interquartile range {axon:.1f} mV in the axon and {ais:.1f} mV in the AIS",
        holds=axon > 2 * ais,
        fitted=fitted,
        if_missed="The AIS fires, and its climb from one spike to the next widens its range.",
    )


def _figure(study: ba.Study, samples: Table, scanned: Table) -> Figure:
    figure, panels = ba.plot.mosaic(
        [[f"{row} {case}" for case in CASES] for row in (*READINGS, "scan")],
        "Fast and slow noise, in three readings of the paper's recipe",
        (16, 11.5),
    )
    for row in samples.rows:
        reading, case = row["reading"], row["case"]
        axes, result = panels[f"{reading} {case}"], study.results[_name(reading, case)]
        window, colour = (SETTLING, SETTLING + SHOWN), COLOURS[READINGS[reading]]
        label, name = f"V in the {case.partition(',')[0]}", f"v@{CASES[case][1]}"
        ba.plot.trace(axes, result, name, window, ylabel=label, color=colour, linewidth=0.6)
        spikes = result.spikes(FAR_NODE)
        times = spikes[(spikes > window[0]) & (spikes < window[1])] / ms
        marks: dict[str, Any] = {"color": COLOURS["green"], "transform": axes.get_xaxis_transform()}
        axes.plot(times, np.full(len(times), 0.97), "|", markersize=7, **marks)
        low, high = axes.get_ylim()
        axes.set_ylim(min(low, -95), max(high + 0.08 * (high - low), 75))
        axes.set_title(
            f"{reading.capitalize()} noise: {case}\n{row['mean'] / nA:.2g} ± "
            f"{row['sd'] / nA:.2g} nA gives {row['rate'] / Hz:.1f} Hz"
        )
    for case in CASES:
        axes = panels[f"scan {case}"]
        for reading, line in (("printed", "o-"), ("literal", "s--")):
            chosen = (scanned["case"] == case) & (scanned["reading"] == reading)
            mean = samples.at(reading=reading, case=case)["mean"]
            ba.plot.curve(
                axes,
                scanned["sd"][chosen],
                scanned["rate"][chosen],
                line,
                labels=("SD of the noise", "rate"),
                color=COLOURS[READINGS[reading]],
                label=f"mean {mean / nA:.2g} nA",
            )
        axes.set_title(f"Any SD: {case}")
        headroom(axes)
        axes.legend(loc="upper left")
    figure.legend(
        panels["printed axon, fast"].lines[1:], ["a spike reaches node14"], loc="upper right"
    )
    return figure


if __name__ == "__main__":
    noise_filter.main()
