"""Fields, methods and functions of portable code, as Numba sees them."""

from collections.abc import Callable
from inspect import isfunction
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_builtin, lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from scipy.special import cython_special

from desim.engine.native import calls
from desim.engine.native.call_out import SYMBOL
from desim.engine.native.kinds import WORD_TYPE, ObjectType, load, store, type_of
from desim.engine.native.layout import fields_of
from desim.engine.native.settings import functions_of, is_fixed, reader_name
from desim.engine.native.special import SPECIAL_FUNCTIONS, symbol_for
from desim.model.portable import REGISTERED
from desim.services.external_solver import call_out


def _typer(function: Callable[..., Any], cls: Any = None) -> calls.Typer:
    def typer(*given: Any) -> Any:
        wanted = calls.declared(function, cls)
        if len(given) != len(wanted.args):
            return None
        # Numba would quietly cut a float down to an integer, which Python does not.
        return None if (types.float64, types.int64) in zip(given, wanted.args, strict=True) else wanted

    return typer


@infer_getattr
class _Attributes(AttributeTemplate):
    key = ObjectType

    def generic_resolve(self, owner: ObjectType, name: str) -> Any:
        if field := fields_of(owner.cls).get(name):
            return type_of(field.kind)
        function = getattr(owner.cls, name, None)
        return calls.method(function, _typer(function, owner.cls), owner) if isfunction(function) else None


@lower_getattr_generic(ObjectType)
def _get(context: Any, builder: Any, owner: ObjectType, address: Any, name: str) -> Any:
    field, region = fields_of(owner.cls)[name], f"{owner}.{name}"
    kind = type_of(field.kind)
    if not is_fixed(owner.cls, name):
        return load(context, builder, address, field.offset, kind, region)
    signature = ir.FunctionType(context.get_value_type(kind), [address.type])
    reader = cgutils.get_or_insert_function(builder.module, signature, reader_name(owner.cls, name))
    if not reader.blocks:
        reader.linkage = "weak"  # So that `settings` can replace it, and nothing inlines it before then.
        inner = ir.IRBuilder(reader.append_basic_block())
        inner.ret(load(context, inner, reader.args[0], field.offset, kind, region, True))
    return builder.call(reader, [address])


@lower_setattr_generic(ObjectType)
def _set(context: Any, builder: Any, wanted: Any, arguments: Any, name: str) -> None:
    owner, given = wanted.args
    field = fields_of(owner.cls)[name]
    value = context.cast(builder, arguments[1], given, type_of(field.kind))
    store(builder, arguments[0], field.offset, type_of(field.kind), f"{owner}.{name}", value)


def _define_special(name: str, arity: int) -> None:
    function = getattr(cython_special, name)
    calls.define(function, lambda *_: types.float64(*[types.float64] * arity))

    @lower_builtin(function, *[types.float64] * arity)
    def lower(context: Any, builder: Any, wanted: Any, arguments: Any) -> Any:
        # Cython's functions take one more argument, a flag that is 0 here.
        kind = ir.FunctionType(ir.DoubleType(), [ir.DoubleType()] * arity + [ir.IntType(32)])
        external = cgutils.get_or_insert_function(builder.module, kind, symbol_for(name))
        return builder.call(external, [*arguments, builder.trunc(WORD_TYPE(0), ir.IntType(32))])


def _define_call_out() -> None:
    calls.define(call_out, _typer(call_out))

    @lower_builtin(call_out, types.VarArg(types.Any))
    def lower(context: Any, builder: Any, wanted: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [each.type for each in arguments])
        answer = builder.call(cgutils.get_or_insert_function(builder.module, kind, SYMBOL), arguments)
        with builder.if_then(builder.fcmp_unordered("uno", answer, answer), likely=False):
            context.call_conv.return_exc(builder)
        return answer


def define_portable_code() -> None:
    _define_call_out()
    for name, arity in SPECIAL_FUNCTIONS.items():
        _define_special(name, arity)
    for code in REGISTERED:
        if isfunction(code):
            calls.define(code, _typer(code))
        for function in functions_of(code):
            calls.implement(function, function)
