"""What the benchmarks share."""

import os
from pathlib import Path

import rbcore

SHARED = Path(os.environ.get("RBCORE_SHARED", Path(__file__).parents[2] / "shared"))
TOLERANCES = {
    "burgers": 1e-5,
    "convection_diffusion": 1e-5,
    "microthruster": 1e-3,
    "thermal": 1e-3,
    "thermal_block": 1e-4,
}


def load(name):
    """A built-in problem, or one of the two real models; None, with a note, if its matrices are missing."""
    if not name.startswith("thermal"):
        return rbcore.load_model(name)
    path = SHARED / "data" / name / f"{name}.toml"
    if not path.exists():
        print(f"Skipping {name}: there is no {path}. Set RBCORE_SHARED.")
        return None
    return rbcore.load_model(path)


def print_table(head, rows):
    """Print as Markdown, each row as soon as it is known, and return the text."""
    lines = [f"| {' | '.join(head)} |", f"{'|---' * len(head)}|"]
    print("", *lines, sep="\n", flush=True)
    for row in rows:
        lines.append(f"| {' | '.join(map(str, row))} |")
        print(lines[-1], flush=True)
    return "\n".join(lines)
