"""Meshes from arrays and files, and the order of the arrays that come back."""

import meshio
import numpy as np
import pytest
import stillair
from common import EXAMPLES, ROOT, assert_close, assert_same_flow, case, square

POINTS, CELLS, TOP = square()
LID = {"type": "wall", "velocity": ["x*(1 - x)", 0]}


def on(points=POINTS, cells=CELLS, top=TOP, **settings):
    mesh = stillair.Mesh(points, cells, boundaries={"lid": top})
    return stillair.solve(case(boundary={"lid": LID}), mesh=mesh, set=settings)


def assert_fields_lie_on_their_mesh(solution):
    assert_close(solution.velocity, solution.at(solution.points)["velocity"], 1e-12)
    centres = solution.points[solution.cells].mean(axis=1)
    assert_close(solution.pressure, solution.at(centres)["pressure"], 1e-12)
    assert_close(solution.density, solution.at(centres)["density"], 1e-12)


@pytest.mark.parametrize("order", [1, 2])
def test_arrays_come_back_in_the_callers_order(order):
    solution = on(**{"scheme.order": order})
    assert np.array_equal(solution.points, POINTS)
    assert np.array_equal(solution.cells, CELLS)
    box = stillair.solve(case(boundary={"top": LID}), set={"scheme.order": order})
    assert_close(solution.velocity, box.at(POINTS)["velocity"])
    assert_close(solution.density, box.at(POINTS[CELLS].mean(axis=1))["density"], 1e-9)
    assert_fields_lie_on_their_mesh(box)


def unaligned(array):
    copy = (
        np.zeros(array.nbytes + 1, np.uint8)[1:].view(array.dtype).reshape(array.shape)
    )
    copy[:] = array
    return copy


@pytest.mark.parametrize(
    "form",
    [
        np.asfortranarray,
        np.ndarray.tolist,
        unaligned,
        lambda array: np.repeat(array, 2, axis=1)[:, ::2],
        lambda array: array[::-1].copy()[::-1],
        lambda array: array.astype(array.dtype.newbyteorder()),
        lambda array: array.astype(object),
        lambda array: array.astype(np.longdouble),
        lambda array: array.astype(np.float32 if array is POINTS else np.uint8),
    ],
)
def test_any_dtype_and_layout_gives_the_same_flow(form):
    assert_same_flow(on(form(POINTS), form(CELLS), form(TOP)), on())


def test_a_flat_mesh_may_have_three_coordinates():
    upright = np.insert(POINTS, 1, 7, axis=1)
    solution = on(upright)
    assert np.array_equal(solution.points, POINTS)
    assert_close(solution.at(upright)["velocity"], on().velocity)


def test_a_point_that_no_cell_has_keeps_its_row():
    strays = [[5, 5], [0.3, 0.4]]
    solution = on(np.vstack([strays, POINTS]), CELLS + 2, TOP + 2)
    assert np.array_equal(solution.points[:2], strays)
    assert np.array_equal(solution.cells, CELLS + 2)
    assert np.isnan(solution.velocity[0]).all()
    assert_close(solution.velocity[1:], on().at([strays[1], *POINTS])["velocity"])


def test_the_cases_keys_apply_and_what_they_add_follows_the_input():
    solution = on(**{"mesh.refine": 1, "mesh.scale": 0.5})
    assert np.array_equal(solution.points[: len(POINTS)], POINTS / 2)
    assert np.array_equal(solution.input_cells, np.arange(len(CELLS)).repeat(4))
    centres = solution.points[solution.cells].reshape(-1, 12, 2).mean(axis=1)
    assert_close(centres, POINTS[CELLS].mean(axis=1) / 2, 1e-14)
    assert_fields_lie_on_their_mesh(solution)


def test_a_thin_wall_adds_its_second_side_at_the_end():
    middle = np.flatnonzero(POINTS[:, 0] == 0.5)
    middle = middle[np.argsort(POINTS[middle, 1])]
    mesh = stillair.Mesh(POINTS, CELLS, {7: np.column_stack([middle[:-1], middle[1:]])})
    solution = stillair.solve(case(boundary={7: {"type": "slip"}}), mesh=mesh)
    assert np.array_equal(solution.points[: len(POINTS)], POINTS)
    assert np.array_equal(solution.points[solution.cells], POINTS[CELLS])
    is_left = POINTS[CELLS].mean(axis=1)[:, 0] < 0.5
    assert not np.intersect1d(solution.cells[is_left], solution.cells[~is_left]).size


