"""Fig. S1: a prepulse of light makes the photocurrent square."""

from functools import partial
from typing import Any

import numpy as np
from brian2 import Quantity, ms, second
from matplotlib.figure import Figure

import brianaxon as ba
from brianaxon.plot import COLOURS
from brianaxon.scenarios._drawing import headroom
from brianaxon.scenarios.kamaleddin2021 import _common as shared
from brianaxon.scenarios.kamaleddin2021._bench import (
    SPOT,
    Bench,
    photocurrent,
    said,
)
from brianaxon.scenarios.kamaleddin2021._common import FAR_NODE, MW_MM2, SOMA, START
from brianaxon.sweep import Table

CLAMP, SITE = f"I_inject@{SOMA}", shared.SPOTS[713]
PULSE, GAP = 200 * ms, 100 * ms
LATER = [300, 1000, 3000, 8000] * ms
STRONG, TEST = 100 * MW_MM2, 20 * MW_MM2


@ba.scenario("Fig. S1", cell=ba.cells.kamaleddin2021)
def prepulse(
    study: ba.Study, *, prepulse_intensity: Quantity = STRONG, test_intensity: Quantity = TEST
) -> Figure:
    """A prepulse of light removes the transient part of the ChR2 current."""
    study.assume(shared.ONE_SEGMENT)
    study.assume(
        "The paper gives the prepulse's length alone. Its intensity, the dark time of "
        f"{said(GAP)} and the test, a spot of light on the clamped soma, are ours."
    )
    before = ba.Prepulse(prepulse_intensity, PULSE, GAP)
    start = START + PULSE + GAP
    alone = _test(study, ba.Light(test_intensity, start, PULSE), "without_prepulse")
    gaps = [GAP, *(LATER[:2] if study.quick else LATER)]
    tests = study.sweep(partial(_after, strong=prepulse_intensity, test=test_intensity), gap=gaps)
    study.table("recovery", gap=tests["gap"], overshoot=tests["overshoot"])
    after, later = tests.at(gap=GAP), tests.at(gap=1 * second)
    study.claim(
        "After a prepulse the photocurrent is square",
        "Fig. S1",
        published="the transient component is removed",
        measured=f"the peak exceeds the plateau by {after['overshoot']:.0%}, "
        f"against {alone['overshoot']:.0%} without the prepulse",
        holds=bool(after["overshoot"] < alone["overshoot"] / 4),
    )
    study.claim(
        "ChR2 de-inactivates slowly",
        "Fig. S1",
        published="slowly",
        measured=f"1 s after the prepulse the peak exceeds the plateau by {later['overshoot']:.0%}",
        holds=bool(after["overshoot"] < later["overshoot"] < alone["overshoot"] / 2),
    )

    # The prepulse fires the axon too, so only what follows it counts.
    def evoked(result: ba.Result) -> bool:
        return bool((shared.spikes_at(result, FAR_NODE).remote_times > start).any())

    bench = Bench(study, study.cell(), start=start)
    plain = Bench(study, bench.cell).remote_threshold(SPOT, SITE)
    light = ba.Light(100 * MW_MM2, start, 50 * ms, prepulse=before)
    raised = study.threshold(bench.experiment(), light, SITE, evoked, start + light.duration)
    study.table("remote_thresholds", prepulse=[False, True], threshold=[plain, raised])
    fired = bench.respond(SPOT, 1.5 * raised, SITE, "axon", PULSE, prepulse=before)
    count = int((fired.spikes(FAR_NODE) > start).sum())
    study.claim(
        "A square photocurrent also evokes only one spike in the axon",
        "Fig. 1A; Fig. S1",
        published="one spike, so it is not the decay of the photocurrent that ends the firing",
        measured=f"{count} at 1.5 times threshold, which the prepulse moves from {said(plain)} "
        f"to {said(raised)}",
        holds=count == 1 and evoked(fired),
    )
    return _figure(alone, tests, fired, start)


def _after(study: ba.Study, gap: Quantity, strong: Quantity, test: Quantity) -> dict[str, Any]:
    light = ba.Light(test, START + PULSE + gap, PULSE, prepulse=ba.Prepulse(strong, PULSE, gap))
    return _test(study, light, f"gap_{gap / ms:.0f}ms")


def _test(study: ba.Study, light: ba.Light, name: str) -> dict[str, Any]:
    """The clamp current, and by what fraction its peak in the test exceeds its last value."""
    result = photocurrent(study, light, keep=name)
    lit = (result.t > light.start) & (result.t < light.start + light.duration)
    inward = -np.asarray(result[CLAMP][lit])
    return {"result": result, "overshoot": inward.max() / inward[-1] - 1}


def _figure(alone: dict[str, Any], tests: Table, fired: ba.Result, start: Quantity) -> Figure:
    figure, panels = ba.plot.mosaic(
        [["alone", "after"], ["recovery", "axon"]], "A prepulse squares the photocurrent", (12, 8)
    )
    panels["after"].sharey(panels["alone"])
    for name, row, title in (
        ("alone", alone, "The test alone"),
        ("after", tests.rows[0], "The prepulse, and then the same test"),
    ):
        ba.plot.trace(panels[name], row["result"], CLAMP, ylabel="clamp current")
        panels[name].set_title(title)
    for name, begin in (("alone", start), ("after", start), ("after", START)):
        panels[name].axvspan(
            begin / ms, (begin + PULSE) / ms, color=COLOURS["sky"], alpha=0.2, lw=0, label="light"
        )
    panels["alone"].legend(loc="lower left")
    recovery, labels = panels["recovery"], ("dark time after the prepulse", "peak over plateau (%)")
    ba.plot.curve(recovery, tests["gap"], 100 * tests["overshoot"], "o-", labels=labels)
    recovery.axhline(100 * alone["overshoot"], color=COLOURS["grey"], ls="--", label="no prepulse")
    recovery.set(xscale="log", ylim=(0, None), title="The transient returns slowly")
    recovery.set_xticks(tests["gap"] / ms, [f"{gap:g}" for gap in tests["gap"] / ms])
    headroom(recovery, 0.08)
    recovery.legend(loc="lower right")
    shared.draw_response(panels["axon"], fired, (start, PULSE))
    panels["axon"].plot([START / ms, (START + PULSE) / ms], [-97, -97], lw=4, color=COLOURS["sky"])
    panels["axon"].set_title("On the axon: the prepulse, and a test at 1.5 × threshold")
    return figure


if __name__ == "__main__":
    prepulse.main()
