"""Checks of paths, names and arrays, and their forms for the compiled module."""

import os
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.uint32]
FilePath: TypeAlias = str | os.PathLike[str]


def kind_of(value: object) -> str:
    """A value's type, for messages."""
    return "None" if value is None else f"a value of type {type(value).__name__}"


def path(value: object, what: str, wanted: str = "a path") -> str:
    """A path as text."""
    if not isinstance(value, str | bytes | os.PathLike):
        raise InputError(f"{what} must be {wanted}, not {kind_of(value)}")
    try:
        return os.fsdecode(os.fsencode(value))
    except UnicodeError:
        raise InputError(f"{what} is no valid path: {value!a}") from None


def text(value: object, what: str) -> str:
    """Text that UTF-8 can hold."""
    if not isinstance(value, str):
        raise InputError(f"{what} must be text, not {kind_of(value)}")
    try:
        return value.encode().decode()
    except UnicodeError:
        raise InputError(f"{what} is no valid text: {value!a}") from None


def is_whole(value: object) -> bool:
    """Whether it is an integer of Python or NumPy, and no truth value."""
    return isinstance(value, int | np.integer) and not isinstance(value, bool)


def numbers(value: object, what: str, kinds: str = "iuf") -> NDArray[Any]:
    """An array of real numbers, of one of NumPy's `kinds`."""
    if np.ma.is_masked(value):
        raise InputError(f"{what} must have no masked entries")
    try:
        array = np.asarray(value)
        if array.dtype == object:
            array = np.array(array.tolist())
    except (TypeError, ValueError) as cause:
        raise InputError(f"{what} must be an array of numbers: {cause}") from None
    if array.dtype.kind not in kinds:
        is_array = isinstance(value, np.ndarray | list | tuple)
        found = f"of {array.dtype.name}" if is_array else kind_of(value)
        raise InputError(f"{what} must be an array of real numbers, not {found}")
    return array


def rows(value: ArrayLike, what: str, widths: tuple[int, ...]) -> NDArray[Any]:
    """An array with one of these numbers of columns."""
    array = numbers(value, what)
    if array.shape == (0,):
        return array.reshape(0, widths[0])
    if array.ndim != 2 or array.shape[1] not in widths:
        wanted = " or ".join(f"(n, {width})" for width in widths)
        is_turned = array.ndim == 2 and len(array) in widths
        raise InputError(
            f"{what} must have the shape {wanted}, not {array.shape}"
            + ("; transpose them" if is_turned else "")
        )
    return array


def in_space(points: NDArray[Any]) -> Floats:
    """Rows of three coordinates, from rows of two or three."""
    full = np.zeros((len(points), 3))
    full[:, : points.shape[1]] = points
    return full


def indices(array: NDArray[Any], what: str) -> Indices:
    """Rows of indices into the points."""
    with np.errstate(invalid="ignore"):
        narrow: Indices = array.astype(np.uint32, order="C")
    wrong = narrow != array
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        raise InputError(
            f"row {row} of {what} has {array[row, column]}, which is no index of a "
            "point: those are whole numbers, counted from 0"
        )
    return narrow
