"""A function run at every point of a grid, on this machine's cores or on a Dask cluster."""

import itertools
import pickle
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from typing import Any

import numpy as np
from brian2 import Quantity, get_dimensions
from tqdm import tqdm

from ._checks import unknown
from ._files import PathLike, as_path
from ._processes import is_watched
from ._quantities import as_text
from ._sweep_dask import on_cluster
from ._sweep_pool import Failure, checked_workers, in_pool
from ._sweep_store import Store
from .errors import BrianAxonError, ParameterError

__all__ = ["SweepError", "Table", "sweep"]

_MOST_SHOWN = 5


class Table(Mapping[str, Any]):
    """What `sweep` found: a column for each parameter and each value, and a row for each point.

    ``table["name"]`` is an array, with units where the values have them. Values that differ in
    shape or unit make an array of objects.

    Attributes
    ----------
    rows
        A dictionary for each point. The grid's last parameter changes fastest.
    shape
        The length of each of the grid's axes, for ``table["name"].reshape(table.shape)``.
    """

    def __init__(self, rows: Sequence[dict[str, Any]], shape: tuple[int, ...]) -> None:
        self.rows, self.shape = list(rows), shape

    def at(self, **point: Any) -> dict[str, Any]:
        """The one row that has these values."""
        for name in point.keys() - set(self):
            raise unknown("column", name, self)
        found = [r for r in self.rows if all(_same(r.get(k), v) for k, v in point.items())]
        if len(found) != 1:
            raise ParameterError(f"{len(found)} rows, not one, have {_described(point)}")
        return found[0]

    def __getitem__(self, name: str) -> Any:
        if name not in self:
            raise unknown("column", name, self)
        if not all(name in row for row in self.rows):
            raise ParameterError(f"only some points gave {name!r}: read it from the table's rows")
        return _column([row[name] for row in self.rows])

    def __contains__(self, name: object) -> bool:
        return any(name in row for row in self.rows)

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys(name for row in self.rows for name in row))

    def __len__(self) -> int:
        return len(list(iter(self)))

    def __repr__(self) -> str:
        return f"<Table of {len(self.rows)} points: {', '.join(self)}>"


class SweepError(BrianAxonError):
    """Some points of a sweep failed. It is raised once all the others have finished.

    Attributes
    ----------
    table
        The points that finished, as one flat list.
    failures
        Each point that failed, with the reason.
    """

    table: Table
    failures: list[tuple[dict[str, Any], str]]


def sweep(
    function: Callable[..., Mapping[str, Any]],
    grid: Mapping[str, Any],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    store: PathLike | None = None,
) -> Table:
    """Call ``function(**point)`` for every combination of the values in ``grid``.

    Parameters
    ----------
    function
        Returns a dictionary of values. It must seed whatever is random, and then the table does
        not depend on where the points ran. `functools.partial` fixes further arguments.
    grid
        The values of each parameter: a list, an array or a quantity array.
    jobs
        The most processes that work at once; by default one for each core. With 1, the points
        run in this process.
    scheduler
        The address of a Dask scheduler, whose workers then run the points.
    store
        A folder that keeps each point as it finishes. A point is taken from there only if its
        values, the function, all that the function refers to, and brianaxon are unchanged.

    Raises
    ------
    SweepError
        If any point failed. The error holds the others.
    """

    def evaluate(point: dict[str, Any]) -> dict[str, Any]:
        return _checked_values(function(**point), point)

    if not callable(function):
        raise ParameterError(f"a sweep takes a function first, not {function!r}")
    return _sweep(evaluate, grid, jobs, scheduler, store, lambda values: values)


