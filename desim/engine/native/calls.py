"""Calls between portable functions. Each is compiled once, into one library, with the types that it declares."""

from collections.abc import Callable
from functools import cache
from typing import Any, get_type_hints

from numba import types
from numba.core import compiler
from numba.core.imputils import lower_builtin
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global, signature

from desim.engine.native.kinds import type_of
from desim.engine.native.layout import kind_of
from desim.engine.native.pipeline import Library, Pipeline

# From the types of a call's arguments to its signature, or None if they do not fit.
Typer = Callable[..., Any]


@cache
def library() -> Library:
    return Library(cpu_target.target_context.codegen())


@cache
def compile_function(function: Callable[..., Any], wanted: Any) -> Any:
    flags = compiler.Flags()
    flags.nrt, flags.no_compile, flags.no_cpython_wrapper, flags.no_cfunc_wrapper = False, True, True, True
    flags.error_model = "numpy"
    contexts = cpu_target.typing_context, cpu_target.target_context
    arguments: tuple[Any, ...] = (function, wanted.args, wanted.return_type, flags, {}, library(), Pipeline)
    return compiler.compile_extra(*contexts, *arguments).fndesc


@cache
def declared(function: Callable[..., Any], owner: Any = None) -> Any:
    hints = {name: kind_of(hint) for name, hint in get_type_hints(function, include_extras=True).items()}
    result = type_of(hints.pop("return"))
    return signature(result, *map(type_of, ([owner] if owner else []) + list(hints.values())))


def call(context: Any, builder: Any, function: Callable[..., Any], wanted: Any, arguments: Any) -> Any:
    return context.call_internal(builder, compile_function(function, wanted), wanted, arguments)


def template(key: Any, typer: Typer, owner: Any = None) -> Any:
    """For a function, or with `owner` for a method."""

    def generic(self: Any, arguments: tuple[Any, ...], keywords: Any) -> Any:
        arguments = tuple(map(types.unliteral, (owner, *arguments) if owner else arguments))
        found = None if keywords else typer(*arguments)
        return signature(found.return_type, *found.args[1:], recvr=owner) if found and owner else found

    return type("Template", (AbstractTemplate,), {"key": key, "generic": generic})


def method(function: Callable[..., Any], typer: Typer, owner: Any) -> Any:
    return types.BoundFunction(template(function, typer, owner), owner)


def define(key: Any, typer: Typer) -> None:
    """Let portable code call `key`."""
    infer_global(key)(template(key, typer))


def implement(key: Any, function: Callable[..., Any], *argument_types: Any) -> None:
    """A call to `key` runs `function`."""

    @lower_builtin(key, *(argument_types or [types.VarArg(types.Any)]))
    def lower(context: Any, builder: Any, wanted: Any, arguments: Any) -> Any:
        return call(context, builder, function, signature(wanted.return_type, *wanted.args), arguments)
