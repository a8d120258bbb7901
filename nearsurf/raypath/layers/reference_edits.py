"""Changes to a set of references. All of its references share their number of layers and their half-space."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from nearsurf.core.arrays import Floats, Ints
from nearsurf.core.errors import InputError
from nearsurf.models.layered import LayeredModel
from nearsurf.raypath.layers.references import DIP_SD, RELATIVE_SD, UNKNOWN_DIP_SD, with_defaults

Quantity = Literal["depth", "velocity", "dip"]

_GUESSED_SD = 0.5  # of a placeholder's value: too loose to constrain anything, and how a guess is recognised
_FIRST_GUESS = (20.0, 400.0, 1000.0)  # m, and m/s above and below; merely plausible, for the user to replace
_BY_LAYER = ("depth", "velocity", "dip", "depth_sd", "velocity_sd", "dip_sd")


def placeholder_reference(references: LayeredModel | None, x: float, z: float) -> LayeredModel:
    """One reference to be filled in: like its neighbours, and so uncertain that it constrains nothing."""
    place = np.array([x])
    if references is None:
        depth, *velocity = _FIRST_GUESS
        return _as_guess(place, np.array([z]), np.array([[depth]]), np.array([velocity]).T)
    here = references.at(place)
    return _as_guess(place, np.array([z]), here.depth, here.velocity)


def with_reference(references: LayeredModel | None, new: LayeredModel) -> LayeredModel:
    """`new` has one column, and takes the place of a reference at the same x."""
    if references is None or (references.x == new.x).all():
        return with_defaults(new)
    if new.layers != references.layers:
        raise InputError(
            f"This has {new.layers} layers, and the other references have {references.layers}.",
            "Add or remove layers first, or remove the other references.",
        )
    others, added = _tables(_columns(references, np.flatnonzero(references.x != new.x))), _tables(new)
    added["velocity"][-1] = others["velocity"][-1].mean()
    joined: dict[str, Any] = {name: np.concatenate([others[name], added[name]], -1) for name in added}
    return _columns(LayeredModel(**joined), np.argsort(joined["x"]))


def without_reference(references: LayeredModel, index: int) -> LayeredModel | None:
    """The others, or None once the last is removed."""
    kept = np.delete(np.arange(len(references.x)), index)
    return _columns(references, kept) if kept.size else None


def with_value(
    references: LayeredModel, index: int, quantity: Quantity, row: int, value: float
) -> LayeredModel:
    """A value that was a guess gets the deviation of a known one, and guessed bases below it give way."""
    tables = _tables(references)
    values, sd = tables[quantity], tables[f"{quantity}_sd"]
    guess = UNKNOWN_DIP_SD if quantity == "dip" else _GUESSED_SD * values[row, index]
    if np.isclose(sd[row, index], guess):
        sd[row, index] = DIP_SD if quantity == "dip" else RELATIVE_SD * value
    is_half_space = quantity == "velocity" and row == references.layers
    values[row, slice(None) if is_half_space else index] = value
    depth, depth_sd = tables["depth"][:, index], tables["depth_sd"][:, index]
    for deeper in range(1, references.layers):
        if depth[deeper] <= depth[deeper - 1] and np.isclose(depth_sd[deeper], _GUESSED_SD * depth[deeper]):
            depth[deeper], depth_sd[deeper] = 2 * depth[deeper - 1], 2 * _GUESSED_SD * depth[deeper - 1]
    return LayeredModel(**tables)


def with_deviation(
    references: LayeredModel, index: int, quantity: Quantity, row: int, sd: float
) -> LayeredModel:
    """With one standard deviation set, in the unit of its quantity: metres, m/s or degrees."""
    tables = _tables(references)
    tables[f"{quantity}_sd"][row, index] = sd
    return LayeredModel(**tables)


def with_top_layer(references: LayeredModel, index: int, layer: LayeredModel) -> LayeredModel:
    """From a model of one column, such as an uphole's; deeper layers stay."""
    tables, given = _tables(references), _tables(layer)
    for name in _BY_LAYER:
        tables[name][0, index] = given[name][0, 0]
    return LayeredModel(**tables)


def with_layer_added(references: LayeredModel) -> LayeredModel:
    """With a guessed layer at every reference, between the deepest one and the half-space."""
    velocity = np.vstack([references.velocity[-2:].mean(0), references.velocity[-1]])
    layer = _tables(_as_guess(references.x, references.surface_z, 2 * references.depth[-1:], velocity))
    tables = _tables(references)
    for name in _BY_LAYER:
        tables[name] = np.insert(tables[name], references.layers, layer[name][0], 0)
    return LayeredModel(**tables)


def with_layer_removed(references: LayeredModel) -> LayeredModel:
    """Without the deepest layer, at every reference."""
    tables = _tables(references)
    for name in _BY_LAYER:
        tables[name] = np.delete(tables[name], references.layers - 1, 0)
    return LayeredModel(**tables)


def from_p_waves(column: LayeredModel, own: LayeredModel) -> LayeredModel:
    """The interfaces of a P-wave model, with the S velocities of `own`, or half the P ones as a guess."""
    if own.layers != column.layers:
        own = _as_guess(column.x, column.surface_z, column.depth, column.velocity / 2)
    return replace(column, velocity=own.velocity, velocity_sd=own.velocity_sd)


def _as_guess(x: Floats, z: Floats, depth: Floats, velocity: Floats) -> LayeredModel:
    return LayeredModel(
        x, z, depth, velocity, depth_sd=_GUESSED_SD * depth, velocity_sd=_GUESSED_SD * velocity
    )


def _tables(references: LayeredModel) -> dict[str, Any]:
    """Copies, by the name of their field."""
    whole = with_defaults(references)
    return {name: getattr(whole, name).astype(float) for name in ("x", "surface_z", *_BY_LAYER)}


def _columns(references: LayeredModel, kept: Ints) -> LayeredModel:
    return LayeredModel(**{name: values[..., kept] for name, values in _tables(references).items()})
