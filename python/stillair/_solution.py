"""The answer: its figures, its fields and its files."""

import base64
import html
import json
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments, _native
from ._arguments import FilePath, Floats, in_space, numbers
from ._case import Case
from ._errors import InputError


class Solution:
    """A solved case, as `solve` and `Solver.solve` give it. Later solves leave it alone.

    Its arrays are in the order of the mesh's arrays or file. Points that splitting,
    refinement or a thin wall adds follow the given ones, and the pieces of a cell stand
    together in its place.

    It prints as the command's summary, and in Jupyter it shows its picture too.
    """

    def __init__(self, solution: _native.Solution, case: Case) -> None:
        self._solution = solution
        # Values at points need the function for the potential.
        self._samplers = case.samplers

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The dict of `summary.json`."""
        summary: dict[str, Any] = json.loads(self._solution.summary())
        return summary

    @cached_property
    def points(self) -> Floats:
        """A row of 2 or 3 coordinates for each point, as formulas see them."""
        return self._listing.points().reshape(-1, self._dim)

    @cached_property
    def cells(self) -> NDArray[np.int64]:
        """A row of indices into `points` for each triangle or tetrahedron."""
        return self._listing.cells().reshape(-1, self._dim + 1)

    @cached_property
    def input_cells(self) -> NDArray[np.int64]:
        """For each cell, the index of the given one that it is or was cut from."""
        return self._listing.input_cells()

    @cached_property
    def velocity(self) -> Floats:
        """A row for each point. A given point that lies outside the gas has NaN."""
        return self._solution.velocity(self._listing).reshape(-1, self._dim)

    @cached_property
    def density(self) -> Floats:
        """The mean density of each cell."""
        return self._solution.density(self._listing)

    @cached_property
    def pressure(self) -> Floats:
        """The mean pressure of each cell."""
        return self._solution.pressure(self._listing)

    @cached_property
    def pressure_deviation(self) -> Floats:
        """`pressure` less that of the gas at rest, with all its digits."""
        return self._solution.pressure_deviation(self._listing)

    def at(self, points: ArrayLike) -> dict[str, Floats]:
        """The fields at any points, and not their cells' means.

        Args:
            points: An array of any shape, whose last axis has the coordinates. On a 2D
                mesh it may have the three of the mesh's input.

        Returns:
            "velocity", "density" and "pressure", with the points' leading axes. They
            are NaN outside the mesh. The boundary is inside.

        Raises:
            InputError: `points` has another shape.
        """
        given, dim = numbers(points, "points"), self._dim
        if given.shape == (0,):
            given = given.reshape(0, dim)
        if given.shape[-1:] not in [(dim,), (3,)]:
            raise InputError(
                f"points must have the shape (n, {dim}) on this {dim}D mesh, "
                f"not {given.shape}"
            )
        if given.shape[-1] > dim:
            given = given[..., self._solution.axes]
        values = self._solution.at(in_space(given.reshape(-1, dim)))
        values = values.reshape(*given.shape[:-1], dim + 2)
        return {
            "velocity": values[..., :dim].copy(),
            "density": values[..., dim].copy(),
            "pressure": values[..., dim + 1].copy(),
        }

    def write(self, folder: FilePath = "out", *, picture: bool = True) -> list[Path]:
        """Write the files of `stillair solve`, in place of an earlier result.

        Of a solve that has not converged, only `summary.json` is written.

        Args:
            folder: It is made if need be.
            picture: False leaves out `solution.png`, as `output.picture` does.

        Returns:
            The files' paths.

        Raises:
            WriteError: A file cannot be written.
        """
        draws = bool(picture) and self._solution.draws
        files, seconds = self._solution.write(_arguments.path(folder, "folder"), draws)
        self.summary["seconds"]["write"] = seconds
        return files

    @property
    def _dim(self) -> int:
        return len(self._solution.axes)

    @cached_property
    def _listing(self) -> _native.Listing:
        return self._solution.listing()

    @cached_property
    def _picture(self) -> bytes | None:
        draws = self._solution.draws and self.summary["converged"]
        return self._solution.picture() if draws else None

    def __str__(self) -> str:
        return self._solution.report()

    def __repr__(self) -> str:
        state = "converged" if self.summary["converged"] else "not converged"
        return f"<stillair.Solution on {self.summary['cells']} cells, {state}>"

    def _repr_png_(self) -> bytes | None:
        return self._picture

    def _repr_html_(self) -> str:
        report = f"<pre>{html.escape(str(self))}</pre>"
        if self._picture is None:
            return report
        source = f"data:image/png;base64,{base64.b64encode(self._picture).decode()}"
        return f'<img src="{source}" alt="the flow" style="max-width: 100%">{report}'
