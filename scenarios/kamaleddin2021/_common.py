"""The recording arrangement that the experiments of this paper share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from brian2 import Quantity, mm, ms, mV, mwatt
from matplotlib.axes import Axes

import brianaxon as ba
from brianaxon.plot import COLOURS
from brianaxon.scenarios._drawing import region_line

MW_MM2 = mwatt / mm**2
SOMA, AIS, NODE, FAR_NODE = "soma(0.5)", "ais(0.5)", "node8(0.5)", "node14(0.5)"
#: Internodes 583, 682, 781 and 980 µm from the soma stand in for the paper's distances.
SPOTS = {615: "ind6(0.5)", 713: "ind7(0.5)", 813: "ind8(0.5)", 1011: "ind10(0.5)"}
START = 20 * ms
ONE_SEGMENT = (
    "Each internode is one segment, and light is aimed at its middle. "
    "The light-evoked axonal spike depends on both."
)
NO_PREPULSE = "Light is given without the prepulse of the recordings."
#: The longest that a spike takes from the AIS to the soma.
_INVASION = 5 * ms
_AROUND = 2.5 * ms
#: The marker, colour and label of a spike, by whether it began in the axon.
ORIGINS = {False: ("o", "red", "from the AIS"), True: ("v", "blue", "from the axon")}


@dataclass(frozen=True)
class Spikes:
    """The spikes seen at one place, each with the section in which it began."""

    times: Quantity
    origins: list[str]

    @property
    def remote(self) -> list[bool]:
        return [origin.startswith("node") for origin in self.origins]

    @property
    def local(self) -> list[bool]:
        return [origin == "ais" for origin in self.origins]

    @property
    def remote_times(self) -> Quantity:
        return self.times[np.array(self.remote, dtype=bool)]

    @property
    def local_times(self) -> Quantity:
        return self.times[np.array(self.local, dtype=bool)]

    def __len__(self) -> int:
        return len(self.origins)

    def __str__(self) -> str:
        counts = {origin: self.origins.count(origin) for origin in self.origins}
        return " + ".join(f"{n} from {origin}" for origin, n in counts.items()) or "none"


def rig(cell: ba.Cell, *traces: str) -> ba.Experiment:
    """Spike times at all bare membrane from the soma to the last node, and some voltages."""
    experiment = ba.Experiment(cell)
    experiment.record_spikes([SOMA, *cell.select(["hillock", "ais", "node"]).locations])
    for location in traces:
        experiment.record("v", location)
    return experiment


def spikes_at(result: ba.Result, seen_at: str = SOMA) -> Spikes:
    """Follow each spike back along the axon, to the place that fired first."""
    path = result.spike_sites
    trains = [result.spikes(site) for site in path]
    found = ba.analysis.initiation_sites(trains, path.index(seen_at))
    times, origins = result.spikes(seen_at), [path[k].partition("(")[0] for k in found]
    # In a fast train a spike lingers in the hillock, where the trail from the soma then ends.
    lost = [k for k, at in enumerate(origins) if at in ("soma", "hillock")]
    if seen_at == SOMA and lost:
        at_ais = spikes_at(result, AIS)
        for k in lost:
            delays = times[k] - at_ais.times
            causes = np.flatnonzero((delays >= 0 * ms) & (delays < _INVASION))
            origins[k] = at_ais.origins[causes[-1]] if causes.size else origins[k]
    return Spikes(times, origins)


def by_multiple(
    multiples: Iterable[float], results: Iterable[ba.Result], seen_at: str = SOMA
) -> str:
    """The spikes at each multiple of a threshold, as text."""
    pairs = zip(multiples, results, strict=False)
    return "; ".join(f"{k:g}x: {spikes_at(result, seen_at)}" for k, result in pairs)


def has_remote_spike(result: ba.Result) -> bool:
    return any(spikes_at(result, FAR_NODE).remote)


def has_local_spike(result: ba.Result) -> bool:
    return any(spikes_at(result).local)


def draw_response(
    axes: Axes,
    result: ba.Result,
    stimulus: tuple[Quantity, Quantity],
    lit: bool = True,
    seen_at: str = SOMA,
) -> None:
    """The somatic trace over a bar for the stimulus, with a mark for where each spike began."""
    ba.plot.trace(axes, result, f"v@{SOMA}", ylabel="V at the soma", linewidth=1)
    start, stop = stimulus[0] / ms, (stimulus[0] + stimulus[1]) / ms
    colour = COLOURS["sky" if lit else "grey"]
    axes.plot([start, stop], [-97, -97], linewidth=4, color=colour, snap=False)
    spikes = spikes_at(result, seen_at)
    for remote, times in ((False, spikes.local_times), (True, spikes.remote_times)):
        if len(times):
            marker, colour, label = ORIGINS[remote]
            axes.plot(times / ms, [52] * len(times), marker, color=COLOURS[colour], label=label)
    axes.set(ylim=(-102, 85), yticks=[-70, 0, 40])
    draw_key(axes)


def draw_key(axes: Axes) -> None:
    """A legend in one row, in the room that is left above a spike."""
    if axes.get_legend_handles_labels()[0]:
        axes.legend(
            loc="upper right",
            ncols=3,
            borderpad=0,
            handlelength=1,
            handletextpad=0.4,
            columnspacing=0.8,
        )


def draw_node(
    axes: Axes,
    result: ba.Result,
    node: str,
    between: Sequence[Quantity] | None = None,
    **options: Any,
) -> None:
    line = region_line("node") | {"label": node.partition("(")[0]}
    ba.plot.trace(axes, result, f"v@{node}", between, **line, **options)


def draw_onset(
    axes: Axes, result: ba.Result, spike: Quantity, node: str, after: Quantity = _AROUND
) -> None:
    """One spike at the soma, the AIS and a node."""
    window = (spike - _AROUND, spike + after)
    for location, region in ((SOMA, "soma"), (AIS, "ais")):
        ba.plot.trace(axes, result, f"v@{location}", window, **region_line(region))
    draw_node(axes, result, node, window)
    axes.set(ylim=(-85, 85), yticks=[-70, 0, 40])
    draw_key(axes)


def onsets(result: ba.Result) -> Quantity:
    """The paper's voltage threshold of each somatic spike: where dV/dt is 1 % of its maximum."""
    return ba.analysis.onset_voltages(result.t, result[f"v@{SOMA}"], 0.01)


