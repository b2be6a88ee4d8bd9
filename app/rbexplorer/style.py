"""One colour and one label for each meaning, for the dashboard and the notebook plots alike.

The colours are Okabe and Ito's, and markers differ in shape too, for colour blindness.
"""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Ink:
    label: str
    colour: str
    marker: str | None = None
    dash: str = "solid"


INKS = {
    "estimate": Ink("estimator", "#E69F00"),
    "surrogate": Ink("surrogate", "#2F93D6"),
    "truth": Ink("true error", "#CC79A7"),
    "tol": Ink("tol", "#009E73", dash="dashed"),
    "kept": Ink("coarse point", "#FFFFFF", "circle"),
    "added": Ink("just added", "#2F93D6", "triangle"),
    "removed": Ink("just removed", "#009E73", "inverted_triangle"),
    "star": Ink("μ*, solved now", "#F0E442", "star"),
    "failed": Ink("failed the check", "#D55E00", "square"),
    "checked": Ink("checked by a full solve", "#CC79A7", "diamond"),
    "probe": Ink("probe", "#8A8F98", "plus"),
    "coarse": Ink("coarse points", "#8A8F98"),
    "order": Ink("ROM order", "#7B6FE8"),
    "deim": Ink("DEIM points", "#7B6FE8", dash="dotted"),
    "full": Ink("full model", "#8A8F98"),
    "reduced": Ink("ROM", "#7B6FE8", dash="dashed"),
}
PIN_COLOURS = ("#117A8B", "#999933", "#A8504F", "#88CCEE", "#DDAA77")
OUTLINE = "#1B1F27"
#: Green below tol and purple above, each darker with the distance from it.
BELOW_TOL = ("#E6F5EE", "#6CC3A1")
ABOVE_TOL = ("#DCC6F0", "#AE84D8", "#7B4BBA", "#4B2388", "#22104A")

THEMES = {
    "light": {
        "page": "#F4F5F7", "card": "#FFFFFF", "text": "#1B1F27", "muted": "#59616E", "line": "#D9DDE3",
        "accent": "#2B3A55", "on-accent": "#FFFFFF", "tint": "#E8ECF4", "warn": "#FDF0D9",
    },
    "dark": {
        "page": "#14171C", "card": "#1F232B", "text": "#E8EAEE", "muted": "#A5ADBA", "line": "#3A404B",
        "accent": "#C9D6F0", "on-accent": "#14171C", "tint": "#2E3644", "warn": "#4A3A17",
    },
}  # fmt: skip


def error_palette(low: float, tol: float, high: float, size: int = 256) -> list[str]:
    """Colours for log₁₀ errors from `low` to `high`, in bands of half a decade counted from `tol`."""
    bands = np.floor(2 * (low + (np.arange(size) + 0.5) * (high - low) / size - tol)).astype(int)
    below, above = _blend(BELOW_TOL, max(-bands[0], 1)), _blend(ABOVE_TOL, max(bands[-1] + 1, 1))
    return [above[band] if band >= 0 else below[-band - 1] for band in bands]


def _blend(stops: tuple[str, ...], size: int) -> list[str]:
    channels = np.array([list(bytes.fromhex(stop[1:])) for stop in stops]).T
    mixed = [np.interp(np.linspace(0, len(stops) - 1, size), np.arange(len(stops)), c) for c in channels]
    return ["#" + bytes(rgb).hex() for rgb in np.transpose(mixed).round().astype(np.uint8)]


def number(value: float, digits: int = 2) -> str:
    """Short text such as 0.25, 320 or 3.2e-5."""
    if not np.isfinite(value):
        return "∞"
    if value == 0 or 1e-3 <= abs(value) < 1e4:
        return f"{float(f'{value:.{digits}g}'):g}"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}"


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'s' * (amount != 1)}"
