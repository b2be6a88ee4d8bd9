"""Turn `A0 - k*(A1 + A2.T)` into a list of (coefficient, matrix) terms."""

import ast
from collections.abc import Sequence
from typing import Any

import numpy as np

from rbcore.errors import ModelError, suggest
from rbcore.io.matrices import Matrices
from rbcore.models.affine import as_matrix
from rbcore.models.expression import CONSTANTS, identifier, parse

_Terms = list[tuple[ast.expr, Any]]


class TermReader:
    def __init__(self, matrices: Matrices, parameters: Sequence[str]) -> None:
        self._matrices = {identifier(name): matrix for name, matrix in matrices.items()}
        self._parameters = [identifier(name) for name in parameters]

    def __call__(self, label: str, text: str) -> list[tuple[str, Any]]:
        try:
            if "'" in text or "{" in text:
                raise ModelError("Write a transpose as .T, and a cell as A[0], counted from 0.")
            return [(ast.unparse(coefficient), matrix) for coefficient, matrix in self._terms(parse(text))]
        except ModelError as error:
            raise ModelError(f"In {label} = {text[:80]!r}: {error}") from None

    def _terms(self, node: ast.expr) -> _Terms:
        if self._is_scalar(node):
            raise ModelError(f"{ast.unparse(node)!r} is a scalar, but every term needs a matrix.")
        name = ast.unparse(node)
        if name in self._matrices:
            if isinstance(self._matrices[name], Exception):
                raise self._matrices[name]
            return [(ast.Constant(1), as_matrix(name, self._matrices[name]))]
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
            case ast.Attribute(value, "T"):
                return [(c, matrix.T.tocsr()) for c, matrix in self._terms(value)]
            case ast.Subscript(value, index) if not self._is_container(value):
                # A vector counts as one row here, as it does for the user who writes C[0].
                vector = getattr(self._matrices.get(ast.unparse(value)), "ndim", 2) == 1
                return [
                    (c, _select(m.T.tocsr() if vector else m, index, name)) for c, m in self._terms(value)
                ]
            case ast.Name() | ast.Attribute() | ast.Subscript():
                if self._is_container(node):
                    parts = [key for key in self._matrices if key.startswith((f"{name}.", f"{name}["))]
                    raise ModelError(f"{name!r} is a struct or a cell. Pick a part: {', '.join(parts[:8])}.")
                known = [*self._matrices, *self._parameters]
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

    def _is_container(self, node: ast.expr) -> bool:
        name = ast.unparse(node)
        return name not in self._matrices and any(
            key.startswith((f"{name}.", f"{name}[")) for key in self._matrices
        )

    def _is_scalar(self, node: ast.AST) -> bool:
        if isinstance(node, ast.Name):
            return node.id in self._parameters or (node.id in CONSTANTS and node.id not in self._matrices)
        return all(
            map(self._is_scalar, node.args if isinstance(node, ast.Call) else ast.iter_child_nodes(node))
        )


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
