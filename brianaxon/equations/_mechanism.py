"""Channels and pools: a name, one equation string, its parameters and its source."""

import re
import textwrap
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from brian2 import (
    Quantity,
    amp,
    coulomb,
    get_dimensions,
    joule,
    kelvin,
    meter,
    mM,
    mole,
    second,
    volt,
    watt,
)

from .._checks import Floats, common_shape, si, si_array, suggestion, unknown
from ..errors import EquationError, ParameterError
from ._expressions import evaluate, reached
from ._kinetics import System, Unstable
from ._parsing import Invalid, Parsed, defined_by, is_inward_positive, parse_mechanism, states_in

if TYPE_CHECKING:
    from ._indicator import Indicator

_INDICATOR_MARK = "# indicator: "
_CURRENT_DENSITY = amp / meter**2
_checked_on_use = ContextVar("checked_on_use", default=False)


@contextmanager
def checked_on_use() -> Iterator[None]:
    """Put off the checks of our own strings, so that an import does not pay for all of them."""
    token = _checked_on_use.set(True)
    try:
        yield
    finally:
        _checked_on_use.reset(token)


class Mechanism:
    """What `Channel`, `Pool` and `Indicator` share. A mechanism does not change once it is made."""

    #: The variables that a cell supplies, with their units.
    _surroundings: ClassVar[dict[str, Any]] = {
        "v": volt,
        "celsius": 1,
        "irradiance": watt / meter**2,
        "diameter": meter,
    }
    #: What `variant` made it from, so that its page can say which values were changed.
    _original: "Mechanism | None" = None

    def __init__(
        self,
        name: str,
        equations: str,
        *,
        source: str = "",
        ion: str | None = None,
        initial: Mapping[str, str] | None = None,
        diffusion: Mapping[str, str] | None = None,
        **parameters: Quantity | float,
    ) -> None:
        for label, word in (("name", name), ("ion", "none" if ion is None else ion)):
            if not isinstance(word, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", word):
                raise EquationError(
                    f"a mechanism's {label} is a letter and then letters, digits or "
                    f"underscores, not {word!r}"
                )
        self._initial = _by_state(name, "initial", initial)
        self._diffusion = _by_state(name, "diffusion", diffusion)
        if not isinstance(equations, str) or not isinstance(source, str):
            raise EquationError(f"{name}: the equations and the source must be strings")
        # A channel of "Na" would otherwise feed no pool of "na".
        self._name, self._source, self._ion = name, source, ion and ion.lower()
        self._equations = textwrap.dedent(equations).strip()
        self._parameters = parameters
        self._values = {
            key: si(value, _unit_of(value), f"{name}'s {key}") for key, value in parameters.items()
        }
        if not _checked_on_use.get():
            _ = self._parsed

    @cached_property
    def _parsed(self) -> Parsed:
        try:
            parsed = parse_mechanism(
                self._equations,
                self._parameters,
                self._surroundings,
                self._initial,
                self._diffusion,
            )
            self._check_role(parsed)
        except Invalid as error:
            raise EquationError(f"{self.name}: {error}") from None
        return parsed

    @property
    def name(self) -> str:
        """In a cell, the variable ``n`` of the mechanism ``kv1`` is ``kv1_n``."""
        return self._name

    @property
    def equations(self) -> str:
        """The string that is simulated."""
        return self._equations

    @property
    def source(self) -> str:
        """Where the equations were published. A variant keeps it unless it is given another."""
        return self._source

    @property
    def ion(self) -> str | None:
        """In lower case, as ``"na"``; None for a current that feeds no pool."""
        return self._ion

    @property
    def parameters(self) -> Mapping[str, Quantity | float]:
        """The constants, with their units."""
        return MappingProxyType(self._parameters)

    @cached_property
    def states(self) -> tuple[str, ...]:
        """The variables that have a differential equation."""
        return states_in(self._equations)

    def variant(
        self,
        name: str | None = None,
        equations: str = "",
        *,
        source: str | None = None,
        ion: str | None = None,
        initial: Mapping[str, str] | None = None,
        diffusion: Mapping[str, str] | None = None,
        **parameters: Quantity | float,
    ) -> Self:
        """The same mechanism with other parameter values, or with some equations replaced.

        A line of ``equations`` replaces the one that defines the same variable, or is added.
        An added line that nothing reads can be recorded; it gives a warning, as it may be a slip.
        """
        if not isinstance(equations, str):
            raise EquationError(f"{name or self.name}: the equations must be a string")
        replaced = set(filter(None, map(defined_by, equations.splitlines())))
        kept, keeping = [], True
        for line in self._equations.splitlines():
            if variable := defined_by(line):
                keeping = variable not in replaced
            if keeping or line.startswith(_INDICATOR_MARK):
                kept.append(line)
        text = "\n".join([textwrap.dedent(equations).strip(), *kept])
        initial = self._initial | _by_state(self.name, "initial", initial)
        diffusion = _by_state(
            self.name, "diffusion", self._diffusion if diffusion is None else diffusion
        )
        read_by = " ".join([re.sub("#.*", "", text), *initial.values(), *diffusion.values()])
        words = set(re.findall(r"\w+", read_by)) - replaced
        inherited = {key: value for key, value in self._parameters.items() if key in words}
        made = type(self)(
            name or self.name,
            text,
            source=self.source if source is None else source,
            ion=ion or self.ion,
            initial=initial,
            diffusion=diffusion,
            **{**inherited, **parameters},
        )
        made._original = self
        if replaced and not _checked_on_use.get():
            self._warn_of_idle_lines(made)
        return made

    def steady_state(self, state: str, v: Quantity, **conditions: Quantity | float) -> Quantity:
        """The value that ``state`` settles at when the voltage is held at ``v``.

        ``conditions`` are whatever else its equations read, such as ``celsius`` or ``cai``.
        """
        values = self._settled(state, v, conditions)
        return Quantity(values[state], dim=self._parsed.dimensions[state])

    def time_constant(self, state: str, v: Quantity, **conditions: Quantity | float) -> Quantity:
        """The time constant of a gate at ``v``; for a state of a scheme, the slowest one."""
        values = self._settled(state, v, conditions)
        system = next(each for each in self._parsed.systems if state in each.states)
        _, matrix = system.numbers(self._parsed.definitions, values)
        rates = np.abs(np.linalg.eigvals(matrix).real)
        # A closed scheme has one mode that never decays: the sum of its states.
        rates[rates < 1e-13 * rates.max(axis=-1, keepdims=True)] = np.inf
        return np.broadcast_to(1 / rates.min(axis=-1), np.shape(values[state])) * second

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name}>"

    def __str__(self) -> str:
        from .._pages._typeset import quantity_text

        values = [f"{key} = {quantity_text(value)}" for key, value in self._parameters.items()]
        return "\n".join([f"# {self.name}: {self.source}", self.equations, *values])

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (type(self), self._keywords)

    def _repr_html_(self) -> str:
        from .._pages.notebook import mechanism_html

        return mechanism_html(self)

    @property
    def _keywords(self) -> dict[str, Any]:
        """What it was made from."""
        texts = {"name": self.name, "equations": self.equations, "source": self.source}
        options = {"ion": self.ion, "initial": self._initial, "diffusion": self._diffusion}
        return {**texts, **options, **self._parameters}

    @property
    def _indicators(self) -> list[str]:
        return re.findall(rf"(?m)^{_INDICATOR_MARK}(\w+)$", self.equations)

    @property
    def _identity(self) -> tuple[Any, ...]:
        return type(self), self.equations, self.ion, self._initial, self._diffusion, self._values

    def _check_role(self, parsed: Parsed) -> None:
        raise Invalid("a mechanism is either a Channel or a Pool")

    def _warn_of_idle_lines(self, variant: "Mechanism") -> None:
        old, new = self._parsed.equations, variant._parsed
        of_dyes = tuple(f"{dye}_" for dye in variant._indicators)
        for name in new.definitions:
            if name not in old and name not in new.used and not name.startswith(of_dyes):
                warnings.warn(
                    f"{variant.name}: nothing reads the new {name!r}, so it has no effect. "
                    f"A line replaces the one of the same name{suggestion(name, old)}",
                    stacklevel=3,
                )

    def _steady(self, system: System, values: Mapping[str, Any]) -> Floats:
        try:
            return system.steady_state(self._parsed.definitions, values)
        except Unstable:
            raise EquationError(
                f"{self.name}: {', '.join(system.states)} would run away from the steady state; "
                "look for a rate or a time constant of the wrong sign"
            ) from None

    def _settled(self, state: str, v: Quantity, conditions: Mapping[str, Any]) -> dict[str, Any]:
        parsed = self._parsed
        if state not in parsed.derivatives:
            raise unknown(f"state of {self.name}", state, parsed.derivatives)
        inputs = [name for name in parsed.dimensions if name not in parsed.equations]
        inputs += [*parsed.declared, *parsed.linked]
        values: dict[str, Any] = dict(self._values)
        for name, value in {"v": v, **conditions}.items():
            if name not in inputs:
                raise unknown(f"input of {self.name}", name, inputs)
            values[name] = si_array(value, Quantity(1, dim=parsed.dimensions[name]), name)
        needed = reached([state], {**parsed.definitions, **parsed.derivatives})
        for name in sorted(needed.intersection(inputs) - values.keys()):
            raise ParameterError(f"{self.name}'s {state} depends on {name}: pass {name}=...")
        shape = common_shape(values)
        for system in parsed.systems:
            if not needed.isdisjoint(system.states):
                if not system.linear:
                    raise EquationError(f"{self.name}: the equation of {state} is not linear")
                settled = self._steady(system, values)
                for column, name in enumerate(system.states):
                    values[name] = settled[..., column] + np.zeros(shape)
        if not np.isfinite(values[state]).all():
            raise EquationError(f"{self.name}: {state} has no finite steady state there")
        return values

    def _start(self, values: Mapping[str, Any]) -> dict[str, Floats]:
        """Each state's first value: the one in ``initial``, or else its steady state."""
        parsed, known = self._parsed, dict(values)
        for system in parsed.systems:
            given = [state for state in system.states if state in self._initial]
            if given and len(given) < len(system.states):
                raise EquationError(
                    f"{self.name}: {', '.join(system.states)} are one scheme, "
                    "so initial must give all of them or none"
                )
            if not given and not system.linear:
                raise EquationError(
                    f"{self.name}: the equations of {', '.join(system.states)} are not linear, "
                    "so their first values must be given, as initial={...}"
                )
            try:
                if given:
                    firsts = [evaluate(self._initial[x], parsed.definitions, known) for x in given]
                else:
                    firsts = list(self._steady(system, known).T)
            except KeyError as missing:
                raise EquationError(
                    f"{self.name}: the first value of {', '.join(system.states)} depends on "
                    f"{missing}, which is not known by then; give it in initial={{...}}"
                ) from None
            known.update(zip(system.states, firsts, strict=True))
        return {state: np.asarray(known[state], dtype=float) for state in parsed.derivatives}


