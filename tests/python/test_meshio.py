"""A `meshio.Mesh` with its groups."""

import meshio
import numpy as np
import pytest
import stillair
from common import EXAMPLES, FORMATS, assert_close, assert_same_flow, case, square

POINTS, CELLS, TOP = square()
BLOCKS = [("triangle", CELLS[:30]), ("line", TOP), ("triangle", CELLS[30:])]
TAGS = [np.full(30, 1), np.full(6, 4), np.full(42, 1)]


@pytest.mark.parametrize(
    "path, form",
    [
        (FORMATS / "plate-22.msh", "gmsh"),
        (FORMATS / "block-22-order2.msh", "gmsh"),
        (FORMATS / "block.meshb", "medit"),
        (EXAMPLES / "fibres/fibres.msh", "gmsh"),
    ],
)
def test_a_file_is_the_same_mesh_through_meshio(path, form):
    own, other = stillair.Mesh.read(path), meshio.read(path, form)
    keys = "cells", "measure", "boundaries", "boundary_numbers", "regions"
    found = stillair.Mesh.from_meshio(other).info
    assert own.info["boundaries"] and all(found[key] == own.info[key] for key in keys)
    refined = {"mesh.refine": 1}
    assert_same_flow(
        *(stillair.solve(case(own.dim), m, set=refined) for m in [other, own])
    )


def med():
    mesh = meshio.Mesh(
        POINTS, BLOCKS, cell_data={"cell_tags": [-tags for tags in TAGS]}
    )
    mesh.cell_tags = {-1: ["gas"], -4: ["lid", "all"]}
    return mesh


def through_abaqus():
    sets = {"lid": [np.array([], int), np.arange(6), np.array([], int)]}
    meshio.Mesh(POINTS, BLOCKS, cell_sets=sets).write("mesh.inp")
    return meshio.read("mesh.inp")


@pytest.mark.parametrize(
    "name, make",
    [
        (4, lambda: meshio.Mesh(POINTS, BLOCKS, cell_data={"markers": TAGS})),
        (
            "lid",
            lambda: meshio.Mesh(
                POINTS, BLOCKS, cell_sets={"lid": [None, range(6), []]}
            ),
        ),
        (
            "lid",
            lambda: meshio.Mesh(
                POINTS, BLOCKS[::2], point_sets={"lid": np.unique(TOP)}
            ),
        ),
        ("lid", med),
        ("lid", through_abaqus),
    ],
)
def test_each_way_to_name_a_boundary(name, make):
    lid = {"type": "wall", "velocity": [1, 0]}
    found = stillair.solve(case(boundary={name: lid}), mesh=make())
    assert np.array_equal(found.cells, CELLS)
    expected = stillair.solve(case(boundary={"top": lid})).at(POINTS)["velocity"]
    assert_close(found.velocity, expected)


def test_tags_picks_among_several_arrays():
    data = {"a": TAGS, "b": [2.0 * tags for tags in TAGS], "c": TAGS}
    mesh = meshio.Mesh(POINTS, BLOCKS, cell_data=data)
    assert stillair.Mesh.from_meshio(mesh).info["boundaries"] == {}
    assert stillair.Mesh.from_meshio(mesh, tags="b").info["boundaries"] == {"8": 6}
    with pytest.raises(stillair.InputError, match="cell arrays are a, b, c"):
        stillair.Mesh.from_meshio(mesh, tags="d")
    with pytest.raises(stillair.InputError, match="the same tags="):
        stillair.solve(case(), mesh=mesh, set={"mesh.tags": "a"})


def test_other_shapes_are_split_with_their_groups():
    cube = [[x, y, z] for z in (0, 1) for x, y in [(0, 0), (1, 0), (1, 1), (0, 1)]]
    blocks = [
        ("hexahedron", [range(8)]),
        ("pyramid", [range(4, 9)]),
        ("quad", [range(4)]),
    ]
    mesh = meshio.Mesh(
        [*cube, [0.5, 0.5, 2]],
        blocks,
        cell_sets={"floor": [[], [], [0]]},
        point_sets={"roof": range(4, 9), "front": [0, 1, 4, 5]},
    )
    info = stillair.Mesh.from_meshio(mesh).info
    assert info["measure"] == pytest.approx(4 / 3)
    assert info["boundaries"] == {"floor": 2, "roof": 4, "front": 2}


@pytest.mark.parametrize(
    "blocks, groups, words",
    [
        ([("line", TOP)], {}, "no cells"),
        ([("polygon", [range(5)])], {}, "type polygon"),
        ([("tetra", CELLS)], {}, "the tetra cells must have the shape"),
        ([("triangle6", [[0, 1, 2, 3, 4, 99]])], {}, "missing node 99"),
        (BLOCKS, {"cell_sets": {"lid": [[], [6], []]}}, "cell set 'lid' has 6"),
        (BLOCKS, {"point_sets": {"lid": [-1]}}, "point set 'lid' has -1"),
    ],
)
def test_a_bad_mesh_is_named(blocks, groups, words):
    with pytest.raises(stillair.InputError, match=words):
        stillair.solve(case(), mesh=meshio.Mesh(POINTS, blocks, **groups))
