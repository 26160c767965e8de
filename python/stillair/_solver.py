"""Solving a case once, or many times."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal, TypeAlias

from . import _arguments, _case, _native
from ._arguments import FilePath, is_whole
from ._case import Case, Tables
from ._errors import InputError, NotConverged
from ._mesa import hush_mesa
from ._mesh import Mesh
from ._meshio import MeshioMesh
from ._native import MOST_THREADS
from ._reporter import Reporter, reporter
from ._solution import Solution

AnyMesh: TypeAlias = Mesh | MeshioMesh | FilePath
Backend: TypeAlias = Literal["auto", "gpu", "cpu"]


class Solver:
    """A case that is set up once, and keeps its set-up and its device between solves.

    It stays usable after any failure. Threads that share it take turns.

    Args:
        case: The path of a case file, or a dict with its tables. There a field may be
            a function, which gets points as an array of the shape (n, dim), and gives
            one of the shape (n,) or, for a vector, (n, dim).
        mesh: A `Mesh`, a `meshio.Mesh` or a path, in place of the case's file or box.
        set: Values for dotted keys, as in `{"fluid.mu": 1e-2}`, for all solves.
        backend: "auto" takes a hardware GPU if there is one and the mesh gains from
            it. "gpu" also takes a software adapter.
        device: The GPU's number in `stillair devices`, or a part of its name.
        threads: The number of CPU threads; by default one a core.
        gpu_memory: The most device memory to use, in bytes or as in "2GiB".
        progress: Whether to show it; by default only in a terminal or a notebook.

    Raises:
        InputError: The input is bad, or the problem has no answer.
        DeviceError: The GPU is missing or too small.
    """

    def __init__(
        self,
        case: FilePath | Tables,
        mesh: AnyMesh | None = None,
        *,
        set: Tables | None = None,
        backend: Backend = "auto",
        device: int | str | None = None,
        threads: int | None = None,
        gpu_memory: int | str | None = None,
        progress: bool | None = None,
    ) -> None:
        self._series = new_series(backend, device, threads, gpu_memory)
        self._case = stated(case, mesh, set)
        self._progress = progress
        self._turn = threading.RLock()
        with reporting(progress, "set up") as listener:
            self._series.set_up(self._case.native, listener)

    def solve(self, set: Tables | None = None, *, warm: bool = True) -> Solution:
        """Solve, and redo only that part of the set-up which has changed.

        It releases the GIL, and Ctrl-C stops it. Functions are sampled anew, but for
        those that shape the mesh: `where` and `mesh.ground`.

        Args:
            set: Values for dotted keys, for this solve alone.
            warm: Whether to start from the last solution that has converged. Where
                that fails, the solve starts again from the gas at rest.

        Raises:
            InputError: A setting is bad, or the problem has no answer.
            NotConverged: The iteration did not reach the tolerance.
            DeviceError: The GPU is too small, or was lost.
        """
        case = _case.with_settings(self._case, set)
        with self._turn:
            return solved(self._series, case, bool(warm), self._progress)


def solve(
    case: FilePath | Tables,
    mesh: AnyMesh | None = None,
    *,
    set: Tables | None = None,
    backend: Backend = "auto",
    device: int | str | None = None,
    threads: int | None = None,
    gpu_memory: int | str | None = None,
    progress: bool | None = None,
) -> Solution:
    """Solve a case once, given as a path or as a dict with the case file's tables.

    The arguments are those of `Solver`, which is quicker for more than one solve.

    Raises:
        InputError: The input is bad, or the problem has no answer.
        NotConverged: The iteration did not reach the tolerance.
        DeviceError: The GPU is missing, too small, or was lost.
    """
    series = new_series(backend, device, threads, gpu_memory)
    return solved(series, stated(case, mesh, set), False, progress)


def new_series(
    backend: Backend,
    device: int | str | None,
    threads: int | None,
    gpu_memory: int | str | None,
) -> _native.Series:
    if threads is not None and not (is_whole(threads) and 1 <= threads <= MOST_THREADS):
        raise InputError(
            f"threads must be a whole number from 1 to {MOST_THREADS}, not {threads!r}"
        )
    name = _arguments.text(backend, "backend")
    if name != "cpu":
        hush_mesa()
    return _native.Series(
        name,
        None if device is None else _arguments.text(str(device), "device"),
        threads,
        None if gpu_memory is None else _arguments.text(str(gpu_memory), "gpu_memory"),
    )


def stated(
    case: FilePath | Tables, mesh: AnyMesh | None, settings: Tables | None
) -> Case:
    own = _case.with_settings(_case.read(case), settings)
    if isinstance(mesh, MeshioMesh):
        mesh = Mesh.from_meshio(mesh)
    if isinstance(mesh, Mesh):
        return own._replace(native=own.native.on_mesh(mesh._mesh))
    if mesh is None:
        return own
    wanted = "a stillair.Mesh, a meshio.Mesh or a path"
    return own._replace(
        native=own.native.on_file(_arguments.path(mesh, "mesh", wanted))
    )


def solved(
    series: _native.Series, case: Case, warm: bool, progress: bool | None
) -> Solution:
    with reporting(progress, "solved") as listener:
        fields, message = series.solve(case.native, warm, listener)
        solution = Solution(fields, case)
        if message is not None:
            raise not_converged(message, solution)
        return solution


def not_converged(message: str, solution: Solution) -> NotConverged:
    error = NotConverged(message)
    error.solution = solution
    return error


@contextmanager
def reporting(progress: bool | None, success: str) -> Iterator[Reporter]:
    listener, status = reporter(progress), "stopped"
    try:
        yield listener
        status = success
    finally:
        listener.close(status)