class Channel(Mechanism):
    """A membrane current, written as one Brian2 equation string.

    Parameters
    ----------
    name
        The prefix of its variables in a cell.
    equations
        Must define ``I``, the current density, outward positive. They may read ``v``,
        ``celsius``, ``irradiance`` and ``diameter``. A line such as ``g : siemens/meter**2``
        declares a value that `Cell.insert` gives for each place, and ``cai : mmolar (linked)``
        reads the state of a `Pool`.
    source
        Where the equations were published.
    ion
        The current feeds the pools of this ion.
    initial
        An expression for the first value of a state. Other states start at steady state.
    **parameters
        The constants, with their units.
    """

    def with_nernst(self, inside: str, outside: Quantity, valence: int = 1) -> Self:
        """This channel with its ``E`` following the pool state ``inside``, by Nernst's equation."""
        if "E" not in self._parsed.dimensions:
            raise EquationError(f"{self.name} has no reversal potential E")
        if not isinstance(inside, str) or not inside.isidentifier():
            raise ParameterError(f"inside names the state of a pool, such as 'nai', not {inside!r}")
        si(outside, mM, "outside", "positive")
        if not si(valence, 1, "valence"):
            raise ParameterError("valence cannot be zero")
        return self.variant(
            equations=f"""
            E = R*(celsius + 273.15)*kelvin/(valence*F) * log(outside/{inside}) : volt
            {inside} : mmolar (linked)
            """,
            outside=outside,
            valence=valence,
            R=8.314462618 * joule / (kelvin * mole),
            F=96485.33212 * coulomb / mole,
        )

    def _check_role(self, parsed: Parsed) -> None:
        if self._diffusion:
            raise Invalid("only the states of a pool can diffuse")
        if "I" not in parsed.definitions:
            raise Invalid("a channel must define its current, as 'I = ... : amp/meter**2'")
        if parsed.dimensions["I"] != _CURRENT_DENSITY.dim:
            raise Invalid("I must be a current density, in amp/meter**2")
        if is_inward_positive(parsed):
            raise Invalid(
                "I is outward positive, unlike Brian2's Im: write (v - E), not (E - v). "
                "If a negative conductance is meant, write -g*(v - E)"
            )


