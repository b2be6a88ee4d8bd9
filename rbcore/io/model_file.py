"""Model files: a TOML file that names the matrices and writes the system as on paper."""

import json
import os
import re
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from rbcore.errors import FileError, ModelError, suggest, warn
from rbcore.io.files import Budget, FilePath, decode, read_bytes, refuse_stand_in
from rbcore.io.matrices import Matrices, matrices_in, read_matrices
from rbcore.io.matrices.formats import SUFFIX
from rbcore.io.terms import TermReader
from rbcore.models.checks import model_warnings
from rbcore.models.expression import Expression
from rbcore.models.model import Model
from rbcore.models.problems import PROBLEMS
from rbcore.models.time import Time

MAX_MODEL_FILE_BYTES = 1_000_000
_TEXT = (".txt", ".dat", ".inp")  # which may hold a model file as well as a matrix
_ESCAPE = r"u[\da-fA-F]{4}|U000[\da-fA-F]{5}"


def load_model(source: FilePath) -> Model:
    """A built-in problem by name, or the model in a TOML file."""
    if not isinstance(source, str | os.PathLike):
        raise FileError(f"load_model takes a name or a path, not {source!r:.60}.")
    if isinstance(source, str) and source in PROBLEMS:
        return PROBLEMS[source]()
    path = Path(source)
    if not os.path.exists(path):  # noqa: PTH110 - Path.exists raises on a name that is too long
        hint = "" if path.suffix else f" Nor is it a built-in problem. {suggest(str(source), PROBLEMS)}"
        raise FileError(f"There is no file {source}.{hint}")
    suffix = path.suffix.lower()
    if (
        path.is_dir()
        or suffix in (".zip", ".tgz", ".gz", ".h5")
        or (SUFFIX.match(suffix) and suffix not in _TEXT)
    ):
        raise FileError(f"{path} is not a model file. `rbcore inspect {path}` prints one for its matrices.")
    data = read_bytes(path, MAX_MODEL_FILE_BYTES)
    model, notes = _build(path.name, data, lambda names: read_matrices(_locate(path.parent, names)))
    for note in notes + model_warnings(model):
        warn(note, stacklevel=2)
    return model


def model_from_files(files: Mapping[str, bytes], budget: Budget) -> tuple[Model, list[str]]:
    """The model of one TOML file and its matrices, and warnings. It reads no file and solves nothing."""
    models = [name for name in files if name.lower().endswith(".toml")]
    if len(models) != 1:
        raise FileError(f"Choose one .toml model file together with its matrix files; found {len(models)}.")
    others = {name: data for name, data in files.items() if name != models[0]}
    if len(files[models[0]]) > MAX_MODEL_FILE_BYTES:
        raise FileError(f"{models[0]} is larger than the limit of {MAX_MODEL_FILE_BYTES / 1e6:.0f} MB.")

    def find(wanted: list[str]) -> Matrices:
        if not others:
            raise FileError(f"{models[0]} needs its matrices, {wanted[0]!r}. Choose them together with it.")
        bases = [PurePosixPath(name).name.lower() for name in wanted]
        named = [item for item in others.items() if item[0].lower() in bases]
        return matrices_in(named or list(others.items()), budget)  # a folder arrives as its files

    return _build(models[0], files[models[0]], find)


def _locate(folder: Path, names: list[str]) -> Path:
    """The path of the matrices, forgiving the case of letters as Windows and macOS do."""
    neighbours: list[str] = []
    for name in names:
        path = folder / name
        if os.path.exists(path):  # noqa: PTH110
            return path
        neighbours = [entry.name for entry in path.parent.iterdir()] if os.path.isdir(path.parent) else []  # noqa: PTH112
        same = [entry for entry in neighbours if entry.lower() == path.name.lower()]
        if len(same) == 1:
            return path.with_name(same[0])
    raise FileError(
        f"The matrices {' or '.join(map(repr, names))} are not in {folder.resolve()}. "
        f"{suggest(path.name, neighbours)}"
    )


def _spellings(path: str, data: bytes) -> list[str]:
    r"""What the path may mean: in "runs\u2024.mat", TOML sees a character and Windows a folder."""
    line = re.search(r'(?m)^[ \t]*matrices[ \t]*=[ \t]*"(.*?)"', decode(data)[0])

    def unescaped(match: re.Match[str]) -> str:
        return "/" * bool(match[1]) + chr(int(match[2][1:], 16)) if match[2] else "/"

    escaped = re.sub(rf"(\\*)\\({_ESCAPE})?", unescaped, line[1]) if line else path
    return list(dict.fromkeys([escaped if escaped.isprintable() else path, path]))


