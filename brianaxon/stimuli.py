"""What an experiment does to a cell. Light has a module of its own."""

import math
from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass, field
from typing import ClassVar

import numpy as np
from brian2 import Quantity, amp, cm, kohm, meter, ms, mV, ohm, second, siemens, volt

from ._checks import Floats, si, si_array
from ._equality import EqualByValue
from ._model import Model
from ._protocol import Contact, Fluctuation, Source, Target
from ._waveforms import NEVER, check_timing, first_steps, held, straight
from .errors import ParameterError
from .morphology._grid import Site

__all__ = [
    "Conductance",
    "Electrode",
    "Field",
    "Noise",
    "Ramp",
    "Step",
    "Stimulus",
    "Synapse",
    "VoltageClamp",
    "Waveform",
]


class Stimulus(EqualByValue, ABC):
    """Base of everything that `Experiment.add` takes.

    As in NEURON, a stimulus acts in each time step whose middle lies within it.
    """

    #: The field that a threshold search varies.
    _strength: ClassVar[str] = "amplitude"

    def _check(self, model: Model, site: Site) -> None:
        """Refuse a cell or a site on which this stimulus can never act."""

    def _check_beside(self, other: "Stimulus", site: Site) -> None:
        """Refuse an earlier stimulus in the same segment with which this one cannot add up."""

    @abstractmethod
    def _sources(self, model: Model, site: Site, dt: float) -> list[Source] | list[Contact]: ...


@dataclass(frozen=True, eq=False)
class Step(Stimulus):
    """A constant current into the axoplasm. A positive one depolarises."""

    amplitude: Quantity
    start: Quantity
    duration: Quantity

    def __post_init__(self) -> None:
        si(self.amplitude, amp, "amplitude")
        check_timing(self.start, self.duration)

    def _levels(self) -> tuple[float, float]:
        return float(self.amplitude), float(self.amplitude)

    def _sources(self, model: Model, site: Site, dt: float) -> list[Source]:
        pulse = straight(float(self.start), float(self.duration), *self._levels(), dt)
        return [_at("current", pulse, site.point)]


@dataclass(frozen=True, eq=False)
class Ramp(Step):
    """A current that rises from zero to ``amplitude`` over ``duration``, and then stops."""

    def _levels(self) -> tuple[float, float]:
        return 0.0, float(self.amplitude)


@dataclass(frozen=True, eq=False)
class Waveform(Stimulus):
    """A sampled current, times ``gain``. Each of the ``values`` is held for ``interval``."""

    values: Quantity
    interval: Quantity
    start: Quantity = field(default_factory=lambda: 0 * ms)
    gain: float = 1
    _strength: ClassVar[str] = "gain"

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", _series(self.values, amp, "values") * amp)
        si(self.interval, second, "interval", "positive")
        si(self.start, second, "start", "non-negative")
        si(self.gain, 1, "gain")

    def _sources(self, model: Model, site: Site, dt: float) -> list[Source]:
        samples = np.asarray(self.values) * float(self.gain)
        return [
            _at("current", held(float(self.start), float(self.interval), samples, dt), site.point)
        ]


@dataclass(frozen=True, eq=False)
class Noise(Stimulus):
    """An Ornstein-Uhlenbeck current, with a stationary ``sd`` and a correlation time ``tau``.

    It is advanced exactly, so its statistics do not depend on dt. It follows from the seed of the
    run, and is the same in every engine. By default it lasts to the end of the run.
    """

    mean: Quantity
    sd: Quantity
    tau: Quantity
    start: Quantity = field(default_factory=lambda: 0 * ms)
    duration: Quantity | None = None
    _strength: ClassVar[str] = "sd"

    def __post_init__(self) -> None:
        si(self.mean, amp, "mean")
        si(self.sd, amp, "sd", "non-negative")
        si(self.tau, second, "tau", "positive")
        check_timing(self.start, 1 * second if self.duration is None else self.duration)

    def _sources(self, model: Model, site: Site, dt: float) -> list[Source]:
        length = NEVER * dt if self.duration is None else float(self.duration)
        level = straight(float(self.start), length, float(self.mean), float(self.mean), dt)
        noise = Fluctuation(float(self.sd), math.exp(-dt / float(self.tau)))
        return [Source("current", level, np.array([site.point]), np.ones(1), noise)]


