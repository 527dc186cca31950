"""Fig. 2A-C, S5A and B: holding the soma down removes the AIS's spikes and spares the axon's."""

from functools import partial
from typing import Any

import numpy as np
from brian2 import Mohm, Quantity, ms, mV, nS, pA
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import brianaxon as ba
from brianaxon.plot import COLOURS
from brianaxon.scenarios._drawing import headroom
from brianaxon.scenarios.kamaleddin2021 import _common as shared
from brianaxon.scenarios.kamaleddin2021._bench import (
    CURRENT,
    REST,
    SCATTER,
    SETTLE,
    THROUGHOUT,
    Bench,
    fires_both,
    fires_locally,
    fires_once,
    first_local,
    near,
    said,
    show,
    why_not_invaded,
)
from brianaxon.scenarios.kamaleddin2021._common import AIS, FAR_NODE, MW_MM2, SOMA
from brianaxon.sweep import Table

SPOT, FAR_SPOT = shared.SPOTS[713], shared.SPOTS[1011]
LEVELS = {"rest": REST, "modest": -80 * mV, "held": -90 * mV}
SHUNT = ba.Conductance(5 * nS, -80 * mV, 0 * ms, THROUGHOUT)
#: Of threshold at rest.
MULTIPLES, DRAWN = (1, 1.5, 2), 1.5
#: Each threshold: its name in the figure, the search, its stimulus and the site.
SEARCHES = {
    "local": ("light on\nthe soma", Bench.local_threshold, SCATTER, SOMA),
    "remote": ("light on the\naxon, 713 µm", Bench.remote_threshold, SCATTER, SPOT),
    "far": ("light on the\naxon, 1011 µm", Bench.remote_threshold, SCATTER, FAR_SPOT),
    "node": ("current at a\nnode, 713 µm", Bench.remote_threshold, CURRENT, "node7(0.5)"),
}
_BEND = "d²V/dt² (mV/ms²)"
#: Each threshold at -70 and at -90 mV.
_Pairs = dict[str, Quantity]


@ba.scenario("Fig. 2A-C, S5A, B", cell=ba.cells.kamaleddin2021)
def somatic_hyperpolarization(study: ba.Study) -> Figure:
    """Hyperpolarising or shunting the soma removes the AIS's spikes and spares the axon's."""
    study.assume(shared.ONE_SEGMENT, shared.NO_PREPULSE)
    study.assume(
        "These figures are recordings. Here a steady current holds the soma, -80 mV stands for "
        "a modest hyperpolarisation, and scattered light falls on the site for 713 µm."
    )
    study.assume("The axon's threshold is that for a spike in the axon, whether or not it invades.")
    study.assume(
        "Figs. 2A and S5A show samples at no stated intensity. Light is tried at 1, 1.5 and 2 "
        "times the axon's threshold at rest, and their claims need hold at only one of these."
    )
    found = study.sweep(_threshold, search=list(SEARCHES), state=["rest", "held"])
    thresholds = dict(zip(SEARCHES, _by_search(found), strict=True))
    lit = study.sweep(
        partial(_light, threshold=thresholds["remote"][0]),
        state=[*LEVELS, "shunt"],
        multiple=list(MULTIPLES),
    )
    study.table("spikes", **{k: lit[k] for k in ("state", "multiple", "remote", "local", "delay")})
    study.table("thresholds", soma=[LEVELS["rest"], LEVELS["held"]], **thresholds)

    rest, shunt = _bench(study, "rest"), _bench(study, "shunt")
    current = 1.5 * rest.local_threshold(CURRENT)
    somatic = {
        "threshold": rest.respond(SCATTER, thresholds["local"][0], SOMA, "soma_at_threshold"),
        "current": rest.respond(CURRENT, current, SOMA, "current"),
        "shunted": shunt.respond(CURRENT, current, SOMA, "current_with_shunt"),
    }
    _spike_claims(study, lit, somatic["threshold"])
    _threshold_claims(study, thresholds)
    _shunt_claims(study, lit, somatic, [_input_resistance(each) for each in (rest, shunt)])
    return _figure(lit, somatic, thresholds)