class Pool(Mechanism):
    """A concentration that the currents of one ion change.

    The parameters are those of `Channel`, and ``ion`` is required. The equations may also read
    ``I_ion``, the summed current density of that ion, and ``I_rest``, its value at t = 0.
    A pool's states keep their own names in a cell, so that channels can link to them.

    ``diffusion={"nai": "D"}`` lets a state diffuse along the cell with the coefficient ``D``.
    Segments are coupled as in NEURON: a section's first segment to the parent's segment that it
    joins, and so at the root's 0 end to the root's first segment.
    """

    _surroundings: ClassVar[dict[str, Any]] = {
        **Mechanism._surroundings,
        "I_ion": _CURRENT_DENSITY,
        "I_rest": _CURRENT_DENSITY,
    }

    def buffered_by(self, indicator: "Indicator") -> Self:
        """This pool with an indicator that binds the ion of its first state.

        The indicator's variables keep its name as their prefix: ``sbfi_fluorescence``.
        """
        if "free" not in getattr(indicator, "_surroundings", ()):
            raise ParameterError(f"buffered_by takes an Indicator, not {indicator!r}")
        if indicator.ion != self.ion:
            raise ParameterError(f"{indicator.name} binds {indicator.ion}, not {self.ion}")
        state, mark = self.states[0], _INDICATOR_MARK + indicator.name
        if state not in self._initial or indicator.name in self._indicators:
            raise EquationError(
                f"{self.name} needs an initial {state}, and no {indicator.name} yet"
            )

        def renamed(table: Mapping[str, str]) -> dict[str, str]:
            first = f"({self._initial[state]})"
            return {
                indicator._prefixed(k, state): indicator._prefixed(e, first)
                for k, e in table.items()
            }

        balance = f"{self._parsed.derivatives[state]} - {indicator.name}_uptake"
        lines = [
            f"d{state}/dt = {balance} : mmolar",
            mark,
            indicator._prefixed(indicator.equations, state),
        ]
        values: dict[str, Any] = {
            f"{indicator.name}_{k}": v for k, v in indicator.parameters.items()
        }
        return self.variant(
            equations="\n".join(lines),
            source=f"{self.source}; {indicator.name}: {indicator.source}".removeprefix("; "),
            initial=renamed(indicator._initial),
            diffusion=self._diffusion | renamed(indicator._diffusion),
            **values,
        )

    def _check_role(self, parsed: Parsed) -> None:
        if self.ion is None:
            raise Invalid("a pool must name its ion, as ion='ca'")
        if not self.states:
            raise Invalid("a pool must have a differential equation")


def _by_state(mechanism: str, keyword: str, given: Any) -> dict[str, str]:
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not all(isinstance(e, str) for e in given.values()):
        raise EquationError(
            f"{mechanism}: {keyword} gives each state an expression as a string, "
            f"like {{'n': '0.1'}}, not {given!r}"
        )
    return dict(given)


def _unit_of(value: Any) -> Quantity:
    return Quantity(1, dim=get_dimensions(value)) if isinstance(value, Quantity) else Quantity(1)


def _rebuilt(kind: type[Mechanism], keywords: Any) -> Mechanism:
    return kind(**keywords)
