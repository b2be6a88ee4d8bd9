"""The CSV file to which a study appends its rows, and from which it resumes."""

import csv
import io
from pathlib import Path
from typing import Any

from rbcore.errors import FileError
from rbcore.io.files import csv_text, decode, read_bytes, writing
from rbcore.settings import Settings

RESULTS = (
    "converged",
    "stop",
    "test_error",
    "order",
    "iterations",
    "full_solves",
    "estimator_calls",
    "seconds",
    "error",
)


class ResultsFile:
    """Each row has all settings and a key made from them and the model, so studies can share a file."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.columns = ["model", *Settings().values(), *RESULTS, "key"]

    def read(self) -> dict[str, dict[str, Any]]:
        """The results by key. Starts the file if there is none, and drops a last line that was cut off."""
        text = decode(read_bytes(self.path))[0] if self.path.exists() else ""
        rows = [row for row in csv.reader(io.StringIO(text), skipinitialspace=True) if "".join(row).strip()]
        if rows:
            self.columns = [name.strip().lower() for name in rows.pop(0)]
            if not {*RESULTS, "key"} <= set(self.columns):
                raise FileError(
                    f"{self.path} is not a comma-separated table of a study. Choose another file."
                )
            if (
                rows
                and not text.endswith("\n")
                and (len(rows[-1]) < len(self.columns) or len(rows[-1][-1]) < 16)
            ):
                rows.pop()
        results = dict(self._result(number, row) for number, row in enumerate(rows, 2))
        with writing(self.path) as file:
            file.write(_lines([self.columns, *rows]))
        return results

    def append(self, key: str, row: dict[str, Any]) -> None:
        try:
            with self.path.open("ab") as file:
                file.write(_lines([[csv_text((row | {"key": key}).get(name, "")) for name in self.columns]]))
        except OSError as error:
            raise FileError(f"Cannot write {self.path}: {error.strerror}.") from error

    def _result(self, number: int, row: list[str]) -> tuple[str, dict[str, Any]]:
        try:
            cells = dict(zip(self.columns, row, strict=True))
            result: dict[str, Any] = {name: cells[name].strip() for name in RESULTS}
            for name in RESULTS[2:-1]:
                result[name] = int(result[name]) if result[name].isdigit() else float(result[name])
            result["converged"] = ["false", "true"].index(result["converged"].lower()) == 1
        except ValueError as error:
            raise FileError(
                f"{self.path}, row {number}, was changed since the study wrote it: {error}."
            ) from None
        return cells["key"].strip(), result


def _lines(rows: list[list[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()
