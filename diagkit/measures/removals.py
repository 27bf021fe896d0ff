"""One coefficient and its standard error as cases are removed, for many sets of cases at once.

`Downdates` gets them by rank-one updates, which are exact for least squares. `Refits` fits a GLM
again for each set. The searches in set_search.py work with either.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from diagkit.arrays import Array, Positions, row_squares
from diagkit.errors import DataError
from diagkit.models.base import Model
from diagkit.models.glm import GLM

LEAST_ROOM = 1e-10  # where 1 − h is below this, removing the case loses the rank


@dataclass(frozen=True)
class Downdates:
    """Least-squares fits, one to a row, each without one of `sets`. G is (X'WX)⁻¹ of that fit.

    Removing case i, with r = e_i/(1 − h_i) and u = XGx_i (Sherman and Morrison):

        β_j −= c_i·r     RSS −= e_i·r     G_jj += c_i²/(1 − h_i)
        e += u·r         h += u²/(1 − h_i)     c += u·c_i/(1 − h_i)

    For a GLM this is the working least-squares problem, and so one step towards each refit.
    """

    model: Model
    Q: Array  # the candidates' rows of √W·X, in coordinates where G starts as the identity
    sets: Positions  # positions among the candidates
    G: Array
    e: Array
    room: Array  # 1 − h, and 0 for a case that has gone
    c: Array  # (Gx_i)_j
    coef: Array
    G_jj: Array
    rss: Array

    @classmethod
    def of(cls, model: Model, j: int, candidates: Positions) -> Self:
        """The one fit from which nothing has been removed yet."""
        Q = np.sqrt(model.working_weights[candidates, None]) * model.basis[candidates]
        Q, e, row = np.asfortranarray(Q), model.working_residuals, model.root[j]
        room = (1 - row_squares(Q)) * (model.weights[candidates] > 0)
        one = np.eye(model.p), e[candidates], room, Q @ row, model.coef[j], row @ row, e @ e
        return cls(model, Q, np.empty((1, 0), np.intp), *(np.array([part]) for part in one))

    @np.errstate(all="ignore")
    def next_estimates(self, wanted: np.ndarray | None = None) -> tuple[Array, Array]:
        """β_j and its standard error without each further case. NaN where there is no fit."""
        usable = self.room > LEAST_ROOM
        gain = np.where(usable if wanted is None else usable & wanted, 1 / self.room, np.nan)
        r = self.e * gain
        variance = self.G_jj[:, None] + self.c**2 * gain
        if not self.model.known_scale:
            df = self.model.df - self.sets.shape[1] - 1
            variance *= np.maximum(self.rss[:, None] - self.e * r, 0) / df
        return self.coef[:, None] - self.c * r, np.sqrt(variance)

    def without(self, fits: Positions, cases: Positions) -> Self:
        """New fits: each of `fits`, with the matching one of `cases` removed as well."""
        e, c, gain = self.e[fits, cases], self.c[fits, cases], 1 / self.room[fits, cases]
        Gq = np.einsum("fab,fb->fa", self.G[fits], self.Q[cases])
        u = Gq @ self.Q.T
        room = self.room[fits] - u * u * gain[:, None]
        room[np.arange(len(fits)), cases] = 0
        return replace(
            self,
            sets=np.column_stack([self.sets[fits], cases]),
            G=self.G[fits] + Gq[:, :, None] * (Gq * gain[:, None])[:, None, :],
            e=self.e[fits] + u * (e * gain)[:, None],
            room=room,
            c=self.c[fits] + u * (c * gain)[:, None],
            coef=self.coef[fits] - c * e * gain,
            G_jj=self.G_jj[fits] + c * c * gain,
            rss=self.rss[fits] - e * e * gain,
        )


@dataclass(frozen=True)
class Refits:
    """The same for a GLM, with every estimate from a refit."""

    model: Model
    j: int
    candidates: Positions
    sets: Positions

    @classmethod
    def of(cls, model: Model, j: int, candidates: Positions) -> Self:
        return cls(model, j, candidates, np.empty((1, 0), np.intp))

    def next_estimates(self, wanted: np.ndarray | None = None) -> tuple[Array, Array]:
        model = self.model
        usable = np.tile(model.weights[self.candidates] > 0, (len(self.sets), 1))
        np.put_along_axis(usable, self.sets, False, axis=1)
        fits, cases = np.nonzero(usable if wanted is None else usable & wanted)
        sets = self.candidates[self.without(fits, cases).sets]
        coef, se = np.full((2, *usable.shape), np.nan)
        if isinstance(model, GLM) and not model.held:
            coef[fits, cases], se[fits, cases] = model.estimates_without(sets, self.j)
            return coef, se
        for fit, case, rows in zip(fits, cases, sets, strict=True):
            if rest := fitted_without(model, rows):
                coef[fit, case], se[fit, case] = rest.coef[self.j], rest.se[self.j]
        return coef, se

    def without(self, fits: Positions, cases: Positions) -> Self:
        return replace(self, sets=np.column_stack([self.sets[fits], cases]))


def fitted_without(model: Model, rows: Positions | list[int]) -> Model | None:
    """The fit that the other cases would get as a data set of their own, or None if it fails."""
    omega = np.ones(model.n)
    omega[rows] = 0
    try:
        rest = model.refit(omega)
        return rest.with_data() if model.held else rest
    except DataError:
        return None
