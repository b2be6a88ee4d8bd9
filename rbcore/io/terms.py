"""Turn `A0 - k*(A1 + A2.T)` into a list of (coefficient, matrix) terms."""

import ast
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from rbcore.errors import FileError, ModelError, suggest
from rbcore.io import triangles
from rbcore.io.matrices import Matrices
from rbcore.models.affine import as_matrix
from rbcore.models.expression import CONSTANTS, identifier, parse

_Terms = list[tuple[ast.expr, Any]]


class TermReader:
    def __init__(self, matrices: Matrices, parameters: Sequence[str], texts: Sequence[str]) -> None:
        """`texts` are all the expressions that will be read."""
        self._matrices = matrices
        self._parameters = [identifier(name) for name in parameters]
        self._used: dict[str, Any] = {}
        self._settled: set[str] = set()  # of which the user has said whether they are triangles
        matrices.number_together(name for text in texts for name in _names(text))

    def __call__(self, label: str, text: str) -> list[tuple[str, Any]]:
        try:
            if "'" in text or "{" in text:
                raise ModelError("Write a transpose as .T, and a cell as A[0], counted from 0.")
            return [(ast.unparse(coefficient), matrix) for coefficient, matrix in self._terms(parse(text))]
        except ModelError as error:
            raise ModelError(f"In {label} = {text[:80]!r}: {error}") from None

    def warnings(self) -> list[str]:
        """About the matrices that were read. A file that holds one symmetric matrix whole holds all so."""
        file = self._matrices.file
        suspects = [n for n, m in self._used.items() if n not in self._settled and triangles.looks_halved(m)]
        return [
            f"{name} has entries on only one side of its diagonal. If it is one triangle of a symmetric "
            f"matrix, write symmetric({name}). If it is meant so, write triangular({name})."
            for name in suspects
            if not any(file(n) == file(name) and triangles.is_whole(m) for n, m in self._used.items())
        ]

    def guesses(self) -> list[str]:
        """How files that do not give their layout or size were read, in case the shapes do not fit."""
        notes = []
        for name, matrix in self._used.items():
            table, size = self._matrices.table(name), " × ".join(map(str, matrix.shape))
            if table is not None and len(table.numbers.first) == 3:
                notes.append(
                    f"{name} was read as triplets, of size {size}: a last line `rows columns 0` sets a "
                    f"larger one, and table({name}) reads a plain table."
                    if sparse.issparse(self._matrices[name])
                    else f"{name} was read as a table of {size}; triplets({name}) reads rows of `i j value`."
                )
        return notes

    def _terms(self, node: ast.expr) -> _Terms:
        if self._is_scalar(node):
            raise ModelError(f"{ast.unparse(node)!r} is a scalar, but every term needs a matrix.")
        name = ast.unparse(node)
        if name in self._matrices:
            if name not in self._used:
                self._used[name] = as_matrix(name, self._matrices[name])
            return [(ast.Constant(1), self._used[name])]
        match node:
            case ast.UnaryOp(ast.UAdd(), operand):
                return self._terms(operand)
            case ast.UnaryOp(ast.USub(), operand):
                return [(ast.UnaryOp(ast.USub(), c), matrix) for c, matrix in self._terms(operand)]
            case ast.BinOp(left, ast.Add(), right):
                return self._terms(left) + self._terms(right)
            case ast.BinOp(left, ast.Sub(), right):
                return self._terms(left) + self._terms(ast.UnaryOp(ast.USub(), right))
            case ast.BinOp(left, ast.Mult() | ast.Div() as op, right) if self._is_scalar(right):
                return [(_times(c, op, right), matrix) for c, matrix in self._terms(left)]
            case ast.BinOp(left, ast.Mult() as op, right) if self._is_scalar(left):
                return [(_times(c, op, left), matrix) for c, matrix in self._terms(right)]
            case ast.BinOp(left, ast.Mult() | ast.MatMult(), right):
                self._terms(left), self._terms(right)  # a misspelt parameter is the likelier cause
                raise ModelError(
                    f"{name!r} is a product of two matrices. Multiply them beforehand and store the result."
                )
            case ast.Call(ast.Name("symmetric" | "triangular" as word), [value], []):
                self._settled |= _names(ast.unparse(value))
                change = triangles.completed if word == "symmetric" else lambda _, matrix: matrix
                return [(c, change(ast.unparse(value), matrix)) for c, matrix in self._terms(value)]
            case ast.Call(ast.Name("table" | "triplets" as word), [value], []):
                return [(ast.Constant(1), as_matrix(name, self._laid_out(value, word)))]
            case ast.Attribute(value, "T"):
                return [(c, matrix.T.tocsr()) for c, matrix in self._terms(value)]
            case ast.Subscript(value, index) if not self._matrices.parts(ast.unparse(value)):
                # A vector counts as one row here, as it does for the user who writes C[0].
                vector = getattr(self._matrices.get(ast.unparse(value)), "ndim", 2) == 1
                return [
                    (c, _select(m.T.tocsr() if vector else m, index, name)) for c, m in self._terms(value)
                ]
            case ast.Name() | ast.Attribute() | ast.Subscript():
                if parts := self._matrices.parts(name):
                    raise ModelError(f"{name!r} is a struct or a cell. Pick a part: {', '.join(parts[:8])}.")
                known, unread = [*self._matrices, *self._parameters], self._matrices.unread[:3]
                if unread:
                    causes = " ".join(unread)
                    raise FileError(f"No readable file holds {name!r}. {suggest(name, known)} {causes}")
                raise ModelError(f"Unknown matrix or parameter {name!r}. {suggest(name, known)}")
        for child in ast.iter_child_nodes(node):
            for part in (
                [child] if isinstance(child, ast.expr) and child is not getattr(node, "func", None) else []
            ):
                if not self._is_scalar(part):
                    self._terms(part)  # names an unknown name, if that is the cause
        raise ModelError(
            f"{name!r} is not affine: a matrix can only be scaled, added, transposed or indexed."
        )

    def _laid_out(self, node: ast.expr, layout: str) -> Any:
        name = ast.unparse(node)
        table = self._matrices.table(name) if name in self._matrices else None
        if table is None:
            self._terms(node)  # names an unknown name, if that is the cause
            raise ModelError(f"{layout}() takes the name of a text file that holds only rows of numbers.")
        return table.dense() if layout == "table" else table.triplets()

    def _is_scalar(self, node: ast.AST) -> bool:
        if isinstance(node, ast.Name):
            return node.id in self._parameters or (node.id in CONSTANTS and node.id not in self._matrices)
        return all(
            map(self._is_scalar, node.args if isinstance(node, ast.Call) else ast.iter_child_nodes(node))
        )


