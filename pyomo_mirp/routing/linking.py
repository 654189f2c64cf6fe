"""Spares numba the work that it would repeat for each inner function, which is most of the compilation.

Left alone, it compiles a function again for each width of integer that it is called with, optimises it with
all that it calls, and makes machine code that nothing runs. Here only the entry point gets the last two.
This overrides private methods. If they go away, the search still works, and compiles half as fast.
"""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import binding as llvm
from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


def compiled_once(function: Callable[..., Any], **options: Any) -> Any:
    """As `numba.njit`, for a function that Python never calls."""
    options |= {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "pipeline_class": _InnerCompiler}
    dispatcher: Any = numba.njit(function, **options)
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda arguments, keywords: resolve(
        tuple(map(_widened, arguments)), keywords
    )
    return dispatcher


def _widened(kind: Any) -> Any:
    return types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)


class _OnlyForLinking(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        names = [variable.name for variable in self._get_module_for_linking().global_variables]
        # numba writes to a function's environment, so that much has to exist.
        stubs = (f'@"{name}" = common global i8* null' for name in names if "NumbaEnv" in name)
        self._final_module = llvm.parse_assembly("\n".join(stubs))
        super()._finalize_final_module()


class _Whole(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        # LLVM drops unused arguments only from functions that nothing outside can call.
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr:
                function.linkage = llvm.Linkage.internal
        super()._optimize_final_module()


class _InnerCompiler(Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _OnlyForLinking(self.state.targetctx.codegen(), "inner")


class EntryPointCompiler(Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _Whole(self.state.targetctx.codegen(), "whole")
        self.state.library.enable_object_caching()
