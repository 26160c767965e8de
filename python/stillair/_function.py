"""A user's function as a field."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ._arguments import Floats, numbers
from ._errors import InputError

# With more points than components, the shape of a result tells which axis is which.
FEWEST_POINTS = 4


@dataclass(frozen=True)
class Sampler:
    """Calls a function on rows of points, and checks the shape of its result."""

    function: Callable[[Floats], object]

    def __call__(
        self, key: str, axes: Floats, dim: int, components: int | None
    ) -> list[Floats]:
        """Each component at all points. `axes` has one coordinate, then the next."""
        columns = axes.reshape(dim, -1)
        count = columns.shape[1]
        if count < FEWEST_POINTS:
            columns = np.tile(columns, FEWEST_POINTS)
        asked = columns.shape[1]
        result = self.function(columns.T)
        what = f"the result of the function for {key}"
        if components is None:
            parts = [scalar(result, asked, what)]
        else:
            parts = vector(result, asked, components, what)
        full = (np.broadcast_to(part, asked)[:count] for part in parts)
        return [np.require(part, np.float64, ["C", "A"]) for part in full]


def scalar(result: object, count: int, what: str) -> Floats:
    values = numbers(result, what, "biuf")
    if values.shape not in [(), (count,), (count, 1)]:
        raise InputError(
            f"{what} must have a value for each of the {count} points, "
            f"but has the shape {values.shape}"
        )
    return values[:, 0] if values.ndim == 2 else values


def vector(result: object, count: int, components: int, what: str) -> list[Floats]:
    if not isinstance(result, list | tuple) or len(result) != components:
        values = numbers(result, what, "biuf")
        if values.shape == (count, components):
            return list(values.T)
        if values.shape not in [(components,), (components, count)]:
            raise InputError(
                f"{what} must have {components} components for each of the {count} "
                f"points, but has the shape {values.shape}"
            )
        result = list(values)
    return [scalar(part, count, f"each component of {what}") for part in result]
