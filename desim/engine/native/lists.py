"""Lists of portable code, as Numba sees them. They only grow their room, so a warm engine allocates nothing."""

import heapq
import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl, lower_builtin
from numba.core.typing.templates import AttributeTemplate, infer_getattr

from desim.engine.native import calls, list_methods
from desim.engine.native.kinds import ADDRESS_TYPE, WORD_TYPE, CursorType, ListType, load, store, tagged
from desim.engine.native.layout import HEADER_WORDS, IS_OWNED, ITEMS, LENGTH, MASK, ROOM


def _header(context: Any, builder: Any, kind: ListType, value: Any, word: int) -> Any:
    if word == ITEMS and not kind.grows:
        return value
    offset, word_type = word if kind.grows else word - HEADER_WORDS, types.voidptr if word == ITEMS else types.int64
    return load(context, builder, value, offset, word_type, f"{kind} header {word}", not kind.grows)


def _set_header(builder: Any, kind: ListType, header: Any, word: int, value: Any) -> None:
    store(builder, header, word, types.voidptr if word == ITEMS else types.int64, f"{kind} header {word}", value)


def _item_address(context: Any, builder: Any, kind: ListType, value: Any, position: Any) -> Any:
    offset = builder.mul(position, WORD_TYPE(kind.item_size), flags=["nsw"])
    return builder.gep(_header(context, builder, kind, value, ITEMS), [offset], inbounds=True)


def _item(context: Any, builder: Any, kind: ListType, value: Any, position: Any) -> Any:
    if kind.is_constant:
        position = builder.and_(position, _header(context, builder, kind, value, MASK))
    address = _item_address(context, builder, kind, value, position)
    if kind.item == types.boolean:
        return cgutils.is_true(builder, tagged(builder, builder.load(address), str(kind), kind.is_constant))
    return load(context, builder, address, 0, kind.item, str(kind), kind.is_constant)


def _for_lists(typer: calls.Typer) -> calls.Typer:
    return lambda *given: typer(*given) if given and isinstance(given[0], ListType) else None


def _for_growing(typer: calls.Typer) -> calls.Typer:
    return _for_lists(lambda kind, *others: typer(kind, *others) if kind.grows else None)


def _setting(kind: ListType, position: Any, value: Any) -> Any:
    if kind.is_constant:
        return None
    if isinstance(position, types.SliceType):
        return types.none(kind, position, value) if value == kind else None
    return None if (value, kind.item) == (types.float64, types.int64) else types.none(kind, types.int64, kind.item)


calls.define(len, _for_lists(lambda kind: types.int64(kind)))
calls.define(operator.getitem, _for_lists(lambda kind, _: kind.item(kind, types.int64)))
calls.define(operator.setitem, _for_lists(_setting))
calls.implement(operator.setitem, list_methods.assign, ListType, types.SliceType, ListType)
for _key, _function in ((bool, list_methods.has_items), (operator.not_, list_methods.is_empty)):
    calls.define(_key, _for_lists(lambda kind: types.boolean(kind)))
    calls.implement(_key, _function, ListType)
calls.define(heapq.heappush, _for_growing(lambda kind, _: types.none(kind, kind.item)))
calls.implement(heapq.heappush, list_methods.heappush, ListType, types.Any)
calls.define(heapq.heappop, _for_growing(lambda kind: kind.item(kind)))
calls.implement(heapq.heappop, list_methods.heappop, ListType)


@lower_builtin(len, ListType)
def _length(context: Any, builder: Any, wanted: Any, arguments: Any) -> Any:
    return _header(context, builder, wanted.args[0], arguments[0], LENGTH)


@lower_builtin(operator.getitem, ListType, types.Integer)
def _get(context: Any, builder: Any, wanted: Any, arguments: Any) -> Any:
    return _item(context, builder, wanted.args[0], *arguments)


@lower_builtin(operator.setitem, ListType, types.Integer, types.Any)
def _set(context: Any, builder: Any, wanted: Any, arguments: Any) -> Any:
    kind = wanted.args[0]
    address = _item_address(context, builder, kind, *arguments[:2])
    if kind.item == types.boolean:
        tagged(builder, builder.store(builder.zext(arguments[2], ir.IntType(8)), address), str(kind))
    else:
        store(builder, address, 0, kind.item, str(kind), arguments[2])
    return context.get_dummy_value()


@lower_builtin("getiter", ListType)
def _cursor(context: Any, builder: Any, wanted: Any, arguments: Any) -> Any:
    cursor = context.make_helper(builder, wanted.return_type)
    cursor.over, cursor.position = arguments[0], cgutils.alloca_once_value(builder, WORD_TYPE(0))
    return cursor._getvalue()


