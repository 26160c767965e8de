"""The cells and the groups of a `meshio.Mesh`. meshio itself is never imported."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple, Protocol, TypeAlias, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arguments import Indices, in_space, indices, kind_of, numbers, rows, text
from ._errors import InputError

# The dimension and the corners of each shape.
SHAPES = {
    "vertex": (0, 1),
    "line": (1, 2),
    "curve": (1, 2),
    "triangle": (2, 3),
    "quad": (2, 4),
    "tetra": (3, 4),
    "pyramid": (3, 5),
    "wedge": (3, 6),
    "hexahedron": (3, 8),
}

# The corners of each face of a cell, by its dimension and corners.
FACES = {
    (2, 3): "01 12 20",
    (2, 4): "01 12 23 30",
    (3, 4): "012 013 023 123",
    (3, 5): "0123 014 124 234 304",
    (3, 6): "012 345 0143 1254 2035",
    (3, 8): "0123 4567 0154 1265 2376 3047",
}

# As meshio's readers call the tags.
KNOWN_TAGS = [
    "gmsh:physical",
    "medit:ref",
    "CellEntityIds",
    "cell_tags",
    "su2:tag",
    "nastran:ref",
    "netgen:index",
    "ugrid:ref",
    "tetgen:ref",
    "avsucd:material",
]

# Arrays of integers that are no tags.
NO_TAGS = re.compile("vtk.*|cell_id|gmsh:.*")

# More values than this, of which none repeats, number the cells and do not group them.
NUMBERING = 64


@runtime_checkable
class MeshioMesh(Protocol):
    """What is used of a `meshio.Mesh`."""

    points: Any
    cells: Any
    cell_data: Any
    field_data: Any
    cell_sets: Any
    point_sets: Any


class Block(NamedTuple):
    dim: int
    corners: int
    nodes: Indices


# A group's dimension, and its name or else its number.
Title: TypeAlias = tuple[int, str | int]

# A group, the index of a block, and the block's elements that are in the group.
Share: TypeAlias = tuple[Title, int, NDArray[Any]]


def converted(mesh: MeshioMesh, tags: str | None) -> _native.Mesh:
    if not isinstance(mesh, MeshioMesh):
        raise InputError(f"the mesh must be a meshio.Mesh, not {kind_of(mesh)}")
    points = in_space(rows(mesh.points, "points", (2, 3)))
    blocks = [block_of(cells.type, cells.data) for cells in mesh.cells]
    dim = max([2, *(block.dim for block in blocks if len(block.nodes))])
    sizes = [len(block.nodes) * (block.dim == dim) for block in blocks]
    starts = np.cumsum([0, *sizes])
    names = names_of(mesh)

    faces: dict[str | int, list[Block]] = defaultdict(list)
    regions: dict[str | int, NDArray[np.bool_]] = defaultdict(
        lambda: np.zeros(starts[-1], bool)
    )
    shares = [*tagged(mesh, blocks, names, tags), *in_sets(mesh, blocks)]
    for (own_dim, title), index, members in shares:
        if own_dim == dim:
            regions[title][starts[index] + members] = True
        elif own_dim == dim - 1:
            block = blocks[index]
            faces[title].append(block._replace(nodes=block.nodes[members]))
    cells = [block for block in blocks if block.dim == dim]
    for name, members in mesh.point_sets.items():
        if name not in faces and name not in regions:
            chosen = within(members, len(points), f"the point set {name!a}")
            if found := outer_faces(cells, chosen):
                faces[text(str(name), "a set's name")] = found

    tag_of = {(own_dim, name): tag for (own_dim, tag), name in names.items()}

    def titled(own_dim: int, title: str | int) -> tuple[str | None, int | None]:
        if isinstance(title, int):
            return None, title
        return title, tag_of.get((own_dim, title))

    return _native.Mesh.of_arrays(
        points,
        cells,
        [(*titled(dim - 1, title), own) for title, own in faces.items()],
        [
            (*titled(dim, title), np.flatnonzero(own).astype(np.uint32))
            for title, own in regions.items()
        ],
        tags,
    )


def block_of(kind: str, data: Any) -> Block:
    name = kind.lower().removeprefix("vtk_lagrange_")
    shape = next((own for start, own in SHAPES.items() if name.startswith(start)), None)
    width = np.shape(data[0])[0] if len(data) and name.startswith("polygon") else 0
    if shape is None and width not in (3, 4):
        raise InputError(
            f"the mesh has cells of the type {kind}, which are not read; apply "
            "Tetrahedralize in ParaView and save the result"
        )
    dim, corners = shape or (2, width)
    what = f"the {kind} cells"
    nodes = numbers(data, what)
    width = max(corners, nodes.shape[1] if nodes.ndim == 2 else 0)
    return Block(dim, corners, indices(rows(nodes, what, (width,)), what))


def names_of(mesh: MeshioMesh) -> dict[tuple[int, int], str]:
    """The name of each dimension's tags, as Gmsh's and Netgen's readers list them."""
    entries = ((name, np.asarray(own)) for name, own in mesh.field_data.items())
    return {
        (int(own[1]), int(own[0])): text(name, "a group's name")
        for name, own in entries
        if own.shape == (2,) and own.dtype.kind in "iu" and own[0] < 2**63
    }


