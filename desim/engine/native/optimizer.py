"""From the engine's bitcode to an object file, for all scenarios or for those with certain settings."""

from typing import Any

from llvmlite import binding as llvm

from desim.engine.native.settings import READER
from desim.engine.native.target import target_machine

# For each round of optimization. Inlining repays its time most once a first round has dropped the unused rules.
_GENERAL_INLINING, _TAILORED_INLINING = (500,), (100, 4000)
_USUAL_INLINING = 250
_PRUNING = ("always_inliner", "sroa", "sccp", "instruction_combine", "simplify_cfg", "global_dead_code_eliminate")


def _pass_builder() -> Any:
    options = llvm.create_pipeline_tuning_options(speed_level=3)
    options.loop_vectorization = options.slp_vectorization = options.loop_unrolling = False
    return llvm.create_pass_builder(target_machine(), options)


def simplify(module: Any) -> None:
    pruning = llvm.create_new_module_pass_manager()
    for name in _PRUNING:
        getattr(pruning, f"add_{name}_pass")()
    pruning.run(module, _pass_builder())


def _optimize(module: Any, inlining: int) -> None:
    # llvmlite's own `inlining_threshold` keeps only the lowest byte of its value.
    llvm.set_option("desim", f"--inline-threshold={inlining}")
    try:
        passes = _pass_builder()
        passes.getModulePassManager().run(module, passes)
    finally:
        llvm.set_option("desim", f"--inline-threshold={_USUAL_INLINING}")


def object_file(bitcode: bytes, settings: str = "") -> bytes:
    module = llvm.parse_bitcode(bitcode)
    if settings:
        definitions = llvm.parse_assembly(settings)
        definitions.triple, definitions.data_layout = module.triple, module.data_layout
        module.link_in(definitions)
    for function in module.functions:
        if function.name.startswith(READER):
            function.linkage = "internal"
            function.add_function_attribute("alwaysinline")
    simplify(module)
    for threshold in _TAILORED_INLINING if settings else _GENERAL_INLINING:
        _optimize(module, threshold)
    code: bytes = target_machine().emit_object(module)
    return code
