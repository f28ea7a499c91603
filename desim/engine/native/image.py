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

from desim.engine.native.layout import HEADER_WORDS, IS_OWNED, ITEMS, LENGTH, MASK, WORD, ListOf, fields_of, item_size
from desim.model.portable import GROWING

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
        self._objects: dict[Any, list[int]] = {}
        place = self._place(root, type(root))
        self.objects = {cls: np.array(places) for cls, places in self._objects.items()}
        # NumPy asks for huge pages, which spare a large system most of its misses in address translation.
        self.memory = np.frombuffer(self._words, np.int64).copy()
        del self._words, self._objects
        references = np.frombuffer(self._references, np.int64)
        self.memory[references] = self.memory.ctypes.data + WORD * self.memory[references]
        self.address: int = self.memory.ctypes.data + WORD * place
        weakref.finalize(self, _release, self.memory, np.frombuffer(self._headers, np.int64))

    def reader(self, owner: Any, name: str) -> Callable[[], Any]:
        """It gives the present value of an object's number or flag."""
        field, data = fields_of(owner.__class__)[name], self.memory.data
        code, offset = _code(field.kind), WORD * (self._places[id(owner)] + field.offset)
        return lambda: struct.unpack_from(code, data, offset)[0]

    def keep_only(self, *owners: Any) -> None:
        """Let the originals go, which take as much memory as the copy, but for these objects and their lists."""
        self._root = kept = [*owners, *(each for owner in owners for each in getattr(owner, "__dict__", {}).values())]
        self._places = {id(each): self._places[id(each)] for each in kept if id(each) in self._places}

    def is_kept(self, place: int) -> bool:
        """If so, it may be changed between runs."""
        return place in self._places.values()

    def set(self, owner: Any, name: str, value: int) -> None:
        self.memory[self._places[id(owner)] + fields_of(owner.__class__)[name].offset] = value

    def copy_flags(self, flags: list[bool]) -> None:
        """Bring the copy of a list of flags up to date."""
        header = self._places[id(flags)]
        ctypes.memmove(int(self.memory[header + ITEMS]), bytes(flags), len(flags))
        self.memory[header + MASK] = -1 if any(flags) else 0

    def copy_integers(self, integers: list[int]) -> None:
        """Bring the copy of a list that is neither constant nor growing up to date."""
        content = array("q", integers).tobytes()
        ctypes.memmove(int(self.memory[self._places[id(integers)] + ITEMS]), content, len(content))

    def items(self, owner: Any, name: str) -> bytes:
        """A copy of the present items of an object's list of numbers, or of tuples of them."""
        header = self._places[id(getattr(owner, name))]
        size = int(self.memory[header + LENGTH]) * item_size(fields_of(owner.__class__)[name].kind)
        return ctypes.string_at(int(self.memory[header + ITEMS]), size)

    def tuples(self, owner: Any, name: str) -> list[Any]:
        return list(struct.iter_unpack(_code(fields_of(owner.__class__)[name].kind.item), self.items(owner, name)))

    def _place(self, value: Any, kind: Any) -> int:
        is_list = isinstance(kind, ListOf)
        if (place := self._places.get(id(value))) is None:
            place = self._places[id(value)] = (self._place_list if is_list else self._place_object)(value, kind)
        return place + HEADER_WORDS if is_list and kind.mode != GROWING else place

    def _place_object(self, value: Any, kind: Any) -> int:
        steps, references, pack = _plan(kind)
        flat: list[Any] = []
        for name, member_kind, is_reference in steps:
            member = getattr(value, name)
            if is_reference:
                flat.append(self._place(member, member_kind))
            elif isinstance(member, tuple):
                flat += member
            else:
                flat.append(member)
        place = len(self._words)
        self._objects.setdefault(kind, []).append(place)
        self._words.frombytes(pack(*flat))
        self._references.extend([place + offset for offset in references])
        return place

    def _place_list(self, value: Any, kind: Any) -> int:
        code = _code(kind.item)
        items: list[Any] = value if code else [self._place(item, kind.item) for item in value]
        header, room = len(self._words), len(items) or _ROOM_IF_EMPTY
        first, is_uniform = header + HEADER_WORDS, bool(items) and items.count(items[0]) == len(items)
        self._words.extend((first, room, 0, 0 if is_uniform else -1, len(items)))
        self._references.append(header + ITEMS)
        self._headers.append(header)
        if not code:
            self._references.extend(range(first, first + len(items)))
        if len(code) > 1:
            content = struct.pack(code * len(items), *chain.from_iterable(items))
        else:
            content = array("b" if kind.item is bool else code or "q", items).tobytes()
        self._words.frombytes(content.ljust(-(-room * item_size(kind) // WORD) * WORD, b"\0"))
        return header


def _release(memory: "np.ndarray", headers: "np.ndarray") -> None:
    for address in memory[headers[memory[headers + IS_OWNED] != 0] + ITEMS].tolist():
        _free(address)
