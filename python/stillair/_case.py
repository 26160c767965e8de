"""A case from a path or a dict, and its settings.

Python's values are written out as TOML, so that they meet the checks and the messages
of a case file.
"""

import json
import os
import re
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from . import _arguments, _native
from ._arguments import FilePath, is_whole, kind_of
from ._errors import InputError
from ._function import Sampler

Tables: TypeAlias = Mapping[str, Any]

# No value of a case lies half as deep. This ends a dict that holds itself.
DEEPEST = 12


class Case(NamedTuple):
    """The compiled module has only weak references to the samplers, since Python could
    not collect a cycle through it. So they last as long as this does.
    """

    native: _native.Case
    samplers: list[Sampler]


def read(case: FilePath | Tables) -> Case:
    if not isinstance(case, Mapping):
        path = _arguments.path(case, "the case", "a path or a dict")
        return Case(_native.Case.read(path), [])
    writer = Writer()
    text = "\n".join(writer.lines(case, ()))
    return Case(_native.Case.of_tables(text, writer.proxies()), writer.samplers)


def with_settings(case: Case, settings: Tables | None) -> Case:
    if settings is None:
        return case
    if not isinstance(settings, Mapping):
        raise InputError(
            f'set must be a dict such as {{"fluid.mu": 1e-2}}, not {kind_of(settings)}'
        )
    writer = Writer()
    lines = [
        f"{_arguments.text(key, 'a key of set')}={writer.value(value, (key,))}"
        for key, value in settings.items()
    ]
    native = case.native.with_settings(lines, writer.proxies())
    return Case(native, case.samplers + writer.samplers)


class Writer:
    """Writes TOML, and collects the functions for which it writes a text."""

    def __init__(self) -> None:
        self.samplers: list[Sampler] = []

    def proxies(self) -> list[tuple[str, Callable[..., Any]]]:
        return [(self.text_of(own), weakref.proxy(own)) for own in self.samplers]

    def lines(self, table: Mapping[Any, Any], path: tuple[str, ...]) -> Iterator[str]:
        """A line for each value, with its whole key, since a message shows one line."""
        for name, value in table.items():
            own = (*path, self.key(name, path))
            if isinstance(value, Mapping) and value and len(own) < DEEPEST:
                yield from self.lines(value, own)
            else:
                yield f"{'.'.join(own)} = {self.value(value, own)}"

    def key(self, name: object, path: tuple[str, ...]) -> str:
        what = f"a key of {'.'.join(path) or 'the case'}"
        name = str(name) if is_whole(name) else _arguments.text(name, what)
        return name if re.fullmatch(r"[\w-]+", name, re.ASCII) else quoted(name)

    def value(self, value: object, path: tuple[str, ...], depth: int = 0) -> str:
        key = ".".join(path)
        if depth > DEEPEST:
            raise InputError(f"{path[0]} is nested too deeply, or holds itself")
        if isinstance(value, np.ndarray):
            value = value.tolist()
        if isinstance(value, os.PathLike):
            value = os.fsdecode(value)
        if isinstance(value, bool | np.bool_):
            return "true" if value else "false"
        if isinstance(value, Real | Decimal):
            return number(value, key)
        if isinstance(value, str):
            return quoted(_arguments.text(value, key))
        if isinstance(value, Mapping):
            entries = ((self.key(name, path), own) for name, own in value.items())
            items = (
                f"{name} = {self.value(own, (*path, name), depth + 1)}"
                for name, own in entries
            )
            return f"{{{', '.join(items)}}}"
        if isinstance(value, Sequence) and not isinstance(value, bytes | bytearray):
            return f"[{', '.join(self.value(own, path, depth + 1) for own in value)}]"
        if callable(value):
            return quoted(self.text_of(Sampler(value)))
        raise InputError(
            f"{key} must be a number, a text, a truth value, a list, a dict or a "
            f"function, not {kind_of(value)}"
        )

    def text_of(self, sampler: Sampler) -> str:
        """One function has one text, so that tables which share it are known to agree."""
        for place, known in enumerate(self.samplers, 1):
            if known.function is sampler.function:
                return f"<function {place}>"
        self.samplers.append(sampler)
        return self.text_of(sampler)


def number(value: Real | Decimal, key: str) -> str:
    try:
        text = repr(float(value))
    except (OverflowError, ValueError):
        raise InputError(f"{key} is not finite") from None
    return text.removesuffix(".0")


def quoted(text: str) -> str:
    # TOML has JSON's escapes, and wants one more.
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