def _bench(study: ba.Study, state: str) -> Bench:
    if state == "shunt":
        return Bench(study, study.cell(), SHUNT, SETTLE)
    return Bench.held(study, study.cell(), LEVELS[state])


def _threshold(study: ba.Study, search: str, state: str) -> dict[str, Any]:
    _, find, kind, at = SEARCHES[search]
    return {"threshold": find(_bench(study, state), kind, at)}


def _by_search(found: Table) -> list[Quantity]:
    return [Quantity([r["threshold"] for r in found.rows if r["search"] == k]) for k in SEARCHES]


def _light(study: ba.Study, state: str, multiple: float, threshold: Quantity) -> dict[str, Any]:
    result = _bench(study, state).respond(
        SCATTER, multiple * threshold, SPOT, f"{state}_{multiple}x"
    )
    spikes = shared.spikes_at(result)
    counts = {"remote": sum(spikes.remote), "local": sum(spikes.local)}
    return counts | {"result": result, "delay": first_local(result) - SETTLE}


def _paired(lit: Table, state: str) -> list[tuple[dict[str, Any], dict[str, Any]]]:
    """The response at rest and in ``state``, at each intensity."""
    return [(lit.at(state="rest", multiple=k), lit.at(state=state, multiple=k)) for k in MULTIPLES]


def _listed(lit: Table, state: str, seen_at: str = SOMA) -> str:
    results = [lit.at(state=state, multiple=k)["result"] for k in MULTIPLES]
    return shared.by_multiple(MULTIPLES, results, seen_at)


def _remote_alone(lit: Table, state: str) -> bool:
    return any(fires_both(a["result"]) and fires_once(b["result"]) for a, b in _paired(lit, state))


def _input_resistance(bench: Bench) -> Quantity:
    probe = -10 * pA
    result = bench.respond(CURRENT, probe, SOMA, length=SETTLE)
    return (shared.soma_at(result, 2 * SETTLE) - shared.soma_at(result, SETTLE)) / probe


def _invasion(result: ba.Result) -> Quantity:
    """The time that the first spike takes from the AIS to the soma, if it came from the axon."""
    if shared.spikes_at(result).remote[:1] != [True]:
        return np.nan * ms
    return result.spikes(SOMA)[0] - result.spikes(AIS)[0]


def _spike_claims(study: ba.Study, lit: Table, at_threshold: ba.Result) -> None:
    study.claim(
        "Holding the soma at -90 mV abolishes the spikes from the AIS",
        "Fig. 2A",
        published="abolished",
        measured=f"at rest, {_listed(lit, 'rest')}. At -90 mV, {_listed(lit, 'held')}",
        holds=any(rest["local"] > 1 and held["local"] == 0 for rest, held in _paired(lit, "held")),
    )
    study.claim(
        "At -90 mV the spike from the axon still reaches the soma",
        "Fig. 2A",
        published="the remotely initiated spike alone",
        measured=f"at the soma, {_listed(lit, 'held')}. "
        f"In the axon, {_listed(lit, 'held', FAR_NODE)}",
        holds=_remote_alone(lit, "held"),
        if_missed=why_not_invaded(study),
    )
    modest = _paired(lit, "modest")
    before, after = ([pair[k]["delay"] for pair in modest] for k in (0, 1))
    study.claim(
        "A modest hyperpolarisation delays the spikes from the AIS, and spares the axon's",
        "Fig. 2A",
        published="delayed; unaffected",
        measured=f"{_listed(lit, 'modest')}. The AIS first fires after {said(*after)}, "
        f"against {said(*before)}",
        holds=any(fires_both(b["result"]) and b["delay"] > a["delay"] for a, b in modest),
    )
    study.claim(
        "Light on the soma evokes a single spike at its threshold",
        "Fig. 2B",
        published="one locally initiated spike",
        measured=str(shared.spikes_at(at_threshold)),
        holds=shared.spikes_at(at_threshold).local == [True],
    )
    at_rest, held = (row["local"] for row in _paired(lit, "held")[0])
    study.claim(
        "At the axon's threshold there are spikes from the AIS, and fewer at -90 mV",
        "Fig. 2B",
        published="in 5 of 6 cells; eliminated in all but two",
        measured=f"{at_rest} become {held}",
        holds=held < at_rest,
    )
    times = [_invasion(each["result"]) for each in modest[-1]]
    study.claim(
        "Hyperpolarisation delays the spike's invasion of the soma",
        "Fig. S5B",
        published="a longer latency from initial segment to soma, at -90 mV",
        measured=f"{said(*times)} from AIS to soma, at -70 and -80 mV",
        holds=bool(times[1] > times[0]),
    )