@dataclass(frozen=True, eq=False)
class Conductance(Stimulus):
    """A conductance ``g`` that reverses at ``E``, across the membrane of one segment."""

    g: Quantity
    E: Quantity
    start: Quantity
    duration: Quantity
    _strength: ClassVar[str] = "g"

    def __post_init__(self) -> None:
        si(self.g, siemens, "g", "non-negative")
        si(self.E, volt, "E")
        check_timing(self.start, self.duration)

    def _sources(self, model: Model, site: Site, dt: float) -> list[Source]:
        levels = np.array([float(self.E)])
        return _shunt(float(self.g), levels, self.start, self.duration, model, site, dt)


@dataclass(frozen=True, eq=False)
class VoltageClamp(Stimulus):
    """Holds v in one segment at ``level``, through a series ``resistance``.

    Several levels divide ``duration`` equally, which gives a sampled command. Record ``I_inject``
    at the same location for the clamp's current. Clamps in one segment must not overlap in time.
    """

    level: Quantity
    start: Quantity
    duration: Quantity
    resistance: Quantity = field(default_factory=lambda: 1 * kohm)
    _strength: ClassVar[str] = "level"

    def __post_init__(self) -> None:
        _series(self.level, volt, "level")
        si(self.resistance, ohm, "resistance", "positive")
        check_timing(self.start, self.duration)

    def _check_beside(self, other: Stimulus, site: Site) -> None:
        if isinstance(other, VoltageClamp):
            begin = max(self.start, other.start)
            end = min(self.start + self.duration, other.start + other.duration)
            if end > begin * (1 + 1e-12):
                raise ParameterError(
                    f"two clamps would hold {site} between their levels from {begin} to {end}: "
                    "end one where the other starts"
                )

    def _sources(self, model: Model, site: Site, dt: float) -> list[Source]:
        g, levels = 1 / float(self.resistance), _series(self.level, volt, "level")
        return _shunt(g, levels, self.start, self.duration, model, site, dt)


@dataclass(frozen=True, eq=False)
class Synapse(Stimulus):
    """A conductance that is a difference of exponentials after each of ``times``.

    ``weight`` is the peak of one event. Each time is rounded to the nearest step.
    """

    weight: Quantity
    times: Quantity
    _: KW_ONLY
    tau_rise: Quantity = field(default_factory=lambda: 0.2 * ms)
    tau_decay: Quantity = field(default_factory=lambda: 2.5 * ms)
    E: Quantity = field(default_factory=lambda: 0 * mV)
    _strength: ClassVar[str] = "weight"

    def __post_init__(self) -> None:
        si(self.weight, siemens, "weight", "non-negative")
        si_array(_series(self.times, second, "times") * second, second, "times", "non-negative")
        si(self.E, volt, "E")
        rise = si(self.tau_rise, second, "tau_rise", "positive")
        if not rise < 0.9999 * si(self.tau_decay, second, "tau_decay", "positive"):
            raise ParameterError("tau_rise must be shorter than tau_decay")

    def _sources(self, model: Model, site: Site, dt: float) -> list[Contact]:
        steps = np.sort(first_steps(_series(self.times, second, "times"), dt))
        constants = (float(each) for each in (self.weight, self.tau_rise, self.tau_decay, self.E))
        weight, rise, decay, reversal = constants
        # A Brian2 source fires once in a step, so events that coincide go to further contacts.
        rank = np.arange(len(steps)) - np.searchsorted(steps, steps)
        return [
            Contact(site.segment, steps[rank == k], weight, rise, decay, reversal)
            for k in range(rank.max() + 1)
        ]


