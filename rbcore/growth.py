"""How many RB and DEIM modes the next step adds or drops."""

import numpy as np

from rbcore.step import State

_MAX_CHANGE = 10
_BLOW_UP_CHANGE = 2  # the size of a blow-up says nothing about how much is missing


def changes(state: State, tol: float, growth: str, scale: float, fixed_modes: int) -> tuple[int, int]:
    """δ_RB and δ_DEIM: ⌊log₁₀(part / tol)⌋ for each part of the estimate at μ*.

    A part above tol gains at least one mode. A basis never shrinks to a size that has failed, so the
    sizes cannot cycle. `scale` is the size of the outputs; `fixed_modes` of V are never dropped.
    """
    parts = state.next_parts
    if sum(parts) <= tol:
        return 0, 0
    if growth == "single":
        return 1, 1
    sizes = state.bases.order, state.bases.deim_size
    smallest = max(state.too_small[0], fixed_modes) + 1, state.too_small[1] + 1
    result = []
    for part, size, least in zip(parts, sizes, smallest, strict=True):
        decades = int(np.floor(np.log10(np.clip(part / tol, 10.0**-_MAX_CHANGE, 10.0**_MAX_CHANGE))))
        if part > 1e8 * scale:
            result.append(_BLOW_UP_CHANGE)
        elif part > tol or part == max(parts):
            result.append(max(decades, 1))
        else:
            result.append(max(decades, min(least - size, 0)))
    return result[0], result[1]


def too_small(
    before: tuple[int, int], sizes: tuple[int, int], parts: tuple[float, float], tol: float
) -> tuple[int, int]:
    """The largest sizes known to fail, now that `sizes` gave these `parts` of the estimate."""
    failed = [sum(parts) > tol and (part > tol or part == max(parts)) for part in parts]
    rb, deim = (max(old, size * fails) for old, size, fails in zip(before, sizes, failed, strict=True))
    return rb, deim
