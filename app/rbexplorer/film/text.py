"""Numbers as short text."""

import numpy as np

from rbcore.models.domain import Domain
from rbcore.support.arrays import Array


def number(value: float, digits: int = 2) -> str:
    """Such as 0.25, 320 or 3.2e-5, and never -0."""
    if not np.isfinite(value):
        return "∞"
    if value == 0 or 1e-3 <= abs(value) < 1e4:
        return f"{float(f'{value:.{digits}g}') + 0.0:g}"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}"


def describe(domain: Domain, mu: Array) -> str:
    return ", ".join(f"{name} = {number(value, 3)}" for name, value in zip(domain.names, mu, strict=True))


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'s' * (amount != 1)}"
