"""How portable values lie in memory, in 8-byte words.

A number or a flag is one word, and a tuple is its members in a row. An object is the address of its fields in a row.
A list is the address of a header.
"""

from functools import cache
from typing import Any, NamedTuple, get_args, get_origin, get_type_hints

from desim.model.portable import REGISTERED

WORD = 8
# A list's header. Its items start in the image, and move to memory of their own when they outgrow their room.
ITEMS, LENGTH, ROOM, IS_OWNED = range(4)
HEADER_WORDS = 4


class Field(NamedTuple):
    offset: int
    kind: Any  # Its annotation.


def is_portable(kind: Any) -> bool:
    if get_origin(kind) in (list, tuple):
        return all(map(is_portable, get_args(kind)))
    return kind in (int, float, bool) or kind in REGISTERED


def words(kind: Any) -> int:
    return len(get_args(kind)) if get_origin(kind) is tuple else 1


@cache
def fields_of(cls: Any) -> dict[str, Field]:
    fields, offset = {}, 0
    for name, kind in get_type_hints(cls).items():
        if is_portable(kind):
            fields[name] = Field(offset, kind)
            offset += words(kind)
    return fields