def soma_at(result: ba.Result, time: Quantity) -> Quantity:
    return np.interp(time / ms, result.t / ms, result[f"v@{SOMA}"] / mV) * mV


def is_smooth(result: ba.Result, number: int, rest_at: Quantity = START) -> bool:
    """Whether the soma had climbed more than 8 mV from rest before a spike took off."""
    return bool(onsets(result)[number] - soma_at(result, rest_at) > 8 * mV)


def draw_phase(
    axes: Axes, result: ba.Result, number: int, rest_at: Quantity = START, name: str = ""
) -> None:
    """The foot of one somatic spike in the phase plane, with its threshold."""
    spike, t = result.spikes(SOMA)[number], result.t
    marker, colour, _ = ORIGINS[spikes_at(result).remote[number]]
    rising = (t > (spike - 4 * ms if number else rest_at)) & (t < spike + 0.5 * ms)
    v, rate = ba.analysis.phase_plane(t[rising], result[f"v@{SOMA}"][rising])
    labels = ("V at the soma", "dV/dt, % of maximum")
    ba.plot.curve(axes, v, 100 * rate / rate.max(), labels=labels, color=COLOURS[colour])
    onset = onsets(result)[number] / mV
    kind = "smooth" if is_smooth(result, number, rest_at) else "abrupt"
    label = f"{name}: " * bool(name) + f"{kind} onset, at {onset:.0f} mV"
    axes.plot(onset, 1, marker, color=COLOURS[colour], markersize=5, label=label)
    axes.set(xlim=(-74, -35), ylim=(-3, 55))
    axes.legend(loc="upper left", handletextpad=0, borderpad=0)
