"""Compiles a function on its first call, and keeps the result for later runs where it can.

The cache only saves time. So whatever is wrong with it, the function is compiled afresh and the run goes on.
"""

import hashlib
import inspect
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import CodeType
from typing import Any

import numpy as np
from numba import njit, typeof
from numba.core import caching, event, serialize

# Sums may be reordered, which lets them use vector instructions. Infinities keep their meaning.
_OPTIONS: dict[str, Any] = {"nogil": True, "fastmath": {"reassoc", "contract"}, "error_model": "numpy"}


def compiled(function: Callable[..., Any]) -> Any:
    """Decorate a function so that numba compiles it."""
    dispatcher = njit(**_OPTIONS)(function)
    with suppress(RuntimeError, OSError):  # neither the installation nor the user's cache can be written to
        dispatcher._cache = _CheckedCache(function)
    return dispatcher


def compile_for(function: Any, arguments: tuple[Any, ...]) -> None:
    """Compile a `compiled` function for arguments of these types, without calling it."""
    function.compile(tuple(map(typeof, arguments)))


def needs_caching(function: Any, arguments: tuple[Any, ...]) -> bool:
    """Return whether a `compiled` function has yet to be compiled for such arguments, and could then be kept."""
    if function.signatures or not isinstance(function._cache, _CheckedCache):
        return False
    return not function._cache.holds(tuple(map(typeof, arguments)), function.targetctx)


class _CheckedCache(caching.FunctionCache):
    """numba's cache, except that an entry is used only if it is whole and was compiled from today's code."""

    _cache_file: Any

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _SealedEntries(self._cache_file, function)

    def holds(self, signature: Any, context: Any) -> bool:
        return self._cache_file.load(self._index_key(signature, context.codegen())) is not None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(OSError):  # the disk may be full, or the folder no longer writable
            super().save_overload(signature, result)


class _SealedEntries:
    """Stands before numba's files for one function, and seals each entry with a digest.

    numba does not sync its files, so a power cut can leave one empty or part zeros. It also writes its index before
    an entry, so a full disk can leave the index pointing at code for other arguments.
    """

    def __init__(self, files: Any, function: Callable[..., Any]) -> None:
        self._files = files
        self._function = function

    def load(self, key: Any) -> Any:
        try:
            seal, contents = self._files.load(key)
            if seal == self._seal(contents):
                saved_key, entry = pickle.loads(contents)
                return entry if saved_key == key else None
        except Exception:  # there is no entry, or damage, for which unpickling can raise anything
            pass
        return None

    def save(self, key: Any, entry: Any) -> None:
        contents = serialize.dumps((key, entry))
        sealed = self._seal(contents), contents
        try:
            self._files.save(key, sealed)
        except Exception:  # the index could not be read, so it is begun again
            self.flush()
            self._files.save(key, sealed)

    def flush(self) -> None:
        self._files.flush()

    def _seal(self, contents: bytes) -> bytes:
        options = {name: sorted(value) if isinstance(value, set) else value for name, value in _OPTIONS.items()}
        made_from = repr([options, *_built_in(self._function, set())])
        return hashlib.sha256(made_from.encode() + contents).digest()


def _built_in(function: Callable[..., Any], seen: set[Any]) -> Iterator[Any]:
    """Yield all that compiled code takes from outside its function: constants, named tuples and other functions.

    numba notices an edit only to the function's own file, and would go on using an old tolerance from another.
    """
    seen.add(function)
    namespace = function.__globals__
    yield [(name, value._fields) for name, value in namespace.items() if _is_a_named_tuple(value)]
    for name in _names_in(function.__code__):
        value = namespace.get(name)
        if isinstance(value, int | float | str | tuple | np.generic | np.ndarray):
            yield name, value.tolist() if isinstance(value, np.ndarray) else value
        elif inspect.isfunction(called := getattr(value, "py_func", None)) and called not in seen:
            yield name, list(_instructions_of(called.__code__))
            yield from _built_in(called, seen)


def _is_a_named_tuple(value: Any) -> bool:
    return isinstance(value, type) and hasattr(value, "_fields")


def _names_in(code: CodeType) -> list[str]:
    inner = [name for each in code.co_consts if isinstance(each, CodeType) for name in _names_in(each)]
    return [*code.co_names, *inner]


def _instructions_of(code: CodeType) -> Iterator[Any]:
    yield code.co_code, code.co_names
    for constant in code.co_consts:
        yield from _instructions_of(constant) if isinstance(constant, CodeType) else [constant]


def subroutine(function: Callable[..., Any]) -> Any:
    """Compile a function that only compiled code calls. It may not allocate, and so need not count references."""
    return njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False, forceinline=True, **_OPTIONS)(function)


@contextmanager
def on_compiling(notice: Callable[[], None]) -> Iterator[None]:
    """Call `notice` once, when compiling starts. Code that is found in the cache needs none."""
    notices = [notice]

    class Listener(event.Listener):
        def on_start(self, _: event.Event) -> None:
            while notices:
                notices.pop()()

        def on_end(self, _: event.Event) -> None: ...

    with event.install_listener("numba:compile", Listener()):
        yield