def _threshold_claims(study: ba.Study, thresholds: _Pairs) -> None:
    local, remote, far, node = thresholds.values()
    study.claim(
        "Hyperpolarisation more than doubles the photothreshold of the AIS",
        "Fig. 2C",
        published="3.3 times",
        measured=f"{local[1] / local[0]:.1f} times",
        holds=bool(local[1] > 2 * local[0]),
    )
    study.claim(
        "The photothreshold of the AIS is the recorded one, a hundredth of the axon's",
        "Fig. 2C",
        published="0.77 and 2.53 mW/mm² at -70 and -90 mV",
        measured=f"{said(*local)}; the axon's is {remote[0] / local[0]:.0f} times the first",
        holds=near(local[0], 0.77 * MW_MM2) and near(local[1], 2.53 * MW_MM2),
        if_missed="These are recorded values, and the paper prints none for its model. The ChR2 "
        "density of soma and dendrites is the printed one, and was not fitted to them.",
    )
    study.claim(
        "The photothreshold of the axon is the recorded one",
        "Fig. 2C",
        published="83.6 ± 7.0 mW/mm²",
        measured=said(remote[0]),
        holds=near(remote[0], 83.6 * MW_MM2),
        fitted="The ChR2 density of the internodes, on the model's threshold without scattering.",
    )
    study.claim(
        "Hyperpolarisation leaves the photothreshold of the axon unchanged",
        "Fig. 2C",
        published="83.6 and 79.3 mW/mm² at -70 and -90 mV, at 360 to 820 µm",
        measured=f"{said(*remote)} at 713 µm; {said(*far)} at 1011 µm",
        holds=near(remote[1], remote[0]),
        if_missed="Light starts the spike in the internode's own membrane, from where it only just "
        "excites the nodes, so the little hyperpolarisation that spreads this far blocks it. "
        f"The threshold for current at the node beside it moves less: {said(*node)}.",
    )


def _shunt_claims(
    study: ba.Study, lit: Table, somatic: dict[str, ba.Result], resistances: list[Quantity]
) -> None:
    spikes = [shared.spikes_at(somatic[name]) for name in ("current", "shunted")]
    study.claim(
        "A shunt of 5 nS eliminates the spikes that somatic current evokes",
        "Fig. S5A",
        published="eliminated",
        measured=f"at 1.5 times threshold, {spikes[0]} becomes {spikes[1]}",
        holds=fires_locally(somatic["current"]) and not spikes[1],
    )
    study.claim(
        "With the shunt, light evokes the spike from the axon alone",
        "Fig. S5A",
        published="the remotely initiated spike alone",
        measured=_listed(lit, "shunt"),
        holds=_remote_alone(lit, "shunt"),
    )
    study.claim(
        "The input resistance is the recorded one, without and with the shunt",
        "Fig. S5A",
        published="128 and 83 MΩ, without and with it",
        measured=said(*resistances),
        holds=near(resistances[0], 128 * Mohm) and near(resistances[1], 83 * Mohm),
        fitted="The density of the h current, on the first of the two.",
        if_missed="The input resistance depends on the tree, and the h current was fitted on the "
        "authors' own.",
    )


