"""What a solver keeps, and how it lives beside Python's threads, processes and signals."""

import multiprocessing
import os
import shutil
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import stillair
from common import ENDLESS, FORMATS, assert_same_flow, case


@pytest.mark.parametrize("backend", ["cpu", "gpu"])
def test_a_solver_starts_warm_and_forgets_each_set(backend):
    solver = stillair.Solver(case(), backend=backend)
    first = solver.solve()
    velocity = first.velocity.copy()
    near = solver.solve(set={"fluid.mu": 1.001})
    assert near.summary["backend"] == backend
    assert near.summary["cycles"] < first.summary["cycles"]
    assert_same_flow(near, stillair.solve(case(), set={"fluid.mu": 1.001}))
    assert_same_flow(solver.solve(), first)
    assert np.array_equal(solver.solve(warm=False).velocity, velocity)
    assert np.array_equal(first.velocity, velocity)


def test_a_solver_keeps_its_mesh_until_a_set_changes_it():
    calls = []

    def top(points):
        calls.append(len(points))
        return points[:, 1] > points[:, 1].max() - 1e-9

    shutil.copy(FORMATS / "plate-22.msh", "plate.msh")
    lid = {"lid": {"type": "slip", "where": top}}
    solver = stillair.Solver(case(mesh={"file": "plate.msh"}, boundary=lid))
    cells = solver.solve().summary["cells"]
    assert solver.solve(set={"mesh.refine": 1}).summary["cells"] == 4 * cells
    assert solver.solve().summary["cells"] == cells
    os.remove("plate.msh")
    calls.clear()
    assert solver.solve(set={"fluid.mu": 2}).summary["seconds"]["read"] == 0
    assert not calls


def test_a_solver_is_usable_after_each_failure():
    solver = stillair.Solver(case())
    expected = solver.solve()
    for kind, settings in [
        (stillair.InputError, {"fluid.nu": 1}),
        (stillair.InputError, {"mesh.box.cells": [0, 0]}),
        (stillair.InputError, {"mesh.ground": 2}),
        (stillair.InputError, {"force.f": ["1/(x - x)", 0]}),
        (stillair.InputError, {"mesh.refine": 1, "boundary.lid.type": "slip"}),
        (stillair.NotConverged, {"solver.max_iterations": 1, "fluid.mu": 9}),
        (stillair.Warning, {"constants.unused": 1}),
    ]:
        with pytest.raises(kind):
            solver.solve(set=settings)
        assert_same_flow(solver.solve(), expected)


def test_another_thread_runs_during_a_solve_and_its_ctrl_c_stops_that():
    has_begun = threading.Event()

    def force(points):
        has_begun.set()
        return points[:, 1], 0

    def interrupt():
        has_begun.wait()
        threading.Event().wait(0.3)
        signal.raise_signal(signal.SIGINT)

    solver = stillair.Solver(case())
    # A job in the background starts with this signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        solver.solve(set={**ENDLESS, "force.f": force})
    assert_same_flow(solver.solve(), stillair.solve(case()))


def test_threads_may_share_a_solver():
    solver, values = stillair.Solver(case()), range(1, 9)
    with ThreadPoolExecutor(4) as threads:
        found = threads.map(lambda mu: solver.solve(set={"fluid.mu": mu}), values)
    for mu, solution in zip(values, found):
        assert_same_flow(solution, stillair.solve(case(), set={"fluid.mu": mu}))


def speed():
    return stillair.solve(case()).summary["speed_max"]


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_process_that_is_forked_after_a_solve_can_solve():
    expected = speed()
    with multiprocessing.get_context("fork").Pool(1) as processes:
        assert processes.apply_async(speed).get(60) == expected


def test_the_number_of_threads_is_taken_and_changes_no_bit():
    one, three = (stillair.solve(case(bricks=40), threads=own) for own in (1, 3))
    assert "3 threads" in three.summary["device"]
    assert np.array_equal(one.velocity, three.velocity)
