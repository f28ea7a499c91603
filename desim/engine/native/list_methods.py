"""What portable code may do with a list, written for Numba in terms of three primitives that `lists` lowers."""

from typing import Any


def resize(items: list[Any], length: int) -> None:
    items += [None] * (length - len(items))
    shorten(items, length)


def shorten(items: list[Any], length: int) -> None:
    del items[length:]


def copy(items: list[Any], source: list[Any]) -> None:
    items[:] = source


def has_items(items: list[Any]) -> bool:
    return len(items) > 0


def is_empty(items: list[Any]) -> bool:
    return len(items) == 0


def append(items: list[Any], item: Any) -> None:
    length = len(items)
    resize(items, length + 1)
    items[length] = item


def extend(items: list[Any], source: list[Any]) -> None:
    length, count = len(items), len(source)
    resize(items, length + count)
    for position in range(count):
        items[length + position] = source[position]


def assign(items: list[Any], _: slice, source: list[Any]) -> None:
    resize(items, len(source))
    copy(items, source)


def pop(items: list[Any]) -> Any:
    item = items[len(items) - 1]
    shorten(items, len(items) - 1)
    return item


def clear(items: list[Any]) -> None:
    shorten(items, 0)


def sort(items: list[Any]) -> None:
    """Shell's sort, which is plain insertion on the short lists that are the rule."""
    gap = 1
    while gap * 9 < len(items):
        gap = 3 * gap + 1
    while gap > 0:
        for start in range(gap, len(items)):
            item, position = items[start], start
            while position >= gap and item < items[position - gap]:
                items[position] = items[position - gap]
                position -= gap
            items[position] = item
        gap //= 3


def heappush(heap: list[Any], item: Any) -> None:
    position = len(heap)
    resize(heap, position + 1)
    while position > 0 and item < heap[(position - 1) >> 1]:
        heap[position] = heap[(position - 1) >> 1]
        position = (position - 1) >> 1
    heap[position] = item


def heappop(heap: list[Any]) -> Any:
    first, last = heap[0], heap.pop()
    size, position, child = len(heap), 0, 1
    while child < size:
        if child + 1 < size and heap[child + 1] < heap[child]:
            child += 1
        if not heap[child] < last:
            break
        heap[position] = heap[child]
        position, child = child, 2 * child + 1
    if size > 0:
        heap[position] = last
    return first
