"""How kernels are compiled: once for each install, and free of the interpreter's lock."""

import sys
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function of arrays on first use, and cache the machine code on disk."""
    compiler = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
    return cast(Function, compiler(function))


@cache
def _announce() -> None:
    print("Compiling numerical kernels. This happens once for each install.", file=sys.stderr)


class _Notice(event.Listener):  # type: ignore[misc]
    def on_start(self, compilation: Any) -> None:
        function = compilation.data["dispatcher"].py_func
        if str(function.__module__).startswith(f"{__package__}."):
            _announce()

    def on_end(self, compilation: Any) -> None:
        """Nothing to add."""


event.register("numba:compile", _Notice())
