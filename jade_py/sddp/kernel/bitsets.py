"""Sets of small integers, held as the bits of a few 64-bit words. They record where a dense array is not zero."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from jade_py.sddp.arrays import Ints
from jade_py.sddp.kernel.jit import subroutine

Bits = NDArray[np.uint64]


def empty_bitsets(count: int, size: int) -> Bits:
    """Return `count` empty sets, one a row, each of which can hold the integers below `size`."""
    return np.zeros((count, (size + 63) // 64), dtype=np.uint64)


@intrinsic
def trailing_zeros(_: Any, word: Any) -> Any:
    """Return the place of the lowest bit that is set in a word, which must not be zero."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(types.boolean, True))

    return types.uint64(word), generate


@subroutine
def add_member(bits: Bits, member: int) -> None:
    bits[np.uint64(member) >> np.uint64(6)] |= np.uint64(1) << (np.uint64(member) & np.uint64(63))


@subroutine
def remove_member(bits: Bits, member: int) -> None:
    bits[np.uint64(member) >> np.uint64(6)] &= ~(np.uint64(1) << (np.uint64(member) & np.uint64(63)))


@subroutine
def add_members(bits: Bits, others: Bits) -> None:
    for word in range(len(bits)):
        bits[word] |= others[word]


@subroutine
def keep_members(bits: Bits, others: Bits) -> None:
    for word in range(len(bits)):
        bits[word] &= others[word]


@subroutine
def clear(bits: Bits) -> None:
    for word in range(len(bits)):
        bits[word] = 0


@subroutine
def list_members(bits: Bits, members: Ints) -> int:
    """Write the set's members to the start of `members`, in order, and return how many there are."""
    count = np.uint64(0)
    for word in range(len(bits)):
        remaining = bits[word]
        while remaining:
            members[count] = np.uint64(64 * word) + trailing_zeros(remaining)
            remaining &= remaining - np.uint64(1)
            count += np.uint64(1)
    return np.int64(count)  # type: ignore[return-value]
