"""How kernels are compiled and cached."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

# The numpy error model drops the zero-division branches that would stop a loop from vectorising.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}


def kernel(function: F) -> F:
    """Compile a loop that releases the GIL and whose sums may be reordered into vector lanes."""
    options: dict[str, Any] = _OPTIONS | {"fastmath": {"reassoc", "contract", "nsz"}}
    try:
        # Numba turns to the user's cache folder when the install folder is read-only.
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        return cast(F, numba.njit(**options)(function))


def inline(function: F) -> F:
    """Compile a helper into its callers, keeping the order of its arithmetic."""
    return cast(F, numba.njit(forceinline=True, fastmath={"contract"}, **_OPTIONS)(function))