@dataclass(frozen=True, eq=False)
class Electrode(Stimulus):
    """A pulse of current from a point in a uniform bath. A negative one is cathodal.

    The point lies ``offset`` (x, y and z) from the centre of the segment at which it is added.
    Outside each segment it makes the potential ``resistivity * amplitude / (4 pi distance)``.
    """

    amplitude: Quantity
    start: Quantity
    duration: Quantity
    offset: Quantity
    resistivity: Quantity = field(default_factory=lambda: 300 * ohm * cm)

    def __post_init__(self) -> None:
        si(self.amplitude, amp, "amplitude")
        check_timing(self.start, self.duration)
        si(self.resistivity, ohm * meter, "resistivity", "positive")
        if si_array(self.offset, meter, "offset").shape != (3,):
            raise ParameterError(f"offset is three lengths, x, y and z, not {self.offset}")

    def _distances(self, model: Model, site: Site) -> Floats:
        position = np.asarray(model.grid.segments.position)
        tip = position[site.segment] + si_array(self.offset, meter, "offset")
        return np.linalg.norm(position - tip, axis=1)

    def _check(self, model: Model, site: Site) -> None:
        inside = self._distances(model, site) <= np.asarray(model.grid.segments.diameter) / 2
        if inside.any():
            raise ParameterError(f"the electrode lies inside {model.place(np.argmax(inside))}")

    def _sources(self, model: Model, site: Site, dt: float) -> list[Source]:
        level = float(self.amplitude)
        pulse = straight(float(self.start), float(self.duration), level, level, dt)
        weights = float(self.resistivity) / (4 * np.pi * self._distances(model, site))
        return [Source("outside", pulse, np.arange(model.grid.size), weights)]


@dataclass(frozen=True, eq=False)
class Field(Stimulus):
    """A pulse of any potential outside the cell, times ``gain``, such as a field solver gives.

    ``potential`` is one voltage, or one for each of `Cell.segments`. Its location is not used.
    """

    potential: Quantity
    start: Quantity
    duration: Quantity
    gain: float = 1
    _strength: ClassVar[str] = "gain"

    def __post_init__(self) -> None:
        object.__setattr__(self, "potential", _series(self.potential, volt, "potential") * volt)
        check_timing(self.start, self.duration)
        si(self.gain, 1, "gain")

    def _check(self, model: Model, site: Site) -> None:
        if len(self.potential) not in (1, model.grid.size):
            raise ParameterError(
                f"potential has {len(self.potential)} values for {model.grid.size} segments"
            )

    def _sources(self, model: Model, site: Site, dt: float) -> list[Source]:
        gain, size = float(self.gain), model.grid.size
        pulse = straight(float(self.start), float(self.duration), gain, gain, dt)
        return [
            Source("outside", pulse, np.arange(size), np.asarray(self.potential) * np.ones(size))
        ]


def _series(values: Quantity, unit: Quantity, name: str) -> Floats:
    numbers = np.atleast_1d(si_array(values, unit, name))
    if numbers.ndim != 1 or not numbers.size:
        raise ParameterError(f"{name} must be one value or a one-dimensional series of them")
    return numbers


def _at(target: Target, pieces: np.ndarray, point: int, weight: float = 1) -> Source:
    return Source(target, pieces, np.array([point]), np.array([weight], dtype=float))


def _shunt(
    g: float,
    levels: Floats,
    start: Quantity,
    duration: Quantity,
    model: Model,
    site: Site,
    dt: float,
) -> list[Source]:
    density = g / float(model.grid.segments.area[site.segment])
    switch = held(float(start), float(duration), np.ones(1), dt)
    command = held(float(start), float(duration) / len(levels), levels, dt)
    return [
        _at("conductance", switch, site.segment, density),
        _at("drive", command, site.segment, density),
    ]
