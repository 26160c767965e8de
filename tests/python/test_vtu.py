"""The command's VTU files, as meshio reads them."""

import json
import math

import meshio
import numpy as np
import pytest
from common import COMMAND, run


def solved(example, *settings):
    run(COMMAND, "init", example)
    options = [f"--set={setting}" for setting in settings]
    done = run(COMMAND, "solve", "case.toml", "--json", "--no-picture", *options)
    return json.loads(done.stdout), meshio.read("out/solution.vtu")


@pytest.mark.parametrize("example", ["mountain", "hill-3d"])
def test_the_fields_and_the_boundary(example):
    summary, fields = solved(example)
    boundary = meshio.read("out/boundary.vtu")
    dim = summary["dim"]
    corners = fields.points[fields.cells_dict["triangle" if dim == 2 else "tetra"]]
    edges = (corners[:, 1:] - corners[:, :1])[:, :, :dim]
    volumes = np.linalg.det(edges) / math.factorial(dim)
    assert len(volumes) == summary["cells"] and volumes.min() > 0
    assert math.isclose(volumes @ fields.cell_data["density"][0], summary["mass"])
    velocity = fields.point_data["velocity"]
    assert velocity.shape == (len(fields.points), 3)
    assert math.isclose(np.linalg.norm(velocity, axis=1).max(), summary["speed_max"])
    assert np.allclose(fields.point_data["speed"], np.linalg.norm(velocity, axis=1))
    assert fields.point_data["vorticity"].shape[1:] == (() if dim == 2 else (3,))
    assert sorted(fields.point_data["point_id"]) == list(range(len(fields.points)))
    assert sorted(fields.cell_data["cell_id"][0]) == list(range(len(volumes)))

    corners = boundary.points[boundary.cells_dict["line" if dim == 2 else "triangle"]]
    edges = corners[:, 1:] - corners[:, :1]
    areas = np.sqrt(np.linalg.det(edges @ edges.transpose(0, 2, 1))) / (dim - 1)
    forces = areas[:, None] * boundary.cell_data["traction"][0][:, :dim]
    for name, figures in summary["boundaries"].items():
        faces = boundary.cell_data["group"][0] == boundary.field_data[name]
        assert np.allclose(forces[faces].sum(0), figures["force"]), name


@pytest.mark.parametrize(
    "example, settings", [("vortex", []), ("hill-3d", ["mesh.box.cells=[8,6,5]"])]
)
def test_quadratic_cells(example, settings):
    summary, fields = solved(example, "scheme.order=2", *settings)
    dim = summary["dim"]
    cells = fields.cells_dict["triangle6" if dim == 2 else "tetra10"]
    corners = fields.points[cells[:, : dim + 1]]
    edges = np.array([(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)][: 3 * dim - 3])
    assert np.allclose(fields.points[cells[:, dim + 1 :]], corners[:, edges].mean(2))
    speeds = np.linalg.norm(fields.point_data["velocity"], axis=1)
    assert math.isclose(speeds.max(), summary["speed_max"])
    # The means and the slopes give back the density at every corner.
    arms = corners - corners.mean(1, keepdims=True)
    rises = np.einsum("cik,ck->ci", arms, fields.cell_data["density_gradient"][0])
    density = fields.cell_data["density"][0][:, None] + rises
    assert math.isclose(density.min(), summary["density"]["min"])
    assert math.isclose(density.max(), summary["density"]["max"])
    at_points = np.hstack([density, density[:, edges].mean(2)]).ravel()
    means = np.bincount(cells.ravel(), at_points) / np.bincount(cells.ravel())
    assert np.allclose(fields.point_data["density"], means, rtol=1e-12)