def _names(text: str) -> set[str]:
    """Whatever in an expression may be the name of a matrix."""
    try:
        nodes = ast.walk(parse(text))
    except ModelError:
        return set()
    return {ast.unparse(node) for node in nodes if isinstance(node, ast.Name | ast.Attribute | ast.Subscript)}


def _times(coefficient: ast.expr, op: ast.operator, scalar: ast.expr) -> ast.expr:
    is_one = isinstance(coefficient, ast.Constant) and coefficient.value == 1
    return scalar if is_one and isinstance(op, ast.Mult) else ast.BinOp(coefficient, op, scalar)


def _select(matrix: Any, index: ast.expr, name: str) -> Any:
    """Rows, as in C[0], C[0:3] and C[[0, 4]], or rows and columns, as in B[:, 1]."""
    parts = index.elts if isinstance(index, ast.Tuple) else [index]
    try:
        for axis, part in enumerate(parts):
            everything = np.arange(matrix.shape[axis])
            if isinstance(part, ast.Slice):
                chosen = everything[
                    slice(*(end and ast.literal_eval(end) for end in (part.lower, part.upper, part.step)))
                ]
            else:
                chosen = everything[np.ravel(ast.literal_eval(part))]
            matrix = matrix[:, chosen] if axis else matrix[chosen]
    except (IndexError, ValueError, TypeError):
        rows, columns = matrix.shape
        raise ModelError(
            f"{name!r} is out of range for {rows} × {columns} entries, counted from 0."
        ) from None
    return matrix
