"""A copy of a portable object, and of all that it refers to, in the memory that machine code works on."""

import ctypes
import struct
import weakref
from array import array
from collections.abc import Callable
from functools import cache
from itertools import chain
from typing import Any, get_args, get_origin

import numpy as np

from desim.native.layout import HEADER_WORDS, IS_OWNED, ITEMS, LENGTH, WORD, fields_of, words

_CODES = {int: "q", bool: "q", float: "d"}
_ROOM_IF_EMPTY = 2  # Most lists stay this short, and then lie beside their header.
_free = ctypes.PYFUNCTYPE(None, ctypes.c_void_p)(("PyMem_RawFree", ctypes.pythonapi))


@cache
def _code(kind: Any) -> str:
    """For `struct`; empty for a reference."""
    return "".join(map(_code, get_args(kind))) if get_origin(kind) is tuple else _CODES.get(kind, "")


@cache
def _plan(cls: Any) -> tuple[list[tuple[str, Any, bool]], list[int], Callable[..., bytes]]:
    """Each field with its kind and whether it is a reference; the offsets of those; and how to pack them all."""
    fields = fields_of(cls)
    steps = [(name, field.kind, not _code(field.kind)) for name, field in fields.items()]
    references = [field.offset for field in fields.values() if not _code(field.kind)]
    return steps, references, struct.Struct("".join(_code(field.kind) or "q" for field in fields.values()) or "8x").pack


class Image:
    def __init__(self, root: object) -> None:
        self._root = root  # Keeps alive the objects whose identities are in `_places`.
        self._words = array("q")
        self._places: dict[int, int] = {}
        self._references, self._headers = array("q"), array("q")
        place = self._place(root, type(root))
        # NumPy asks for huge pages, which spare a large system most of its misses in address translation.
        self.memory = np.frombuffer(self._words, np.int64).copy()
        del self._words
        references = np.frombuffer(self._references, np.int64)
        self.memory[references] = self.memory.ctypes.data + WORD * self.memory[references]
        self.address: int = self.memory.ctypes.data + WORD * place
        weakref.finalize(self, _release, self.memory, np.frombuffer(self._headers, np.int64))

    def get(self, owner: Any, name: str) -> Any:
        """The present value of an object's number or flag."""
        field = fields_of(owner.__class__)[name]
        return struct.unpack_from(_code(field.kind), self.memory.data, WORD * (self._places[id(owner)] + field.offset))[
            0
        ]

    def set(self, owner: Any, name: str, value: int) -> None:
        self.memory[self._places[id(owner)] + fields_of(owner.__class__)[name].offset] = value

    def items(self, owner: Any, name: str) -> bytes:
        """A copy of the present items of an object's list of numbers, or of tuples of them."""
        header, (kind,) = self._places[id(getattr(owner, name))], get_args(fields_of(owner.__class__)[name].kind)
        size = int(self.memory[header + LENGTH]) * words(kind) * WORD
        return ctypes.string_at(int(self.memory[header + ITEMS]), size)

    def tuples(self, owner: Any, name: str) -> list[Any]:
        (kind,) = get_args(fields_of(owner.__class__)[name].kind)
        return list(struct.iter_unpack(_code(kind), self.items(owner, name)))

    def _place(self, value: Any, kind: Any) -> int:
        if (place := self._places.get(id(value))) is None:
            place = (
                self._place_list(value, kind.__args__[0])
                if isinstance(value, list)
                else self._place_object(value, kind)
            )
            self._places[id(value)] = place
        return place

    def _place_object(self, value: object, cls: Any) -> int:
        steps, references, pack = _plan(cls)
        flat: list[Any] = []
        for name, kind, is_reference in steps:
            member = getattr(value, name)
            if is_reference:
                flat.append(self._place(member, kind))
            elif isinstance(member, tuple):
                flat += member
            else:
                flat.append(member)
        place = len(self._words)
        self._words.frombytes(pack(*flat))
        self._references.extend([place + offset for offset in references])
        return place

    def _place_list(self, items: list[Any], kind: Any) -> int:
        code = _code(kind)
        places = [] if code else [self._place(item, kind) for item in items]
        header = len(self._words)
        first = header + HEADER_WORDS
        self._words.extend((first, len(items), len(items) or _ROOM_IF_EMPTY, 0))
        self._references.append(header + ITEMS)
        self._headers.append(header)
        if not items:
            self._words.frombytes(bytes(WORD * words(kind) * _ROOM_IF_EMPTY))
        elif not code:
            self._words.extend(places)
            self._references.extend(range(first, first + len(items)))
        elif len(code) == 1:
            self._words.frombytes(array(code, items).tobytes())
        else:
            self._words.frombytes(struct.pack(code * len(items), *chain.from_iterable(items)))
        return header


def _release(memory: "np.ndarray", headers: "np.ndarray") -> None:
    for address in memory[headers[memory[headers + IS_OWNED] != 0] + ITEMS].tolist():
        _free(address)
