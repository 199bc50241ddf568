"""Array types shared by the whole core, the classes that hold arrays, and the checks on a caller's arrays."""

from dataclasses import dataclass, field
from typing import Any, TypeVar, dataclass_transform

import numpy as np
from numpy.typing import NDArray

from .errors import InputError

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Range = tuple[Floats, Floats]  # the least and the most
NO_PLACES: Ints = np.empty(0, dtype=np.int32)
Shape = tuple[int | str, ...]  # a word stands for any length
T = TypeVar("T")


@dataclass_transform(eq_default=False, frozen_default=True, field_specifiers=(field,))
def frozen(cls: type[T]) -> type[T]:
    """A frozen dataclass that is equal only to itself. Arrays cannot be compared, and this way it can key a cache."""
    return dataclass(cls, frozen=True, eq=False)


def _as_array(values: Any) -> Any:
    """`values` with NaN for each masked cell and each pandas.NA. The cells of an array of objects decide its type."""
    if isinstance(values, list | tuple):
        return np.array(list(map(_as_array, values)))
    if isinstance(values, np.ma.MaskedArray) and values.mask.any():
        values = np.where(values.mask, np.nan, values)
    array = np.asarray(np.nan if type(values).__name__ == "NAType" else values)
    return _as_array(array.tolist()) if array.dtype == object and array.ndim else array


def checked(name: str, values: Any, *shapes: Shape, unlimited: bool = False) -> Floats:
    """A copy of the argument `name` as finite numbers in one of `shapes`. With `unlimited`, inf is allowed."""
    wanted = " or ".join(str(shape).replace("'", "") for shape in shapes)
    try:
        array = _as_array(values).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(f"{name} is not an array of numbers. Give one of shape {wanted}.") from None

    def fits(shape: Shape) -> bool:
        lengths = zip(shape, array.shape, strict=False)
        return len(shape) == array.ndim and all(isinstance(want, str) or want == got for want, got in lengths)

    if not any(map(fits, shapes)):
        raise InputError(f"{name} has shape {array.shape}. Give shape {wanted}.")
    usable = np.isfinite(array) | (unlimited & np.isposinf(array))
    if not usable.all():
        place = np.argwhere(~usable)[0].tolist()
        raise InputError(f"{name}{place or ''} is {array[tuple(place)]}. Give a finite number.")
    return array


def positions(name: str, values: Any, shape: Shape, count: int) -> Ints:
    """As `checked`, for positions among `count` things."""
    array = checked(name, values, shape)
    if array.size and _as_array(values).dtype == bool:
        raise InputError(f"{name} is true or false. Give positions, such as np.flatnonzero of it.")
    wrong = (array != array.round()) | (array < 0) | (array >= count)
    if wrong.any():
        raise InputError(f"{name} holds {array[wrong][0]:g}. Give positions from 0 to {count - 1}.")
    return array.astype(int)
