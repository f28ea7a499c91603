"""Numba's compiler, with only the passes that portable code needs. The others only cost time."""

from typing import Any

from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_machinery import PassManager

_PASSES = {
    *("TranslateByteCode", "FixupArgs", "IRProcessing", "GenericRewrites", "ReconstructSSA", "NopythonTypeInference"),
    *("PreLowerStripPhis", "AnnotateTypes", "NativeLowering", "NoPythonBackend"),
}


class Pipeline(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        manager = PassManager("portable")
        for kind, description in compiler.DefaultPassBuilder.define_nopython_pipeline(self.state).passes:
            if kind.__name__ in _PASSES:
                manager.add_pass(kind, description)
        manager.finalize()
        return [manager]


class Library(JITCodeLibrary):
    """It keeps each function's module as it comes, to be optimized with all the others."""

    def __init__(self, codegen: Any) -> None:
        super().__init__(codegen, "desim")
        self.modules: list[Any] = []

    def add_llvm_module(self, ll_module: Any) -> None:
        ll_module.data_layout = self._final_module.data_layout
        self.modules.append(ll_module)

    def linked(self) -> Any:
        """In pairs, since each link takes time in proportion to the module that is linked into."""
        modules = self.modules
        while len(modules) > 1:
            for first, second in zip(modules[::2], modules[1::2], strict=False):
                first.link_in(second)
            modules = modules[::2]
        for helper in dict.fromkeys(self._linking_libraries):
            if helper is not self:
                modules[0].link_in(helper._get_module_for_linking(), preserve=True)
        return modules[0]