def _sweep(
    evaluate: Callable[[dict[str, Any]], Any],
    grid: Mapping[str, Any],
    jobs: int | None,
    scheduler: str | None,
    store: PathLike | None,
    unpack: Callable[[Any], dict[str, Any]],
) -> Table:
    """``unpack`` makes a row's values of what ``evaluate`` gave, here and in the grid's order."""
    checked_workers(jobs, scheduler)
    axes = _axes(grid)
    points = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    kept = None if store is None else Store(as_path(store), evaluate, points)
    outcomes: dict[int, bytes | Failure] = dict(kept.finished()) if kept else {}
    waiting = {k: point for k, point in enumerate(points) if k not in outcomes}
    if waiting:
        arriving = (
            in_pool(evaluate, waiting, jobs)
            if scheduler is None
            else on_cluster(evaluate, waiting, scheduler)
        )
        with closing(arriving), _progress_bar(len(points), len(outcomes)) as bar:
            for k, outcome in arriving:
                outcomes[k] = outcome
                if kept and isinstance(outcome, bytes):
                    kept.keep(k, outcome)
                bar.update()
    rows, failures = [], []
    for k, point in enumerate(points):
        if isinstance(outcome := outcomes[k], Failure):
            failures.append((point, outcome.reason))
        else:
            rows.append(point | unpack(pickle.loads(outcome)))
    if failures:
        error = SweepError(_report(failures, len(points)))
        error.table, error.failures = Table(rows, (len(rows),)), failures
        raise error
    return Table(rows, tuple(map(len, axes.values())))


def _axes(grid: Mapping[str, Any]) -> dict[str, list[Any]]:
    if not isinstance(grid, Mapping) or not grid or not all(isinstance(k, str) for k in grid):
        raise ParameterError(f"a grid gives values by name, as in {{'x': [1, 2]}}, not {grid!r}")
    for name, values in grid.items():
        listed = isinstance(values, Sequence) and not isinstance(values, str | bytes)
        if not (listed or (isinstance(values, np.ndarray) and values.ndim)) or not len(values):
            raise ParameterError(f"{name} must be a list of one or more values, not {values!r}")
    return {name: list(values) for name, values in grid.items()}


def _checked_values(values: Any, point: Mapping[str, Any]) -> dict[str, Any]:
    if not isinstance(values, Mapping) or not all(isinstance(name, str) for name in values):
        kind = type(values).__name__
        raise ParameterError(f"the function must return a dictionary by name, not this {kind}")
    for name in values.keys() & point.keys():
        raise ParameterError(f"the function returns {name!r}, which is a parameter of the grid")
    return dict(values)


def _column(values: list[Any]) -> Any:
    if all(isinstance(value, str) for value in values):
        return np.array(values)
    if all(isinstance(value, int | float | np.number | np.bool_ | np.ndarray) for value in values):
        kinds = {(np.shape(value), get_dimensions(value)) for value in values}
        if len(kinds) == 1:
            numbers, dimensions = np.array([np.asarray(v) for v in values]), kinds.pop()[1]
            return numbers if dimensions.is_dimensionless else Quantity(numbers, dim=dimensions)
    return np.fromiter(values, dtype=object, count=len(values))


def _same(one: Any, other: Any) -> bool:
    if not all(isinstance(v, int | float | np.number | np.ndarray) for v in (one, other)):
        return not any(isinstance(v, np.ndarray) for v in (one, other)) and bool(one == other)
    if get_dimensions(one) != get_dimensions(other) or np.shape(one) != np.shape(other):
        return False
    first, second = np.asarray(one), np.asarray(other)
    if "f" not in (first.dtype.kind, second.dtype.kind):
        return np.array_equal(first, second)
    # 0.3 * nA and 300 * pA differ in their last digit.
    return np.allclose(first, second, rtol=1e-12, atol=0, equal_nan=True)


def _described(point: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={as_text(value)}" for name, value in point.items())


def _report(failures: list[tuple[dict[str, Any], str]], total: int) -> str:
    by_reason: dict[str, list[dict[str, Any]]] = {}
    for point, reason in failures:
        by_reason.setdefault(reason, []).append(point)
    lines = [f"{len(failures)} of {total} points failed"]
    for reason, points in list(by_reason.items())[:_MOST_SHOWN]:
        more = f" and {len(points) - 1} more" if len(points) > 1 else ""
        lines.append(f"  at {_described(points[0])}{more}: {reason}")
    if len(by_reason) > _MOST_SHOWN:
        lines.append(f"  and for {len(by_reason) - _MOST_SHOWN} more reasons")
    return "\n".join(lines)


def _progress_bar(total: int, done: int) -> tqdm:
    watched = is_watched()
    return tqdm(total=total, initial=done, unit="point", delay=2, leave=False, disable=not watched)