def tag_array(mesh: MeshioMesh, asked: str | None) -> str | None:
    if asked is not None and asked not in mesh.cell_data:
        known = ", ".join(map(str, mesh.cell_data)) or "none"
        raise InputError(f"tags is `{asked}`, but the mesh's cell arrays are {known}")

    def may_tag(name: str) -> bool:
        parts = [np.ravel(own) for own in mesh.cell_data[name]]
        values = np.concatenate(parts) if parts else np.empty(0)
        if values.dtype.kind not in "iu" or NO_TAGS.fullmatch(str(name)):
            return False
        count = sum(len(cells.data) for cells in mesh.cells)
        is_numbering = NUMBERING < len(values) == len(np.unique(values))
        return len(values) == count and not is_numbering

    for name in [asked, *KNOWN_TAGS]:
        if name in mesh.cell_data:
            return name
    others = list(filter(may_tag, mesh.cell_data))
    return others[0] if len(others) == 1 else None


def tagged(
    mesh: MeshioMesh,
    blocks: list[Block],
    names: dict[tuple[int, int], str],
    asked: str | None,
) -> Iterator[Share]:
    array = tag_array(mesh, asked)
    # In MED files a tag stands for a family of groups.
    families = getattr(mesh, "cell_tags", {}) if array == "cell_tags" else {}
    for index, (block, own) in enumerate(zip(blocks, mesh.cell_data.get(array, []))):
        values = numbers(own, f"the cell array {array}").ravel()
        with np.errstate(invalid="ignore"):
            tags = values.astype(np.int64)
        if len(tags) != len(block.nodes) or (tags != values).any():
            raise InputError(
                f"the cell array {array} must have one whole number for each cell"
            )
        order = np.argsort(tags, kind="stable")
        distinct, starts = np.unique(tags[order], return_index=True)
        for tag, members in zip(distinct.tolist(), np.split(order, starts[1:])):
            # Gmsh gives a turned element a negative tag.
            number = abs(tag) if array == "gmsh:physical" else tag
            plain = [] if tag in (0, -1) else [names.get((block.dim, number), number)]
            for title in families.get(tag, plain):
                yield (block.dim, title), index, members


def in_sets(mesh: MeshioMesh, blocks: list[Block]) -> Iterator[Share]:
    for name, shares in mesh.cell_sets.items():
        # Gmsh's reader keeps its entities' bounds among the sets.
        if str(name).startswith("gmsh:"):
            continue
        for index, (block, members) in enumerate(zip(blocks, shares)):
            if members is not None and np.size(members):
                chosen = within(members, len(block.nodes), f"the cell set {name!a}")
                yield (block.dim, text(str(name), "a set's name")), index, chosen


def within(members: Any, count: int, what: str) -> NDArray[np.int64]:
    """The indices of a set, among `count` things."""
    values = numbers(members, what).ravel()
    wrong = ~((values >= 0) & (values < count) & (np.floor(values) == values))
    if wrong.any():
        raise InputError(f"{what} has {values[wrong][0]}, but there are only {count}")
    return values.astype(np.int64)


def outer_faces(cells: list[Block], points: NDArray[np.int64]) -> list[Block]:
    """The faces of one cell alone that have all their corners among `points`."""
    found = defaultdict(list)
    for dim, corners, nodes in cells:
        is_chosen = np.isin(nodes[:, :corners], points)
        for face in FACES[dim, corners].split():
            places = list(map(int, face))
            found[dim - 1, len(face)].append(
                nodes[is_chosen[:, places].all(1)][:, places]
            )
    blocks = []
    for (dim, corners), parts in found.items():
        faces = np.concatenate(parts)
        _, first, counts = np.unique(
            np.sort(faces), axis=0, return_index=True, return_counts=True
        )
        if (counts == 1).any():
            outer = np.ascontiguousarray(faces[first[counts == 1]])
            blocks.append(Block(dim, corners, outer))
    return blocks
