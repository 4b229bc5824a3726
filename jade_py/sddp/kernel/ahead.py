"""Compiles the kernel in another process while this one builds the model, when no earlier run has left it compiled.

The simplex method takes most of the compiler's time, so the other process has that, and this one has the rest. The
workers then find it all in the cache, where each would otherwise have compiled its own.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import numpy as np

from jade_py.sddp.kernel.batch import Answers, Batch, LazyCuts, Workspace, solve_batch
from jade_py.sddp.kernel.inverse import Inverse
from jade_py.sddp.kernel.jit import compile_for, needs_caching
from jade_py.sddp.kernel.mixtures import Mixtures, optimise_mixtures
from jade_py.sddp.kernel.one_store import StoreProblem, sweep
from jade_py.sddp.kernel.program import Curves, Followers, MovingBreaks, Program, SparseRows, Stretches
from jade_py.sddp.kernel.simplex import Basis
from jade_py.sddp.kernel.tours import nearest_first

# Only the types of the arguments matter to the compiler, so all the arrays are empty.
_LINE, _TABLE, _CUBE = (np.zeros((0,) * dimensions) for dimensions in (1, 2, 3))
_INTEGERS = np.zeros(0, np.int64)
_FLAGS = np.zeros(0, bool)


@contextmanager
def compiling_meanwhile() -> Iterator[None]:
    """Compile during the block, and wait for that at its end. Whatever fails is compiled on first use, as ever."""
    with ExitStack() as stack:
        helper = None
        if needs_caching(solve_batch, _arguments_of_a_batch()):
            with suppress(OSError):
                helper = stack.enter_context(_start_the_helper())
                stack.callback(helper.kill)
        yield
        if helper:
            _compile_the_small_functions()
            helper.wait()


def _start_the_helper() -> subprocess.Popen[bytes]:
    """Run this module, from the very places in which this process found its own."""
    return subprocess.Popen(
        [sys.executable or "python", "-P", "-m", __name__],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )


def _arguments_of_a_batch() -> tuple[Any, ...]:
    matrix = SparseRows.of(_TABLE)
    curves = Curves.of_ranges(_LINE, _LINE, _LINE)
    moving = MovingBreaks(matrix.indices, _FLAGS, _LINE, matrix, _LINE)
    penalised = Stretches(_INTEGERS, _LINE, _LINE, _LINE)
    return (
        Program(matrix, matrix, curves, _FLAGS, moving, Followers.none(curves)),
        Basis.cold(0),
        LazyCuts.none(),
        Batch(_TABLE, _TABLE, _INTEGERS, _TABLE),
        Workspace.sharing(Inverse.empty(0), 0),
        Answers(0, _INTEGERS, penalised, _FLAGS, _LINE, _LINE, _LINE, _TABLE, _TABLE, _TABLE, _TABLE.astype(np.int64)),
    )


def _compile_the_small_functions() -> None:
    compile_for(nearest_first, (_TABLE, _INTEGERS, _TABLE.astype(np.float32)))
    store = StoreProblem(_TABLE, _INTEGERS, _INTEGERS, _LINE, _LINE, _TABLE, _CUBE)
    compile_for(sweep, (store, _INTEGERS, _TABLE, _CUBE))
    mixtures = Mixtures.starting_with(_TABLE, _CUBE, _LINE, _TABLE, most_rounds=1)
    compile_for(optimise_mixtures, (mixtures, _INTEGERS, 0, _TABLE, _TABLE, _TABLE, _LINE))


if __name__ == "__main__":
    compile_for(solve_batch, _arguments_of_a_batch())
