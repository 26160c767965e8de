"""Python functions as fields."""

import gc
import threading
import weakref

import numpy as np
import pytest
import stillair
from common import assert_close, assert_same_flow, case

NAMES = {"sin": np.sin, "exp": np.exp}


def function(formula, calls=None):
    """The function that a formula or a list of them states."""

    def values(points):
        if calls is not None:
            calls.append(len(points))
        names = {**NAMES, **dict(zip("xyz", points.T))}
        if isinstance(formula, str):
            return eval(formula, names)
        return [eval(own, names) for own in formula]

    return values


def channel(field, dim, bricks=5):
    """A case with each key that takes a function, which `field` makes of a formula."""
    return case(
        mesh={**case(dim, bricks)["mesh"], "ground": field("0.1*sin(3*x)")},
        force={
            "f": field(["y*y", "sin(3*x)", "x*y"][:dim]),
            "g": [0, field("-x"), "y"][:dim],
            "potential": field("exp(x*y)"),
        },
        boundary={
            "left": {
                "type": "inflow",
                "velocity": field(["y*(1 - y)", "0", "0"][:dim]),
                "density": field("1 + y/10"),
            },
            "low": {
                "where": field("(x > 0.999) & (y < 0.6)"),
                "type": "open",
                "pressure": field("20 - y"),
            },
            "high": {
                "where": field("(x > 0.999) & (y >= 0.6)"),
                "type": "open",
                "traction": field(["y - 20", "0.1", "0"][:dim]),
            },
            "top": {"type": "wall", "slip_length": field("x/10")},
            "bottom": {"type": "wall", "accommodation": field("1 - x/2")},
        },
        exact={
            "density": field("1 + x"),
            "velocity": field(["sin(y)", "x*y", "z"][:dim]),
        },
    )


@pytest.mark.parametrize("dim, order", [(2, 1), (2, 2), (3, 1), (3, 2)])
def test_functions_give_what_their_formulas_give(dim, order):
    settings = {"scheme.order": order, "output.probes": [[0.4, 0.5, 0.6][:dim]]}
    found = stillair.solve(channel(function, dim), set=settings)
    expected = stillair.solve(channel(lambda formula: formula, dim), set=settings)
    assert_same_flow(found, expected)
    for key, part in [("errors", None), ("probes", 0), ("boundaries", "low")]:
        own, right = (each.summary[key] for each in [found, expected])
        own, right = (own, right) if part is None else (own[part], right[part])
        assert_close(np.hstack([*own.values()]), np.hstack([*right.values()]))


def test_no_loop_calls_for_single_cells_or_faces():
    calls = []
    solution = stillair.solve(channel(lambda own: function(own, calls), 3, bricks=12))
    solution.at(solution.points)
    # There are 10,368 cells, and 288 faces on each side.
    assert len(calls) < 500 and sum(calls) / len(calls) > 10_000


def test_still_air_stays_still_under_a_function():
    mesh = {**case()["mesh"], "ground": "0.3*sin(3*x)"}
    for force in [{"potential": function("10*y + y**2")}, {"f": function(["y", "x"])}]:
        summary = stillair.solve(case(mesh=mesh, force=force)).summary
        assert summary["at_rest"] and summary["speed_max"] < 1e-12


@pytest.mark.parametrize(
    "force",
    [
        lambda p: np.column_stack([p[:, 1], np.ones(len(p))]),
        lambda p: np.array([p[:, 1], np.ones(len(p))], np.float32),
        lambda p: (p[:, 1:], 1),
        lambda p: [[y, True] for _, y in p],
        [lambda p: p[:, 1], lambda p: 1],
    ],
)
def test_a_vector_may_come_in_each_usual_form(force):
    expected = stillair.solve(case(force={"f": ["y", 1]}))
    assert_same_flow(stillair.solve(case(), set={"force.f": force}), expected)


@pytest.mark.parametrize(
    "settings, words",
    [
        ({"force.f": lambda p: None}, "function for force.f must be .* not None"),
        ({"force.f": lambda p: p[:, 0]}, "force.f must have 2 components"),
        ({"force.f": lambda p: p[1:]}, "force.f must have 2 components"),
        ({"force.f": lambda p: p * 1j}, "real numbers"),
        ({"force.potential": lambda p: p}, "a value for each of the"),
        ({"force.f": lambda p: p + np.inf}, r"force.f is not finite at \(0"),
        ({"force.g": [0, lambda p: np.nan]}, r"force.g is not finite at \(0"),
        (
            {
                "exact": {
                    "density": lambda p: 1,
                    "velocity": [0, 0],
                    "manufacture": True,
                }
            },
            "exact.density must be a formula",
        ),
    ],
)
def test_a_bad_result_is_named(settings, words):
    with pytest.raises(stillair.InputError, match=words):
        stillair.solve(case(), set=settings)


@pytest.mark.parametrize("kind", [ZeroDivisionError, StopIteration, KeyboardInterrupt])
def test_an_exception_at_any_call_comes_unchanged_and_leaves_the_solver_usable(kind):
    error, left = kind("mine"), [-1]

    def failing(formula):
        def values(points):
            left[0] -= 1
            if left[0] == 0:
                raise error
            return function(formula)(points)

        return values

    solver = stillair.Solver(channel(failing, 2, bricks=3))
    left[0] = 0
    expected = solver.solve()
    for count in range(1, 1 - left[0]):
        left[0] = count
        with pytest.raises(kind) as raised:
            solver.solve()
        assert raised.value is error and raised.traceback[-1].name == "values"
        assert left[0] == 0, "no call follows an exception"
    assert_same_flow(solver.solve(), expected)


def test_each_solve_sees_what_a_function_now_gives():
    strength = 1
    solver = stillair.Solver(case(force={"f": lambda p: (strength * p[:, 1], 0)}))
    solver.solve()
    strength = 2
    assert_same_flow(solver.solve(), stillair.solve(case(force={"f": ["2*y", 0]})))


def test_a_function_runs_on_the_callers_thread_and_may_call_stillair():
    threads, stirred = set(), stillair.solve(case())

    def force(points):
        threads.add(threading.get_ident())
        with pytest.raises(stillair.Error, match="in the middle of a solve"):
            solver.solve()
        return stillair.solve(case()).at(points)["velocity"]

    solver = stillair.Solver(case())
    found = solver.solve(set={"force.f": force})
    assert threads == {threading.get_ident()}
    again = solver.solve(set={"force.f": lambda points: stirred.at(points)["velocity"]})
    assert_same_flow(found, again)


def test_a_function_lives_as_long_as_it_is_needed_and_no_longer():
    class Model:
        def potential(self, points):
            return points[:, 1]

    model = Model()
    model.solver = stillair.Solver(case(force={"potential": model.potential}))
    solution, model = model.solver.solve(), weakref.ref(model)
    gc.collect()
    low, high = solution.at([[0.5, 0], [0.5, 1]])["density"]
    assert high / low == pytest.approx(np.exp(-1 / 20))
    del solution
    gc.collect()
    assert model() is None


def test_tables_on_one_face_agree_if_they_share_their_function():
    def tables(first, second):
        lid = {"type": "wall", "where": "y > 0.999", "velocity": second}
        return case(boundary={"top": {"type": "wall", "velocity": first}, "lid": lid})

    one, other = function(["1", "0"]), function(["2", "0"])
    assert stillair.solve(tables(one, one)).summary["speed_max"] == pytest.approx(1)
    with pytest.raises(stillair.InputError, match="lid"):
        stillair.solve(tables(one, other))
