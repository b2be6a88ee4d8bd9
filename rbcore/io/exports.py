"""Results for other programs: the history as CSV, and the ROM's matrices as .npz or .mat."""

import csv
import io
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from rbcore.errors import FileError, ModelError
from rbcore.io.files import FilePath, writing
from rbcore.reduction.rom import ROM
from rbcore.reduction.system import combine


class HasHistory(Protocol):
    @property
    def history(self) -> list[dict[str, Any]]: ...


def export_history(run: HasHistory, path: FilePath) -> None:
    """Write `run.history` as CSV."""
    with writing(path) as file:
        file.write(history_csv(run))


def export_rom(rom: ROM, path: FilePath, mu: ArrayLike | None = None) -> None:
    """Write the reduced matrices to a .npz or .mat file: as affine terms, or summed at one point `mu`."""
    data = rom_file(rom, Path(path).suffix, mu)
    with writing(path) as file:
        file.write(data)


def history_csv(run: HasHistory) -> bytes:
    """Users' names appear only behind "mu_" in the headers, so no spreadsheet takes one for a formula."""
    rows, text = run.history, io.StringIO()
    csv.writer(text).writerows([rows[0].keys(), *(row.values() for row in rows)] if rows else [])
    return text.getvalue().encode()


def rom_file(rom: ROM, suffix: str, mu: ArrayLike | None = None) -> bytes:
    if suffix.lower() not in (".npz", ".mat"):
        raise FileError(f"A ROM is exported as .npz or .mat, not {suffix or 'a file without an ending'}.")
    arrays, file = _rom_arrays(rom, mu), io.BytesIO()
    if suffix.lower() == ".npz":
        np.savez(file, allow_pickle=False, **arrays)
    else:
        from scipy.io import savemat

        cells = {name: array.astype(object) for name, array in arrays.items() if array.dtype.kind == "U"}
        savemat(file, arrays | cells, oned_as="column")
    return file.getvalue()


def _rom_arrays(rom: ROM, mu: ArrayLike | None) -> dict[str, Any]:
    model, system, domain = rom.model, rom._system, rom.model.domain
    arrays = {
        "x0": system.x0, "u": np.array(model.u), "dt": np.array(model.dt), "times": model.times,
        "V": rom.basis, "parameters": np.array(domain.names), "low": domain.low, "high": domain.high,
    }  # fmt: skip
    point = None if mu is None else domain.as_points(mu)[0]
    if point is not None and len(point) != 1:
        raise ModelError(f"A ROM is exported at one point, not at {len(point)}.")
    for label in ("A", "B", "C") if model.steady else ("E", "A", "B", "C"):
        affine, terms = getattr(model, label), getattr(system, label)
        if point is not None:
            arrays |= {label: combine(affine.weights(point), terms)[0], "mu": point[0]}
        elif None in affine.texts:
            raise ModelError(
                f"{label} has a Python function as a coefficient. Export the ROM at one point, with mu=."
            )
        else:
            arrays |= {label: terms, f"{label}_coefficients": np.array(affine.texts)}
    if system.deim is not None:
        arrays |= {f"deim_{name}": getattr(system.deim, name) for name in ("rows", "samples", "matrix")}
    return arrays
