"""Slow compressible gas flow on triangles and tetrahedra, on a GPU or the CPU.

>>> import stillair
>>> case = {
...     "mesh": {"box": {"min": [0, 0], "max": [1, 1], "cells": [16, 16]}},
...     "fluid": {"mu": 1e-3, "c": 10},
...     "force": {"f": lambda points: points[:, ::-1]},
... }
>>> stillair.solve(case).summary["at_rest"]  # The force is the gradient of x y.
True

`solve` solves once. A `Solver` keeps its set-up for many solves. Both give a
`Solution`, and may take a `Mesh` of yours.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from . import _native
from ._errors import DeviceError, Error, InputError, NotConverged, Warning, WriteError

__version__: str = _native.VERSION
__all__ = [
    "DeviceError",
    "Error",
    "InputError",
    "Mesh",
    "NotConverged",
    "Solution",
    "Solver",
    "Warning",
    "WriteError",
    "solve",
]

if TYPE_CHECKING:
    from ._mesh import Mesh
    from ._solution import Solution
    from ._solver import Solver, solve
else:
    # These import NumPy, which would slow each start of the `stillair` command.
    _HOMES = {
        "Mesh": "._mesh",
        "Solution": "._solution",
        "Solver": "._solver",
        "solve": "._solver",
    }

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_HOMES[name], __name__), name)

    def __dir__() -> list[str]:
        return [*globals(), *_HOMES]
