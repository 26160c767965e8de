"""A mesh from arrays, from a file or from meshio."""

from __future__ import annotations

import json
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments, _meshio, _native
from ._arguments import FilePath, Floats, in_space, indices, is_whole, kind_of, rows
from ._errors import InputError
from ._meshio import Block, MeshioMesh


class Mesh:
    """A checked mesh of triangles or tetrahedra.

    It stands in for a case's `mesh.file` or `mesh.box`. The other keys of `[mesh]`,
    such as `refine`, still apply. The arrays are copied, and may have any real dtype
    and any layout.

    Args:
        points: A row of 2 or 3 coordinates for each point. Triangles with 3 must lie
            in a plane parallel to xy, xz or yz.
        cells: A row of 3 or 4 indices into `points` for each triangle or tetrahedron,
            in either orientation.
        boundaries: For each name or number, the faces of that group: a row of 2 indices
            for each edge in 2D, or of 3 for each triangle in 3D.

    Raises:
        InputError: The arrays are no conforming mesh of cells with volume.
    """

    def __init__(
        self,
        points: ArrayLike,
        cells: ArrayLike,
        boundaries: Mapping[Any, ArrayLike] | None = None,
    ) -> None:
        coordinates, corners = (
            rows(points, "points", (2, 3)),
            rows(cells, "cells", (3, 4)),
        )
        dim = corners.shape[1] - 1
        if dim > coordinates.shape[1]:
            raise InputError(
                "cells of 4 corners are tetrahedra, whose points need 3 coordinates; "
                "give quadrilaterals as a meshio.Mesh"
            )
        if not isinstance(boundaries, Mapping | None):
            raise InputError(
                f"boundaries must be a dict of faces, not {kind_of(boundaries)}"
            )
        groups: list[tuple[str | None, int | None, list[Block]]] = []
        for title, faces in (boundaries or {}).items():
            what = f"the faces of {title!a}"
            block = Block(dim - 1, dim, indices(rows(faces, what, (dim,)), what))
            if is_whole(title) and abs(int(title)) < 2**63:
                groups.append((None, int(title), [block]))
            else:
                name = _arguments.text(title, "a boundary's name")
                groups.append((name, None, [block]))
        block = Block(dim, dim + 1, indices(corners, "cells"))
        self._mesh = _native.Mesh.of_arrays(
            in_space(coordinates), [block], groups, [], None
        )

    @classmethod
    def read(cls, path: FilePath, *, tags: str | None = None) -> Mesh:
        """Read a Gmsh, VTK, VTU, SU2, Medit, FreeFEM, Triangle or TetGen file.

        For other formats, see `from_meshio`.

        Args:
            path: The file, whose content tells the format.
            tags: The cell array of a VTK file that holds the groups' numbers.

        Raises:
            InputError: The file cannot be read, or holds no conforming mesh.
        """
        mesh = cls.__new__(cls)
        mesh._mesh = _native.Mesh.read(_arguments.path(path, "the mesh"), named(tags))
        return mesh

    @classmethod
    def from_meshio(cls, source: MeshioMesh, *, tags: str | None = None) -> Mesh:
        """Take over a `meshio.Mesh` with its groups.

        The groups are its tags, its cell sets and its point sets. Quadrilaterals,
        hexahedra, prisms and pyramids are split, and cells of second order keep their
        curves for `mesh.refine`.

        Args:
            source: The mesh. `solve` and `Solver` also take it as it is.
            tags: The array of `cell_data` that holds the groups' numbers, if it is
                neither the format's usual one nor the only one of integers.

        Raises:
            InputError: It holds no conforming mesh.
        """
        mesh = cls.__new__(cls)
        mesh._mesh = _meshio.converted(source, named(tags))
        return mesh

    @property
    def dim(self) -> int:
        """2 for triangles, 3 for tetrahedra."""
        return self._mesh.dim

    @cached_property
    def points(self) -> Floats:
        """A row of `dim` coordinates for each point, in the order of the input."""
        return self._listing.points().reshape(-1, self.dim)

    @cached_property
    def cells(self) -> NDArray[np.int64]:
        """A row of indices into `points` for each cell, in the order of the input."""
        return self._listing.cells().reshape(-1, self.dim + 1)

    @cached_property
    def info(self) -> dict[str, Any]:
        """The dict of `stillair mesh info --json`: counts, groups and warnings."""
        info: dict[str, Any] = json.loads(self._mesh.info())
        return info

    @cached_property
    def _listing(self) -> _native.Listing:
        return self._mesh.listing()

    def __repr__(self) -> str:
        shape = "triangles" if self.dim == 2 else "tetrahedra"
        names = ", ".join(map(repr, self.info["boundaries"])) or "none"
        return f"<stillair.Mesh of {self.info['cells']} {shape}; boundaries: {names}>"


def named(tags: str | None) -> str | None:
    return None if tags is None else _arguments.text(tags, "tags")