@lower_builtin("iternext", CursorType)
@iternext_impl(RefType.UNTRACKED)
def _next(context: Any, builder: Any, wanted: Any, arguments: Any, result: Any) -> None:
    """Like Python, it sees items that are appended meanwhile."""
    cursor, kind = context.make_helper(builder, wanted.args[0], arguments[0]), wanted.args[0].over
    position = builder.load(cursor.position)
    is_valid = builder.icmp_signed("<", position, _header(context, builder, kind, cursor.over, LENGTH))
    result.set_valid(is_valid)
    with builder.if_then(is_valid):
        result.yield_(_item(context, builder, kind, cursor.over, position))
        builder.store(builder.add(position, WORD_TYPE(1)), cursor.position)


def _declare(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    return cgutils.get_or_insert_function(builder.module, ir.FunctionType(result, arguments), name)


def _grow(context: Any, builder: Any, kind: ListType) -> Any:
    """A function of header and length. It is kept out of line, since it seldom runs."""
    function = _declare(builder, f"grow {kind}", ir.VoidType(), ADDRESS_TYPE, WORD_TYPE)
    if function.blocks:
        return function
    function.linkage = "linkonce_odr"
    function.attributes.add("noinline")
    function.attributes.add("cold")
    builder, (header, length) = ir.IRBuilder(function.append_basic_block()), function.args
    old, room = _header(context, builder, kind, header, ITEMS), builder.mul(length, WORD_TYPE(2))
    allocate = _declare(builder, "PyMem_RawMalloc", ADDRESS_TYPE, WORD_TYPE)
    free = _declare(builder, "PyMem_RawFree", ir.VoidType(), ADDRESS_TYPE)
    new = builder.call(allocate, [builder.mul(room, WORD_TYPE(kind.item_size))])
    cgutils.raw_memcpy(builder, new, old, _header(context, builder, kind, header, LENGTH), kind.item_size)
    with builder.if_then(cgutils.is_true(builder, _header(context, builder, kind, header, IS_OWNED))):
        builder.call(free, [old])
    for word, value in ((ITEMS, new), (ROOM, room), (IS_OWNED, WORD_TYPE(1))):
        _set_header(builder, kind, header, word, value)
    builder.ret_void()
    return function


calls.define(list_methods.resize, _for_lists(lambda kind, _: types.none(kind, types.int64)))
calls.define(list_methods.shorten, _for_growing(lambda kind, _: types.none(kind, types.int64)))
calls.define(list_methods.copy, _for_lists(lambda kind, source: types.none(kind, source)))


@lower_builtin(list_methods.resize, ListType, types.Integer)
def _resize(context: Any, builder: Any, wanted: Any, arguments: Any) -> Any:
    kind, (header, length) = wanted.args[0], arguments
    if not kind.grows:  # It is only ever assigned a list of its own length.
        return context.get_dummy_value()
    with builder.if_then(builder.icmp_signed(">", length, _header(context, builder, kind, header, ROOM)), likely=False):
        builder.call(_grow(context, builder, kind), [header, length])
    return _shorten(context, builder, wanted, arguments)


@lower_builtin(list_methods.shorten, ListType, types.Integer)
def _shorten(context: Any, builder: Any, wanted: Any, arguments: Any) -> Any:
    _set_header(builder, wanted.args[0], arguments[0], LENGTH, arguments[1])
    return context.get_dummy_value()


@lower_builtin(list_methods.copy, ListType, ListType)
def _copy(context: Any, builder: Any, wanted: Any, arguments: Any) -> Any:
    kind = wanted.args[0]
    places = (_header(context, builder, kind, each, ITEMS) for each in arguments)
    cgutils.raw_memcpy(builder, *places, _header(context, builder, kind, arguments[1], LENGTH), kind.item_size)
    return context.get_dummy_value()


_METHODS: dict[str, calls.Typer] = {
    "append": lambda kind, _: types.none(kind, kind.item),
    "extend": lambda kind, source: types.none(kind, source) if source.item == kind.item else None,
    "pop": lambda kind: kind.item(kind),
    "clear": lambda kind: types.none(kind),
    "sort": lambda kind: types.none(kind),
}
for _name in _METHODS:
    calls.implement(getattr(list_methods, _name), getattr(list_methods, _name))


@infer_getattr
class _Methods(AttributeTemplate):
    key = ListType

    def generic_resolve(self, kind: ListType, name: str) -> Any:
        return (
            calls.method(getattr(list_methods, name), _METHODS[name], kind) if kind.grows and name in _METHODS else None
        )
