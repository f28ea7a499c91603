"""How portable values lie in memory, in 8-byte words.

A number or a flag is one word, and a tuple is its members in a row. An object is the address of its fields in a row.
A list has a header, which its items follow; flags take a byte each there. A growing list is the address of its header,
and any other the address of its items.
"""

from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, NamedTuple, get_args, get_origin, get_type_hints

from desim.model.portable import CONSTANT, GROWING, REGISTERED

WORD = 8
# A growing list's items move to memory of their own when they outgrow their room. A constant list's indexes are masked,
# by 0 if its items are all the same: a large system then spends no cache on what its scenario leaves unsaid.
ITEMS, ROOM, IS_OWNED, MASK, LENGTH = range(5)
HEADER_WORDS = 5


@dataclass(frozen=True)
class ListOf:
    item: Any
    mode: str  # GROWING, CONSTANT, or neither.


class Field(NamedTuple):
    offset: int
    kind: Any


def kind_of(annotation: Any, mode: str = "") -> Any:
    """None if it is not portable. All lists inside a constant one are constant."""
    if get_origin(annotation) is Annotated:
        return kind_of(*get_args(annotation))
    if get_origin(annotation) is list:
        item = kind_of(get_args(annotation)[0], "" if mode == GROWING else mode)
        return item and ListOf(item, mode)
    members = get_args(annotation) if get_origin(annotation) is tuple else [annotation]
    return annotation if all(each in (int, float, bool, type(None), *REGISTERED) for each in members) else None


def words(kind: Any) -> int:
    return len(get_args(kind)) if get_origin(kind) is tuple else 1


def item_size(kind: ListOf) -> int:
    return 1 if kind.item is bool else WORD * words(kind.item)


def is_frozen(cls: Any) -> bool:
    return hasattr(cls, "__dataclass_params__") and bool(cls.__dataclass_params__.frozen)


@cache
def fields_of(cls: Any) -> dict[str, Field]:
    fields, offset = {}, 0
    for name, annotation in get_type_hints(cls, include_extras=True).items():
        if kind := kind_of(annotation, CONSTANT if is_frozen(cls) else ""):
            fields[name] = Field(offset, kind)
            offset += words(kind)
    return fields
