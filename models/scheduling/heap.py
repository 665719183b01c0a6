"""A heap of whole numbers, with the highest key on top."""

from ..arrays import Floats, Ints
from ..engines.compiling import inlined


@inlined
def sink(keys: Floats, heap: Ints, size: int, place: int, key: float, entry: int) -> None:
    """Put an entry in this place, or as far below it as it belongs."""
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size:
            child += keys[child + 1] > keys[child]
        if keys[child] <= key:
            break
        keys[place], heap[place], place = keys[child], heap[child], child
    keys[place], heap[place] = key, entry


@inlined
def put_in_order(keys: Floats, heap: Ints, size: int) -> None:
    for place in range(size // 2 - 1, -1, -1):
        sink(keys, heap, size, place, keys[place], heap[place])


@inlined
def rekey_top(keys: Floats, heap: Ints, size: int, key: float) -> int:
    """Give the top entry a new key, or take it out if that is not above 0. Returns the heap's size."""
    entry = heap[0]
    if key <= 0:
        size -= 1
        key, entry = keys[size], heap[size]
    sink(keys, heap, size, 0, key, entry)
    return size
