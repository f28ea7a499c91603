"""From the compiled engine's Python to one module of LLVM bitcode."""

from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from desim.engine.compiled.engine import Machine
from desim.engine.native import calls, objects
from desim.engine.native import lists as lists  # Importing it registers our lists with Numba.
from desim.engine.native.optimizer import simplify
from desim.engine.native.settings import READER


def translate_engine(entries: dict[str, str]) -> bytes:
    """`entries` maps methods of `Machine` to the symbols that they get."""
    with global_compiler_lock:
        objects.define_portable_code()
        cpu_target.typing_context.refresh()
        cpu_target.target_context.refresh()
        symbols = {}
        for name, symbol in entries.items():
            method = getattr(Machine, name)
            symbols[calls.compile_function(method, calls.declared(method, Machine)).mangled_name] = symbol
        module = calls.library().linked()
    # With nothing else visible, LLVM may inline freely, and drops Numba's checks for exceptions that none can raise.
    for value in (*module.functions, *module.global_variables):
        if value.name in symbols:
            value.name = symbols[value.name]
        elif not value.is_declaration and not value.name.startswith(("llvm.", READER)):
            value.linkage = "internal"
    simplify(module)
    bitcode: bytes = module.as_bitcode()
    return bitcode
