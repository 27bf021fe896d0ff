"""What an estimator supplies, and what is derived from that. See docs/estimators.md."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from diagkit.arrays import (
    Array,
    Positions,
    invert_triangle,
    one_minus,
    round_to_one,
    row_squares,
    thin_qr,
)
from diagkit.errors import DataError
from diagkit.models.links import BY_NAME, Link

# "coef", "profile", "scale", "all", or the positions of some coefficients.
Target = str | tuple[int, ...]
Columns = slice | list[int] | Positions
EVERY = slice(None)


class Derivatives(NamedTuple):
    """The derivatives of `Model.loglik`, for cases of weight 1."""

    score: Array  # ∂loglik/∂η
    expected: Array  # the mean of `observed` under the model
    observed: Array  # −∂score/∂η
    by_response: Array  # ∂score/∂y


class Information(NamedTuple):
    """The derivatives of the log-likelihood L at the fit, from which every Δ is built.

    With η = Xβ, the score ∂L/∂η is `score / dispersion`, and the inverse information of β is
    `dispersion · root @ root.T`.
    """

    root: Array
    basis: Array  # X @ root: the design in coordinates where the information is the identity
    score: Array
    by_response: Array  # ∂score/∂y
    by_predictor: Array  # −∂score/∂η
    dispersion: float
    phi: float  # the scale φ itself, which differs from `dispersion` for some error laws
    scale_factor: float = np.nan  # Δ_φ/√I_φ is this times the change in the sum of squares


@dataclass(eq=False, repr=False)
class Model(ABC):
    """A fit on plain arrays, with the log-likelihood L = Σ w·loglik(y, η)/scale at η = Xβ + offset.

    An estimator writes `solve`, `loglik` and `derivatives`. Its own dataclass fields, such as a
    tuning constant, are held in every refit. Nothing changes a model, and nothing here warns: what
    is undefined is NaN. A row of weight 0 stays, with its fitted value and a leverage of 0.
    """

    X: Array
    y: Array
    weights: Array
    _: KW_ONLY
    offset: Any = 0.0  # a number, or one for each case
    start: Array | None = None  # in a refit, the estimate that is being perturbed

    # How messages and pages speak of the estimator.
    kind: ClassVar[str] = "custom"
    name: ClassVar[str] = "Custom estimator"
    failure: ClassVar[str] = "the model cannot be fitted"  # why a refit has no estimate

    # What it can do. With these defaults a measure is slower or refused, but never wrong.
    targets: ClassVar[tuple[str, ...]] = ("coef",)
    exact_deletion: ClassVar[bool] = False  # `dfbeta` equals a refit
    quick_refits: ClassVar[bool] = False  # `displacements` and `faded` have closed forms
    normal_theory: ClassVar[bool] = False  # the exact t and F laws of least squares hold
    biased: ClassVar[bool] = True  # the coefficients may be biased, even in large samples
    maximises_likelihood: ClassVar[bool] = True  # as `solve` promises; `fit_model` checks it

    def __post_init__(self) -> None:
        thin_qr(self.X, np.sqrt(self.weights))  # so that `solve` never meets a lost rank
        self.coef = self.solve()
        self.eta = self.X @ self.coef + self.offset
        self.fitted = self.predict(self.X, self.offset)
        self.residuals = self.y - self.fitted

    @abstractmethod
    def solve(self) -> Array:
        """The coefficients that maximise L, or a DataError if there are none."""

    @abstractmethod
    def loglik(self, y: Array, eta: Array) -> Array:
        """Each case's log-likelihood at weight 1, times `scale`. η may have several rows."""

    @abstractmethod
    def derivatives(self, y: Array, eta: Array) -> Derivatives: ...

    # An estimator overrides these where they are untrue of it.

    @property
    def scale(self) -> float:
        """The variance that L is divided by: s², or a dispersion. It is 0 for a perfect fit."""
        return 1.0

    @property
    def known_scale(self) -> bool:
        """Whether `scale` is fixed in advance, so that tests use the normal law and not t."""
        return False

    @property
    def held(self) -> str:
        """What was chosen from the data and is not chosen again in a refit, in words."""
        return ""

    @property
    def link(self) -> Link:
        return BY_NAME["identity"]

    @property
    def quadratic(self) -> bool:
        """Whether LD for the coefficients has the closed forms of least squares."""
        return False

    @property
    def simulates(self) -> bool:
        """Whether `simulate` can draw from the fitted model."""
        return type(self).simulate is not Model.simulate

    def simulate(self, random: np.random.Generator) -> Array:
        """A new response, drawn from the fitted model."""
        raise NotImplementedError

    def outside(self, y: Array) -> np.ndarray:
        """Which of these responses the model cannot produce."""
        return np.zeros(len(y), dtype=bool)

    @property
    def cov_root(self) -> Array:
        """The covariance of the coefficients is `scale · cov_root @ cov_root.T`."""
        return self.root

    @property
    def unshrunk_coef(self) -> Array:
        """The coefficients without any penalty, which set the canonical perturbation scales."""
        return self.coef

    @property
    def pearson(self) -> Array:
        """The residuals in a unit where each error has the variance `scale`."""
        return np.sqrt(self.weights) * self.residuals

    @property
    def deviance_residuals(self) -> Array | None:
        return None

    @property
    def residual_variance(self) -> Array:
        """The variance of each of `pearson`, over `scale`. NaN where it is 0."""
        return one_minus(self.leverage)

    @property
    def deleted_scale(self) -> Array:
        """The scale without each case."""
        return np.full(self.n, self.divisor)

    # The rest is derived.

    @property
    def n(self) -> int:
        return len(self.y)

    @property
    def p(self) -> int:
        return self.X.shape[1]

    @cached_property
    def df(self) -> int:
        """The residual degrees of freedom."""
        return int(np.count_nonzero(self.weights)) - self.p

    @property
    def linear_mean(self) -> bool:
        return self.link.name == "identity"

    @property
    def divisor(self) -> float:
        """The scale as something to divide by: NaN for a perfect fit."""
        return self.scale or np.nan

    @property
    def cov(self) -> Array:
        return self.scale * self.cov_root @ self.cov_root.T

    @property
    def se(self) -> Array:
        return np.sqrt(self.scale) * np.sqrt(row_squares(self.cov_root))

    @np.errstate(all="ignore")
    def predict(self, X: Array, offset: Array | float = 0.0) -> Array:
        """The mean response at new design rows."""
        return self.link.mean(X @ self.coef + offset)

    def _weighted(self, values: Array, power: float = 1) -> Array:
        # A case of weight 0 counts for nothing, even if its value is undefined.
        return self.weights**power * np.where(self.weights > 0, values, 0)

    @cached_property
    def _at_fit(self) -> Derivatives:
        with np.errstate(all="ignore"):
            return Derivatives(*map(self._weighted, self.derivatives(self.y, self.eta)))

    @property
    def score(self) -> Array:
        return self._at_fit.score

    @property
    def working_weights(self) -> Array:
        """W, the weights of the least-squares problem that approximates the fit."""
        return self._at_fit.expected

    @property
    def working_residuals(self) -> Array:
        """The residuals of that problem, times √W."""
        return self.score / np.sqrt(np.where(self.working_weights > 0, self.working_weights, 1))

    # Fitting again

    def _refitted(self, X: Array, y: Array, weights: Array) -> Self:
        """The same estimator, with every convention and tuning constant held, on these arrays."""
        return replace(self, X=X, y=y, weights=weights, start=self.coef)

    def select(self, rows: Columns, columns: Columns, weights: Array) -> Self:
        """The same estimator on part of the design, with `weights` for the rows that stay."""
        X, offset = self.X[rows][:, columns], np.broadcast_to(self.offset, self.n)[rows]
        start = self.coef[columns]
        return replace(self, X=X, y=self.y[rows], weights=weights, offset=offset, start=start)

    def refit(self, omega: Array) -> Self:
        """The fit when the weight of case i is multiplied by ω_i ≥ 0."""
        return self._refitted(self.X, self.y, self.weights * omega)

    def perturb(self, X: Array | None = None, y: Array | None = None) -> Self:
        """The fit to perturbed data, for comparing with this one by `displacement`."""
        return self._refitted(self.X if X is None else X, self.y if y is None else y, self.weights)

    def with_data(self, X: Array | None = None, y: Array | None = None) -> Self:
        """The fit that these arrays, of the same shape, would get as a data set of their own."""
        return self.perturb(X, y)

    # Leverage and deletion, from W^½X = QR

    @cached_property
    def _qr(self) -> tuple[Array, Array]:
        return thin_qr(self.X, np.sqrt(self.working_weights))

    @property
    def R(self) -> Array:
        """R'R = X'WX."""
        return self._qr[1]

    @cached_property
    def root(self) -> Array:
        """The inverse of the expected information is `scale · root @ root.T`."""
        return invert_triangle(self.R)

    @cached_property
    def basis(self) -> Array:
        """The design in coordinates where that information is the identity."""
        return self.X @ self.root

    @cached_property
    def leverage(self) -> Array:
        return round_to_one(row_squares(self._qr[0])) * (self.working_weights > 0)

    @np.errstate(all="ignore")
    def leverage_at(self, X: Array, offset: Array | float = 0.0) -> Array:
        """The leverage of new design rows of weight 1. NaN where the mean is impossible."""
        eta = X @ self.coef + offset
        weights = self.derivatives(self.link.mean(eta), eta).expected
        possible = np.isfinite(self.loglik(self.y[:1], eta))
        return np.where(possible, weights * row_squares(X @ self.root), np.nan)

    def hat(self, columns: Columns = EVERY) -> Array:
        """Columns of the symmetric hat matrix."""
        Q = self._qr[0]
        return Q @ Q[columns].T

    def generalized_leverage(self, columns: Columns = EVERY, expected: bool = False) -> Array:
        """Columns of ∂ŷ/∂y'."""
        information = self.information(expected=expected)
        with np.errstate(all="ignore"):
            slope = self.link.slopes(self.eta, self.fitted)[0]
        basis, by_response = information.basis, information.by_response
        return (slope[:, None] * basis) @ (basis[columns].T * by_response[columns])

    def dfbeta(self) -> Array:
        """β̂ − β̂_(i) = (X'WX)⁻¹x·score/(1 − h), a row for each case: one step of Fisher scoring."""
        shifts = self.root @ self.basis.T
        shifts *= self.score / one_minus(self.leverage)
        return shifts.T

    # Likelihood displacement

    def information(self, target: Target = "coef", expected: bool = False) -> Information:
        _, fisher, observed, by_response = self._at_fit
        root, basis = self.root, self.basis
        by_predictor = fisher if expected else observed
        if by_predictor is not self.working_weights:
            values, vectors = np.linalg.eigh((basis.T * by_predictor) @ basis)
            if values[0] <= 0:
                raise DataError('The observed information is singular. Use information="expected".')
            turn = vectors / np.sqrt(values)
            root, basis = root @ turn, basis @ turn
        return Information(root, basis, self.score, by_response, by_predictor, *[self.divisor] * 2)

    def displacement(self, other: Self, target: Target = "coef") -> float:
        """LD = 2[L(θ̂) − L(θ̂_other)], with L this model's log-likelihood."""
        return float(self.displacement_at((self.R @ (other.coef - self.coef))[None], target)[0])

    def displacements(
        self, cases: Positions, directions: Array, t: Array, target: Target = "coef"
    ) -> Array:
        """LD at ω[cases] = 1 + t @ directions, for each row of t. NaN where the refit fails."""
        values, omega = np.full(len(t), np.nan), np.ones(self.n)
        for point, step in enumerate(t):
            omega[cases] = omega_at(step @ directions)
            try:
                values[point] = self.displacement(self.refit(omega), target)
            except DataError:
                continue
        return values

    def faded(self, row: int, omega: float) -> tuple[Array, float]:
        """The coefficients and LD when one case has the weight ω, or a DataError."""
        refit = self.refit(np.where(np.arange(self.n) == row, omega, 1.0))
        return refit.coef, self.displacement(refit)

    @cached_property
    def _best_loglik(self) -> Array:
        return self.loglik(self.y, self.eta)

    @np.errstate(all="ignore")
    def displacement_at(self, shifts: Array, target: Target) -> Array:
        """Twice the fall in L at η̂ + basis @ shift, for each row of `shifts`."""
        if isinstance(target, tuple) and len(target) < self.p:
            span = span_of(self.root, target)
            guesses = self.coef + shifts @ span @ (self.root @ span).T
            eta = np.reshape([self._profile(guess, target) for guess in guesses], (-1, self.n))
        else:
            eta = self.eta + shifts @ self.basis.T
        fall = 2 * self._weighted(self._best_loglik - self.loglik(self.y, eta)).sum(axis=1)
        # A mean that the model cannot produce has no likelihood at all.
        fall[np.isnan(fall) & ~np.isnan(eta[:, 0])] = np.inf
        return np.maximum(fall, 0) / self.divisor

    def _profile(self, guess: Array, held: tuple[int, ...]) -> Array:
        """η with the `held` coefficients as in `guess`, and the others maximised again."""
        from scipy.optimize import minimize  # slow to import

        start, others = self.X @ guess + self.offset, np.delete(self.X, held, axis=1)
        # In these coordinates L is close to a round bowl of unit curvature.
        free = others @ invert_triangle(thin_qr(others, np.sqrt(self.working_weights))[1])
        free *= np.sqrt(self.divisor)

        def loss(step: Array) -> tuple[float, Array]:
            eta = start + free @ step
            fall = self._weighted(self._best_loglik - self.loglik(self.y, eta)).sum()
            score = self._weighted(self.derivatives(self.y, eta).score)
            return fall / self.divisor, -score @ free / self.divisor

        best = minimize(loss, np.zeros(free.shape[1]), jac=True, tol=1e-8)
        return start + free @ best.x if np.abs(best.jac).max() < 1e-5 else np.full(self.n, np.nan)


def omega_at(step: Array) -> Array:
    """The case weights 1 + step, with exactly 0 for one that has run out but for rounding.

    A weight of 1e-16 would still hold a separated GLM together, at an arbitrary estimate.
    """
    return np.where(step < -1 + 1e-14, 0.0, 1 + step)


def span_of(root: Array, subset: tuple[int, ...]) -> Array:
    """An orthonormal basis for the part of the whitened coordinates that `subset` depends on.

    Projecting on it subtracts the inverse of the other coefficients' information from I⁻¹.
    """
    return np.linalg.qr(root[list(subset)].T)[0]