def _build(file: str, data: bytes, find: Callable[[list[str]], Matrices]) -> tuple[Model, list[str]]:
    document, notes = _parse(file, data)
    top = _table(file, document, ("matrices", "parameters", "system"), ("name", "time"))
    system = _table("[system]", top["system"], ("A", "C"), ("B", "E", "x0"))
    if not isinstance(top["parameters"], dict):
        raise ModelError("[parameters] must be a table, as in k = { range = [0.1, 10] }.")
    parameters = {name: _parameter(name, entry) for name, entry in top["parameters"].items()}
    time = _time(top["time"]) if "time" in top else None
    for key, value in {"matrices": top["matrices"], **system}.items():
        if not isinstance(value, str) and not (key == "x0" and isinstance(value, int | float)):
            raise ModelError(f"{key} must be text in quotes, not {value!r:.40}.")
    if "B" not in system and "x0" not in system:
        raise ModelError("[system] needs the key 'B'; without it or x0 the solution is zero.")
    texts = [text for text in system.values() if isinstance(text, str)]
    read = TermReader(find(_spellings(top["matrices"], data)), list(parameters), texts)
    x0 = system.pop("x0", None)
    terms: dict[str, Any] = {key: read(key, text) for key, text in system.items()}
    if isinstance(x0, str) and not re.fullmatch(r"[-+.\d\seE]*\d\.?\s*", x0):
        x0 = sum(_number("A coefficient of x0", weight) * matrix for weight, matrix in read("x0", x0))
    elif x0 is not None:
        x0 = np.full(terms["A"][0][1].shape[0], _number("x0", x0))
    try:
        model = Model(
            parameters, **terms, x0=x0, time=time, name=str(top.get("name", PurePosixPath(file).stem))
        )
    except ModelError as error:
        guesses = read.guesses() if re.search("shape|entries", str(error)) else []
        raise ModelError(" ".join([str(error), *guesses])) from None
    return model, notes + read.warnings()


def _parse(file: str, data: bytes) -> tuple[dict[str, Any], list[str]]:
    refuse_stand_in(file, data)
    text, guessed = decode(data)
    text = text.replace("\xa0", " ")  # as pasted from a web page
    # TOML wants quotes around a Greek key, and would read the \t of "data\thermal.mat" as a tab.
    text = re.sub(r"(?m)^([ \t]*)(\w*[^\W\x00-\x7f]\w*)(?=[ \t]*[=.])", r'\1"\2"', text)
    text = re.sub(r"(?m)^([ \t]*\[parameters\.)(\w+)\]", r'\1"\2"]', text)
    text = re.sub(r"(?m)^[ \t]*matrices[ \t]*=.*", lambda line: re.sub(r"\\+", "/", line[0]), text)
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise FileError(f"{file} is nested too deeply.") from None
    except ValueError as error:
        where = re.search(r"line (\d+)", str(error))
        line = f" The line is: {text.split(chr(10))[int(where[1]) - 1].strip()[:80]!r}" if where else ""
        raise FileError(f"{file} is not valid TOML: {error}.{line}") from None
    if guessed and not json.dumps(document, ensure_ascii=False, default=str).isascii():
        message = (
            f"{file} is not UTF-8, so it was read as Windows-1252. If a name looks wrong, save it as UTF-8."
        )
        return document, [message]
    return document, []


def _table(label: str, table: Any, required: tuple[str, ...], optional: tuple[str, ...]) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise ModelError(f"{label} must be a table with {', '.join(required)}, not {table!r:.40}.")
    for key in table:
        if key not in required + optional:
            raise ModelError(f"Unknown key {key!r} in {label}. {suggest(key, required + optional)}")
    for key in required:
        if key not in table:
            raise ModelError(f"{label} needs the key {key!r}.")
    return dict(table)


def _parameter(name: str, entry: Any) -> tuple[float, float, Any]:
    label = f"parameter {name!r}"
    entry = _table(label, {"range": entry} if isinstance(entry, list) else entry, ("range",), ("scale",))
    if not isinstance(entry["range"], list) or len(entry["range"]) != 2:
        raise ModelError(
            f"The range of {label} must be two numbers, as in [0.1, 10], not {entry['range']!r:.40}."
        )
    low, high = (_number(f"The range of {label}", end) for end in entry["range"])
    return low, high, str(entry.get("scale", "linear")).strip().lower()


def _time(table: Any) -> Time:
    entries = _table("[time]", table, ("end", "steps"), ("input", "snapshot_every"))
    counts = {key: _number(key, entries[key]) for key in ("steps", "snapshot_every") if key in entries}
    whole: dict[str, Any] = {
        key: int(value) if value.is_integer() else value for key, value in counts.items()
    }
    return Time(_number("end", entries["end"]), input=entries.get("input", 1), **whole)


def _number(label: str, value: Any) -> float:
    """A number, or an expression without parameters such as "10^8"."""
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ModelError(f"{label} must be a number, not {value!r:.40}.")
    try:
        return value if isinstance(value, float) else float(Expression(str(value), [])({}))
    except ModelError:
        raise ModelError(f"{label} must be a plain number, not {value!r:.40}.") from None
