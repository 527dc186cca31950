"""Fig. 4C, 4E and S7: the features of a noisy current that make the AIS and a node fire."""

import functools

import numpy as np
from brian2 import ms, nA
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import brianaxon as ba
from brianaxon.plot import COLOURS
from brianaxon.scenarios.kamaleddin2021 import _noise
from brianaxon.scenarios.kamaleddin2021._noise import CONDITIONS, READINGS, Triggered

#: The paper's shape of the average, its number of significant eigenvalues, and the figure.
PUBLISHED = {
    "ais": ("monophasic", 1, "Fig. 4C"),
    "node": ("biphasic", 2, "Fig. 4C"),
    "kv1": ("monophasic", 1, "Fig. S7A"),
    "fast": (None, 1, "Fig. 4E"),
}
COUNT_GROWS = (
    "How many eigenvalues are significant depends on the test and on the number of spikes, and "
    "the paper's test has no stated level. Ours is at 1 %. With thousands of spikes it also finds "
    "weak features; with a few hundred it can miss the second."
)
DEPENDS_ON_NOISE = (
    "It depends on the reading of the noise. A mean above the rheobase, or fluctuations many "
    "times it, make the cell fire so often that its recovery from the last spike shapes the result."
)


@ba.scenario("Fig. 4C, 4E, S7", cell=ba.cells.kamaleddin2021)
def spike_triggered(study: ba.Study, spikes: int = 10_000) -> Figure:
    """The AIS responds to the amount of current, and a node to its rate of rise as well."""
    if isinstance(spikes, bool) or not isinstance(spikes, int) or spikes < 1:
        raise ba.ParameterError(f"spikes must be a positive whole number, not {spikes!r}")
    study.assume(*_noise.ASSUMPTIONS, _noise.TIMING, _noise.CRITERIA)
    study.assume("Weak and literal noise get a tenth of the spikes, and the soma a thirtieth.")
    analyse = functools.partial(_noise.triggered, spikes=spikes // 40 if study.quick else spikes)
    table = study.sweep(analyse, reading=list(READINGS), condition=list(CONDITIONS))
    found = {
        reading: {name: table.at(reading=reading, condition=name)["found"] for name in CONDITIONS}
        for reading in READINGS
    }
    for reading in READINGS:
        _claims_of_averages(study, reading, found[reading])
        _claims_of_covariances(study, reading, found[reading])
        for name, each in found[reading].items():
            _keep(study, f"{name}_{reading}", each)
    study.table(
        "summary",
        reading=table["reading"],
        condition=table["condition"],
        **{
            name: [getattr(each, name) for each in table["found"]]
            for name in ("spikes", "rate", "width", "trough")
        },
        significant=[_count(each.covariance) for each in table["found"]],
        significant_whitened=[_count(each.whitened) for each in table["found"]],
    )
    return _figure(found)


def _count(covariance: ba.analysis.Covariance | None) -> float:
    return np.nan if covariance is None else int(covariance.significant.sum())


def _spreads(found: Triggered) -> np.ndarray:
    """The width of the spikes' cloud along the two features; that of the whole stimulus is 1."""
    if found.covariance is None:
        return np.full(2, np.nan)
    return found.covariance.projections[:, :2].std(axis=0)


def _keep(study: ba.Study, name: str, found: Triggered) -> None:
    if found.covariance is None or found.whitened is None:
        return
    features: dict[str, np.ndarray] = {}
    eigenvalues: dict[str, np.ndarray] = {}
    for prefix, each in (("", found.covariance), ("whitened_", found.whitened)):
        features |= {f"{prefix}feature_{k + 1}": each.features[k] for k in (0, 1)}
        eigenvalues[f"{prefix}eigenvalue"] = each.eigenvalues
        eigenvalues[f"{prefix}significant"] = each.significant
    study.table(f"{name}_average", lag=found.lags, average=found.average)
    study.table(f"{name}_features", lag=found.covariance.lags, **features)
    study.table(f"{name}_eigenvalues", **eigenvalues)


def _claims_of_averages(study: ba.Study, reading: str, found: dict[str, Triggered]) -> None:
    for name, (shape, _, source) in PUBLISHED.items():
        if shape is not None:
            study.claim(
                f"{CONDITIONS[name].title}: the average is {shape} ({reading} noise)",
                source,
                published=shape,
                measured=str(found[name]),
                holds=found[name].shape == shape,
                if_missed=DEPENDS_ON_NOISE,
            )
    for narrow, broad, statement, source in (
        ("node", "ais", "A node's average is narrower than that of the AIS", "Fig. 4C"),
        ("node", "kv1", "Cutting Kv1 broadens a node's average", "Fig. S7A"),
        ("fast", "node", "Fast noise narrows a node's average", "Fig. 4E"),
        ("node", "soma", "Current at the soma must last longer than at a node", "Fig. S7B"),
    ):
        widths = found[narrow].width / ms, found[broad].width / ms
        study.claim(
            f"{statement} ({reading} noise)",
            source,
            published="narrow against broad",
            measured="{:.2f} against {:.2f} ms".format(*widths),
            holds=widths[0] < 0.9 * widths[1],
            if_missed=DEPENDS_ON_NOISE,
        )


def _claims_of_covariances(study: ba.Study, reading: str, found: dict[str, Triggered]) -> None:
    for name, (_, number, source) in PUBLISHED.items():
        each = found[name]
        study.claim(
            f"{CONDITIONS[name].title}: the number of significant eigenvalues is {number} "
            f"({reading} noise)",
            source,
            published=f"{number}, in 10,000 spikes or more",
            measured=f"{_count(each.covariance)} in {each.spikes} spikes "
            f"({_count(each.whitened)} when whitened)",
            holds=_count(each.covariance) == number,
            if_missed=COUNT_GROWS,
        )
    for name, statement, narrowed in (
        ("ais", "Spikes of the AIS depend on feature 1 alone", [True, False]),
        ("node", "Spikes of a node depend on both features", [True, True]),
    ):
        spreads = _spreads(found[name])
        study.claim(
            f"{statement} ({reading} noise)",
            "Fig. 4C, bottom",
            published="the spikes' cloud is narrower than the surrogates' along "
            + ("both" if all(narrowed) else "the first only"),
            measured="{:.0%} and {:.0%} as wide; under 90% counts".format(*spreads),
            holds=(spreads < 0.9).tolist() == narrowed,
            if_missed=DEPENDS_ON_NOISE,
        )


def _draw_covariance(features: Axes, spectrum: Axes, found: Triggered) -> None:
    if found.covariance is None or found.whitened is None:
        return
    labels, each = ("time from the spike", "weight"), found.covariance
    rank = np.arange(1, len(each.eigenvalues) + 1)
    spectrum.axhspan(*each.chance, color=COLOURS["grey"], alpha=0.4, linewidth=0, label="chance")
    spectrum.plot(rank, each.eigenvalues, "o", color="black", markerfacecolor="none")
    spectrum.plot(
        rank[each.significant], each.eigenvalues[each.significant], "ko", label="significant"
    )
    for k, colour in enumerate((COLOURS["orange"], COLOURS["green"])):
        name, line = f"feature {k + 1}", "--" if k else "-"
        ba.plot.curve(
            features, each.lags, each.features[k], line, labels=labels, color=colour, label=name
        )
        fill = "full" if each.significant[k] else "none"
        spectrum.plot(k + 1, each.eigenvalues[k], "o", color=colour, markersize=7, fillstyle=fill)
    features.axhline(0, color=COLOURS["grey"], linewidth=0.6)
    features.set_title(f"Printed noise, {found.spikes:,} spikes")
    spectrum.set(xlabel="rank", ylabel="eigenvalue (stimulus variances)")
    spectrum.locator_params(axis="x", integer=True)
    spectrum.set_title(f"{_count(each)} significant")


def _figure(found: dict[str, dict[str, Triggered]]) -> Figure:
    rows = ("average", "features", "spectrum", "cloud")
    figure, panels = ba.plot.mosaic(
        [[f"{row} {name}" for name in CONDITIONS] for row in rows],
        "The stimuli that precede spikes",
        (17, 12.5),
    )
    for name, condition in CONDITIONS.items():
        average, features, spectrum, cloud = (panels[f"{row} {name}"] for row in rows)
        for reading, colour in READINGS.items():
            each, sd = found[reading][name], _noise.noise(reading, condition.tau).sd
            labels = ("time from the spike", "average (SD of the noise)")
            options = {"color": COLOURS[colour], "label": f"{reading}, SD {sd / nA:.2g} nA"}
            ba.plot.curve(average, each.lags, each.average / sd, labels=labels, **options)
        average.axhline(0, color=COLOURS["grey"], linewidth=0.6)
        average.set_title(f"{condition.title}\nτ = {condition.tau / ms:g} ms")
        _draw_covariance(features, spectrum, found["printed"][name])
        _noise.draw_projections(cloud, found["printed"][name])
    for row in rows:
        if (axes := panels[f"{row} ais"]).lines:
            axes.legend(loc="lower right" if row == "spectrum" else "upper left")
    return figure


if __name__ == "__main__":
    spike_triggered.main()