def _figure(lit: Table, somatic: dict[str, ba.Result], thresholds: _Pairs) -> Figure:
    figure, panels = ba.plot.mosaic(
        [
            ["rest", "modest", "held", "rest, brighter", "modest, brighter"],
            ["threshold", "remote", "current", "shunted", "shunt"],
            ["change", "change", "change", "velocity", "acceleration"],
        ],
        "Spikes from the AIS and from the axon, with the soma held down",
        (18, 11),
    )
    titles = {state: f"2A  Soma at {said(level)}" for state, level in LEVELS.items()}
    titles["shunt"] = "S5A  Light, with a shunt of 5 nS"
    drawn = {state: (state, DRAWN) for state in titles}
    # Only the brightest light fires the AIS from -80 mV, and so shows the delay.
    drawn |= {f"{state}, brighter": (state, MULTIPLES[-1]) for state in ("rest", "modest")}
    for name, (state, multiple) in drawn.items():
        title = f"{titles[state]}\n{said(multiple * thresholds['remote'][0])} on the axon"
        show(panels[name], title, lit.at(state=state, multiple=multiple)["result"], start=SETTLE)
    results = somatic | {"remote": lit.at(state="rest", multiple=1)["result"]}
    for name, kind, title in (
        (
            "threshold",
            SCATTER,
            f"2B  Light on the soma\nat threshold, {said(thresholds['local'][0])}",
        ),
        (
            "remote",
            SCATTER,
            f"2B  Light on the axon\nat threshold, {said(thresholds['remote'][0])}",
        ),
        ("current", CURRENT, "S5A  Current at the soma"),
        ("shunted", CURRENT, "S5A  The same with the shunt"),
    ):
        show(panels[name], title, results[name], kind, SETTLE)
    _draw_change(panels["change"], thresholds)
    for state, colour, dashes in (("rest", "black", "-"), ("modest", "green", "--")):
        result = lit.at(state=state, multiple=MULTIPLES[-1])["result"]
        for spike in result.spikes(SOMA)[:1]:
            rising = (result.t > spike - 2 * ms) & (result.t < spike + 0.5 * ms)
            v, rate = ba.analysis.phase_plane(result.t[rising], result[f"v@{SOMA}"][rising])
            bend = np.gradient(rate / (mV / ms), result.t[1] / ms)
            line: dict[str, Any] = {
                "color": COLOURS[colour],
                "label": f"from {said(LEVELS[state])}",
            }
            for name, y, label in (("velocity", rate, "dV/dt"), ("acceleration", bend, _BEND)):
                ba.plot.curve(panels[name], v, y, dashes, labels=("V at the soma", label), **line)
            panels["velocity"].legend(loc="upper left")
    headroom(panels["velocity"])
    panels["velocity"].set_title("S5B  The rise of the first spike")
    panels["acceleration"].set_title("S5B  Its acceleration")
    return figure


def _draw_change(axes: Axes, thresholds: _Pairs) -> None:
    names = [SEARCHES[name][0] for name in thresholds]
    ratios = [np.nan_to_num(float(held / rest)) for rest, held in thresholds.values()]
    origins = [shared.ORIGINS[name != "local"] for name in thresholds]
    bars = axes.bar(names, ratios, 0.6, color=[COLOURS[colour] for _, colour, _ in origins])
    axes.legend(bars[:2], [f"for a spike {label}" for *_, label in origins[:2]], loc="upper right")
    axes.bar_label(
        bars, [said(*pair).replace("and", "→") for pair in thresholds.values()], padding=2
    )
    axes.axhline(1, color="black", linewidth=0.8, linestyle="--")
    axes.set(ylabel="ratio, −90 mV to −70 mV")
    axes.set_title("2C  Thresholds at −70 and at −90 mV")
    axes.margins(y=0.12)


if __name__ == "__main__":
    somatic_hyperpolarization.main()
