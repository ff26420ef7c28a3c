"""Compiles each function once.

Left alone, numba copies every callee into its caller, and optimises the whole and makes machine
code of it, at each level of the calls. Here only `inline` callees are optimised with their caller.
The others are joined to a kernel when they and it are finished, and only a kernel becomes machine
code.
"""

from typing import Any

from numba.core import compiler
from numba.core.codegen import JITCodeLibrary

# Kernels have no array expressions, closures or `with` blocks.
_NEEDLESS_PASSES = {"NopythonRewrites", "InlineClosureLikes", "WithLifting"}


class _Library(JITCodeLibrary):
    def __init__(self, codegen: Any, flags: Any) -> None:
        super().__init__(codegen, "kernel")
        self.is_inline, self._is_kernel = flags.forceinline, not flags.no_cpython_wrapper
        self.callees: dict[Any, None] = {}  # still to be joined, each after those that it calls
        self.enable_object_caching()

    @property
    def codegen(self) -> Any:
        return self._codegen if self._is_kernel else self

    def set_env(self, name: str, environment: Any) -> None:
        """In place of the code generator's, which writes into machine code."""

    def add_linking_library(self, library: Any) -> None:
        self.callees |= getattr(library, "callees", {})
        # Numba's own small functions are inlined too. It is the cached kernels that are closed.
        if getattr(library, "is_inline", not library._disable_inspection):
            super().add_linking_library(library)
        else:
            self.callees[library] = None

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)
        while self._is_kernel and self.callees:
            callee = self.callees.popitem()[0]
            self._final_module.link_in(callee._get_module_for_linking(), preserve=True)

    def _finalize_final_module(self) -> None:
        if self._is_kernel:
            super()._finalize_final_module()
        self._finalized = True


class Pipeline(compiler.Compiler):
    def define_pipelines(self) -> list[Any]:
        self.state.library = _Library(self.state.targetctx.codegen(), self.state.flags)
        manager = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        manager.passes = [
            each for each in manager.passes if each[0].__name__ not in _NEEDLESS_PASSES
        ]
        return [manager]
