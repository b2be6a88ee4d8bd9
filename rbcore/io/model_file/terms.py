"""Turn `A0 - k*(A1 + A2.T)` into a list of (coefficient, matrix) terms."""

import ast
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from scipy import sparse

from rbcore.errors import FileError, ModelError, suggest
from rbcore.io.files import Budget
from rbcore.io.matrices import Matrices
from rbcore.io.model_file import triangles
from rbcore.io.model_file.blocks import Size, Terms, joined, sized
from rbcore.io.model_file.document import number
from rbcore.io.model_file.used import UsedMatrices
from rbcore.models.expression import CONSTANTS, identifier, parse
from rbcore.support.arrays import Array

_MAX_SIZE = 10_000_000  # of eye and zeros


class TermReader:
    def __init__(self, matrices: Matrices, parameters: Sequence[str], texts: Sequence[str]) -> None:
        """`texts` are all the expressions that will be read."""
        self._matrices = matrices
        self._parameters = [identifier(name) for name in parameters]
        sums = [_names(text) for text in texts]
        self.used = UsedMatrices(matrices, sums)
        self._size: Size = (None, None)  # of the expression that is being read
        matrices.number_together(name for names in sums for name in names)

    def __call__(self, label: str, text: str, size: Size, scalars: bool = False) -> list[tuple[str, Any]]:
        """`size` is what is known of the result's. With `scalars`, a number stands for a 1 × 1 matrix."""
        try:
            if "'" in text or "{" in text:
                raise ModelError("Write a transpose as .T, and a cell as A[0], counted from 0.")
            self._size, node = size, parse(text)
            terms = self._block(node) if scalars else self._terms(node)
            terms = sized(terms, size) or joined([[[]]], size)
            return [(ast.unparse(coefficient), matrix) for coefficient, matrix in terms]
        except ModelError as error:
            raise type(error)(f"In {label} = {text[:80]!r}: {error}") from None

    def constant(self, label: str, text: str, size: Size) -> Array:
        """The dense value of an expression without parameters."""
        terms = [number(f"A coefficient of {label}", c) * matrix for c, matrix in self(label, text, size)]
        if len({term.shape for term in terms}) > 1 or np.prod(terms[0].shape, dtype=float) > _MAX_SIZE:
            raise ModelError(f"{label} has terms of the shapes {', '.join(str(t.shape) for t in terms)}.")
        return sum(terms[1:], terms[0]).toarray()

    def _terms(self, node: ast.expr) -> Terms:
        if self._is_scalar(node):
            raise ModelError(f"{ast.unparse(node)!r} is a scalar, but every term needs a matrix.")
        name = ast.unparse(node)
        if name in self._matrices:
            return [(ast.Constant(1), self.used[name])]
        match node:
            case ast.Name("I" | "eye") if not self._matrices.parts(name) and not self._matrices.unread:
                return [(ast.Constant(1), None)]
            case ast.Call(ast.Name("eye" | "zeros" as word), sizes, []):
                return [(ast.Constant(1), _filled(word, sizes, self._matrices.budget))]
            case ast.List(rows):
                if not rows or not all(isinstance(row, ast.List) and row.elts for row in rows):
                    raise ModelError("Write a block matrix row by row, as in [[A, B], [C, 0]].")
                size, self._size = self._size, (None, None)  # a block within it has only its own
                blocks = [[self._block(block) for block in cast(ast.List, row).elts] for row in rows]
                self._size = size
                stored = [m for row in blocks for block in row for _, m in block if m is not None]
                self._matrices.budget.spend(sum(12 * m.nnz + 4 * m.shape[0] for m in stored), name[:40])
                return joined(blocks, size)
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
                self.used.settled |= _names(ast.unparse(value))
                change = triangles.completed if word == "symmetric" else lambda _, matrix: matrix
                return [(c, change(ast.unparse(value), matrix)) for c, matrix in self._alone(value)]
            case ast.Call(ast.Name("table" | "triplets" as word), [value], []):
                return [(ast.Constant(1), self.used.laid_out(ast.unparse(value), word))]
            case ast.Attribute(value, "T"):
                self._size = self._size[::-1]
                terms, self._size = self._terms(value), self._size[::-1]
                return [(c, None if matrix is None else matrix.T.tocsr()) for c, matrix in terms]
            case ast.Subscript(value, index) if not self._matrices.parts(ast.unparse(value)):
                # A vector counts as one row here, as it does for the user who writes C[0].
                vector = getattr(self._matrices.get(ast.unparse(value)), "ndim", 2) == 1
                return [
                    (c, _select(m.T.tocsr() if vector else m, index, name)) for c, m in self._alone(value)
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

    def _block(self, node: ast.expr) -> Terms:
        if not self._is_scalar(node):
            return self._terms(node)
        is_zero = isinstance(node, ast.Constant) and node.value == 0
        return [] if is_zero else [(node, sparse.csr_array([[1.0]]))]

    def _alone(self, node: ast.expr) -> Terms:
        """Where the size of the whole says nothing about that of the part."""
        size, self._size = self._size, (None, None)
        terms, self._size = sized(self._terms(node), self._size), size
        return terms

    def _is_scalar(self, node: ast.AST) -> bool:
        if isinstance(node, ast.List) or getattr(getattr(node, "func", None), "id", "") in ("eye", "zeros"):
            return False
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


def _filled(word: str, arguments: list[ast.expr], budget: Budget) -> Any:
    sizes: list[Any] = [
        argument.value if isinstance(argument, ast.Constant) else None for argument in arguments
    ]
    if len(sizes) not in (1, 2) or not all(type(size) is int and 0 < size <= _MAX_SIZE for size in sizes):
        raise ModelError(f"{word} takes one or two whole numbers from 1 to {_MAX_SIZE:,}, as in {word}(3).")
    rows, columns = sizes[0], sizes[-1]
    budget.spend(16 * max(sizes), f"{word}({rows})")
    return (
        sparse.eye_array(rows, columns, format="csr") if word == "eye" else sparse.csr_array((rows, columns))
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
