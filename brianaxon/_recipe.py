"""An experiment as plain JSON data, from which it can be built again exactly.

It holds the equation strings and every segment's values, so it needs no morphology file, and
does not change when a later release changes a published cell.
"""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
from brian2 import Quantity, volt

from . import light, stimuli
from ._archive import exponents, with_exponents
from ._model import Placement
from ._protocol import Detector
from .cell import Cell
from .equations import Channel, Mechanism, Pool
from .experiment import Experiment
from .morphology import Morphology, Section

_KINDS: dict[str, Any] = {
    kind.__name__: kind
    for kind in (Channel, Pool, Section, light.Light, light.LightRamp, light.Prepulse)
} | {name: getattr(stimuli, name) for name in stimuli.__all__}


def recipe_of(experiment: Experiment) -> Any:
    cell = experiment.cell
    return _plain(
        {
            "name": cell.name,
            "tree": cell.morphology.source,
            "sections": [
                dataclasses.replace(s, nseg=cell._grid.nseg[s.name]) for s in cell.morphology
            ],
            "celsius": cell.celsius,
            "v_init": cell._v_init,
            "cable": cell._cable,
            "sheathed": cell._sheathed,
            "mechanisms": [
                [
                    each.mechanism,
                    each.present,
                    {k: np.nan_to_num(v) for k, v in each.values.items()},
                ]
                for each in cell._placements.values()
            ],
            "balance": cell._balance,
            "stimuli": [[stimulus, str(site)] for stimulus, site in experiment._stimuli],
            "traces": [
                [variable, str(site), every]
                for variable, site, every in experiment._probes.values()
            ],
            "spikes": {at: detector.threshold for at, detector in experiment._detectors.items()},
        }
    )


def experiment_from(recipe: Any, parameters: Mapping[str, Any]) -> Experiment:
    made = _rebuilt(recipe)
    tree = Morphology(made["sections"], made["tree"])
    cell = Cell(tree, name=made["name"], celsius=made["celsius"], v_init=made["v_init"] * volt)
    cell._cable, cell._sheathed, cell._balance = made["cable"], made["sheathed"], made["balance"]
    cell.parameters = dict(parameters)
    for mechanism, present, values in made["mechanisms"]:
        columns = {
            key: np.where(present, column, mechanism._values.get(key, np.nan))
            for key, column in values.items()
        }
        cell._placements[mechanism.name] = Placement(mechanism, present, columns)
    experiment = Experiment(cell)
    for stimulus, at in made["stimuli"]:
        experiment.add(stimulus, at)
    for variable, at, every in made["traces"]:
        experiment._probes[f"{variable}@{at}"] = variable, cell._grid.locate(at), every
    for at, threshold in made["spikes"].items():
        experiment._detectors[at] = Detector(cell._grid.locate(at), threshold)
    return experiment


def _plain(value: Any) -> Any:
    if isinstance(value, Quantity):
        return {"$quantity": np.asarray(value).tolist(), "dimensions": exponents(value)}
    if isinstance(value, np.ndarray):
        return {"$array": value.tolist()}
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    for kind in type(value).__mro__:
        if _KINDS.get(kind.__name__) is kind:
            if isinstance(value, Mechanism):
                return {"$kind": kind.__name__, **_plain(value._keywords)}
            own = {field.name: getattr(value, field.name) for field in dataclasses.fields(kind)}
            return {"$kind": kind.__name__, **_plain(own)}
    return value


def _rebuilt(value: Any) -> Any:
    if isinstance(value, list):
        return [_rebuilt(each) for each in value]
    if not isinstance(value, dict):
        return value
    if "$quantity" in value:
        return with_exponents(value["$quantity"], value["dimensions"])
    if "$array" in value:
        return np.array(value["$array"])
    fields = {key: _rebuilt(each) for key, each in value.items() if key != "$kind"}
    return _KINDS[value["$kind"]](**fields) if "$kind" in value else fields
