"""A model file to start from, guessed from the names and shapes of some matrices."""

import json
import re
from pathlib import Path

from scipy import sparse

from rbcore.io.matrices import read_matrices


def starter_model_file(path: Path) -> str:
    """Valid TOML, with the list of the matrices as comments on top."""
    shapes: dict[str, tuple[int, ...]] = {}
    lines, seen = [f"# Matrices in {json.dumps(path.name, ensure_ascii=False)}:"], set()
    for name, matrix in read_matrices(path).items():
        if id(matrix) not in seen and name.isprintable():  # a MatrixMarket file has a short and a long name
            seen.add(id(matrix))
            shapes[name] = (*matrix.shape, 1, 1)[:2]
            kind = f"sparse, {matrix.nnz} entries" if sparse.issparse(matrix) else "dense"
            lines.append(f"#   {name:<12} {' x '.join(map(str, shapes[name])):<14} {kind}, {matrix.dtype}")
    n = max((rows for rows, columns in shapes.values() if rows == columns), default=0)
    square = sorted((name for name, shape in shapes.items() if shape == (n, n)), key=_natural)
    thin = [name for name, shape in shapes.items() if shape.count(n) == 1]
    mass = _named(square, "EM")[:1] if len(square) > 1 else []
    first, *others = [name for name in square if name not in mass] or ["A"]
    names = [f"p{index}" for index in range(1, max(len(others), 1) + 1)]
    A = (
        " + ".join([first, *(f"{p}*{name}" for p, name in zip(names, others, strict=False))])
        if others
        else f"p1*{first}"
    )
    B = [*_named(thin, "BF"), *(name for name in thin if shapes[name][0] == n), "B"][0]
    C = [*_named(thin, "CL"), *(name for name in thin if shapes[name][1] == n), f"{B}.T"][0]
    system = {"E": "".join(mass), "A": A, "B": B, "C": C}
    lines += [
        "#",
        "# A guess to start from: check the ranges, the signs and the time grid.",
        f"name = {json.dumps(path.name.split('.')[0], ensure_ascii=False)}",
        f"matrices = {json.dumps(path.as_posix(), ensure_ascii=False)}  # relative to this file",
        "\n[parameters]",
        *(f'{name} = {{ range = [0.1, 10], scale = "log" }}' for name in names),
        "\n[system]  # E x' = A x + B u,  y = C x",
        *(f"{key} = {json.dumps(text, ensure_ascii=False)}" for key, text in system.items() if text),
        '\n[time]  # leave out for a steady system\nend = 1\nsteps = 100\ninput = "1"',
    ]
    return "\n".join(lines)


def _named(names: list[str], initials: str) -> list[str]:
    return [
        name for initial in initials for name in names if name.rpartition(".")[2].upper().startswith(initial)
    ]


def _natural(name: str) -> list[str]:
    return [part.zfill(9) if part.isdigit() else part for part in re.split(r"(\d+)", name)]
