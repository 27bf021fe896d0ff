"""Arithmetic that every layer uses: the thin QR decomposition, its rank, and rankings."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from diagkit.errors import DataError

Array = NDArray[Any]  # of floats
Positions = NDArray[np.intp]

# An eigenvalue of I − H below this is rounding error: the leverage is 1.
NEARLY_ZERO = 1e-12
WILD = 1e6  # a value this many times its column's usual size can hide the others in rounding error


class Unidentified(DataError):
    """The cases that carry weight do not determine every coefficient."""

    def __init__(self, columns: list[int] | None = None) -> None:
        super().__init__("The remaining cases do not determine every coefficient.")
        self.columns = columns or []


def thin_qr(X: Array, root_weights: Array) -> tuple[Array, Array]:
    """Q and R of √w·X. LAPACK is called directly, as its wrappers cost more than a small fit."""
    n, p = X.shape
    if n < p:
        raise Unidentified
    weighted = np.multiply(X, root_weights[:, None], order="F")
    packed, reflectors, _, _ = lapack.dgeqrf(weighted, lwork=64 * p, overwrite_a=True)
    R = np.triu(packed[:p])
    if _dependent(R).any():
        raise Unidentified(_redundant_columns(R))
    return lapack.dorgqr(packed, reflectors, lwork=64 * p, overwrite_a=True)[0], R


def invert_triangle(R: Array) -> Array:
    return lapack.dtrtri(R)[0]


def row_squares(matrix: Array) -> Array:
    """The squared length of each row."""
    return np.einsum("ij,ij->i", matrix, matrix)


def balanced(X: Array) -> tuple[Array, Array]:
    """X with columns and then rows scaled to like sizes, and how large each row was.

    The rank stays as it was, and no wild row, such as one of 99999999s, hides the others.
    """
    X = X / [np.median(np.abs(column[column != 0])) if column.any() else 1 for column in X.T]
    sizes = np.abs(X).max(axis=1)
    return X / np.where(sizes > 0, sizes, 1)[:, None], sizes


def round_to_one(leverage: Array) -> Array:
    return np.where(np.abs(1 - leverage) < NEARLY_ZERO, 1.0, leverage)


def one_minus(leverage: Array) -> Array:
    """1 − h as a divisor: NaN where the leverage is 1, so that what follows is undefined."""
    return np.where(leverage == 1, np.nan, 1 - leverage)


def _dependent(R: Array) -> NDArray[np.bool_]:
    """Which columns add nothing to the ones before them.

    What a column adds is compared with its length, and more strictly with its length after the
    first column is taken out. A predictor far from zero, such as a time stamp, thus survives.
    """
    squares = R * R
    beyond_first = squares[1:].sum(axis=0)
    return squares.diagonal() <= 1e-26 * squares[0] + 1e-18 * beyond_first


def _redundant_columns(R: Array) -> list[int]:
    """Take dependent columns out one by one, as each spoils the part of R after it."""
    kept, redundant = list(range(len(R))), []
    while kept and (dependent := _dependent(np.linalg.qr(R[:, kept]).R)).any():
        redundant.append(kept.pop(int(dependent.argmax())))
    return redundant


def ranked(scores: Array, undefined: float = -np.inf) -> list[int]:
    """Positions from the highest score down. Rounding error never breaks a tie.

    NaN counts as `undefined`, and so comes last unless that is given.
    """
    with np.errstate(over="ignore"):
        rounded = np.where(np.isnan(scores), undefined, scores).astype(np.float32)
    return np.argsort(-rounded, kind="stable").tolist()