@pytest.mark.parametrize(
    "path", [ROOT / "meshes/square-1.msh", EXAMPLES / "journal/journal-3d.msh"]
)
def test_a_file_keeps_its_order_by_every_route(path):
    file, mesh = meshio.read(path, "gmsh"), stillair.Mesh.read(path)
    dim = mesh.dim
    cells = file.cells_dict["triangle" if dim == 2 else "tetra"]
    tables = case(dim, fluid={"mu": 1, "c": 1e6})
    solutions = [
        stillair.solve(tables, mesh=mesh),
        stillair.solve(tables, mesh=path),
        stillair.solve({**tables, "mesh": {"file": path}}),
    ]
    for own in [mesh, *solutions]:
        assert np.array_equal(own.points, file.points[:, :dim])
        assert np.array_equal(own.cells, cells)
    for solution in solutions:
        assert_fields_lie_on_their_mesh(solution)


def test_regions_pick_rows_of_the_cells():
    side = 1 + (POINTS[CELLS].mean(axis=1)[:, 0] < 0.5)
    mesh = meshio.Mesh(POINTS, {"triangle": CELLS}, cell_data={"side": [side]})
    solution = stillair.solve(case(), mesh=mesh, set={"mesh.regions": [2]})
    assert np.array_equal(solution.input_cells, np.flatnonzero(side == 2))
    assert np.array_equal(solution.cells, CELLS[side == 2])
    assert np.array_equal(np.isnan(solution.velocity[:, 0]), POINTS[:, 0] > 0.5)


def test_at_keeps_the_shape_and_is_nan_outside():
    solution = stillair.solve(EXAMPLES / "cavity.toml", set={"mesh.box.cells": [8, 8]})
    probe, one = solution.summary["probes"][0], solution.at([0.5, 0.5])
    assert all(np.array_equal(one[key], probe[key]) for key in one)
    found = solution.at([[[0.5, 1], [2, 0]], [[np.nan, 0], [0, np.inf]]])
    assert found["velocity"].shape == (2, 2, 2)
    for values in [found["velocity"][..., 1], found["density"], found["pressure"]]:
        assert np.isnan(values).tolist() == [[False, True], [True, True]]
    assert solution.at([])["velocity"].shape == (0, 2)
    for bad in [1, [[1]], np.zeros((2, 5)), "a", [[1, 2], [3]]]:
        with pytest.raises(stillair.InputError, match="points must"):
            solution.at(bad)


def changed(array, value):
    array = array.astype(np.result_type(array, value))
    array[3, 1] = value
    return array


@pytest.mark.parametrize(
    "arrays, words",
    [
        ((POINTS.T, CELLS), "transpose"),
        ((POINTS.ravel(), CELLS), "(n, 2) or (n, 3), not (98,)"),
        ((POINTS * 1j, CELLS), "real numbers"),
        ((None, CELLS), "not None"),
        ((np.ma.masked_equal(POINTS, 0), CELLS), "masked"),
        ((changed(POINTS, np.nan), CELLS), "node 3 at"),
        ((changed(POINTS, 1e300), CELLS), "beyond 1e50"),
        ((POINTS, []), "no cells"),
        (([], CELLS), "there are 0 nodes"),
        ((POINTS, CELLS + 1), "the missing node 49"),
        ((POINTS, changed(CELLS, -1)), "row 3 of cells has -1"),
        ((POINTS, changed(CELLS, 2**32)), "row 3 of cells has 4294967296"),
        ((POINTS, changed(CELLS, 0.5)), "row 3 of cells has 0.5"),
        ((POINTS, changed(CELLS, np.nan)), "row 3 of cells has nan"),
        ((POINTS, changed(CELLS, CELLS[3, 0])), "cell 3 has no area"),
        ((POINTS, CELLS > 0), "not of bool"),
        ((POINTS, [[0, 1, 2, 3]]), "need 3 coordinates"),
        ((POINTS, CELLS, [TOP]), "must be a dict"),
        ((POINTS, CELLS, {"lid": CELLS}), "faces of 'lid' must have the shape (n, 2)"),
        (
            (POINTS, CELLS, {"lid": changed(TOP, 99)}),
            "face 3 of `lid` refers to the missing",
        ),
        ((POINTS, CELLS, {None: TOP}), "name must be text"),
    ],
)
def test_bad_arrays_are_named(arrays, words):
    with pytest.raises(stillair.InputError) as raised:
        stillair.Mesh(*arrays)
    assert words in str(raised.value)


@pytest.mark.filterwarnings("ignore::stillair.Warning")
def test_random_damage_gives_an_answer_or_an_input_error():
    rng, outcomes = np.random.default_rng(7), set()
    for _ in range(150):
        points, cells, top = square(2)
        array = [points, cells, top][rng.integers(3)]
        array.flat[rng.integers(array.size, size=2)] = rng.integers(10, size=2)
        try:
            solution = on(points, cells, top)
            outcomes.add(bool(np.isfinite(solution.density).all()))
        except stillair.InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
