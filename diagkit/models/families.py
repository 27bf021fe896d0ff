"""The families of a GLM, as functions of the linear predictor η for a case of weight 1."""

from __future__ import annotations

import numpy as np
from scipy import special

from diagkit.arrays import Array
from diagkit.errors import DataError, one_of
from diagkit.models.base import Derivatives
from diagkit.models.links import BY_NAME, Link, Log

# The default link of each family comes first, as in R.
LINKS = {
    "gaussian": ("identity", "log", "inverse"),
    "binomial": ("logit", "probit", "cloglog", "cauchit", "log"),
    "poisson": ("log", "identity", "sqrt"),
    "gamma": ("inverse", "identity", "log"),
    "inverse_gaussian": ("inverse_squared", "inverse", "identity", "log"),
    "negative_binomial": ("log",),
}
LINKS |= {f"quasi{parent}": LINKS[parent] for parent in ("binomial", "poisson")}
WITH_TRIALS = ("binomial", "quasibinomial")
_VARIANCE_POWER = {"gaussian": 0, "poisson": 1, "gamma": 2, "inverse_gaussian": 3}


class Family:
    """A family whose variance function is a power of the mean, with its link.

    A quasi family has its parent's `name` and formulas, and estimates the dispersion.
    """

    def __init__(self, name: str, link: Link, quasi: bool = False) -> None:
        self.name, self.link, self.quasi = name, link, quasi
        self.label = "quasi" * quasi + name  # what users call it
        self.power = _VARIANCE_POWER.get(name, 0)
        self.counts = name in ("poisson", "negative_binomial")
        self.known_dispersion = (self.counts or name == "binomial") and not quasi

    @property
    def range_words(self) -> str:
        return "at least 0" if self.counts else "above 0"

    def outside(self, y: Array) -> np.ndarray:
        """Which responses the family cannot produce."""
        if self.name == "gaussian":
            return np.zeros(len(y), dtype=bool)
        return y < 0 if self.counts else y <= 0

    def mean(self, eta: Array) -> Array:
        with np.errstate(all="ignore"):
            return self.link.mean(eta)

    def start(self, y: Array, weights: Array) -> Array:
        """Means to start from: the data, moved off the edge of the range."""
        return y + 0.1 if self.counts else y

    def escape(self, y: Array) -> Array:
        """The sign of the infinite η that would fit each case perfectly, or 0 if none would."""
        return -1.0 * (y <= 0) * isinstance(self.link, Log)

    def deviance(self, y: Array, eta: Array) -> Array:
        """Each case's deviance; not finite for a mean outside the family's range.

        A perturbed y may leave the range, where |y| keeps the constant term defined.
        """
        mu = self.link.mean(eta)
        if self.power == 0:
            return (y - mu) ** 2
        relative = np.where(mu > 0, (y - mu) / mu, np.nan)
        if self.power == 3:
            return relative**2 / y
        # log1p keeps the digits when y is near μ, and log when it is far below.
        log_ratio = np.where(relative > -0.5, np.log1p(relative), np.log(np.abs(y) / mu))
        if self.power == 2:
            return 2 * (relative - log_ratio)
        deviance = 2 * (np.where(y == 0, 0, y * log_ratio) - (y - mu))
        return np.where(mu < 0, np.nan, deviance)

    def derivatives(self, y: Array, eta: Array) -> Derivatives:
        mu = self.link.mean(eta)
        slope, kappa = self.link.slopes(eta, mu)
        relative_slope = 1.0 if isinstance(self.link, Log) else slope / mu
        if self.power:
            ratio = relative_slope * mu ** (1 - self.power)
            kappa = kappa - self.power * relative_slope
        else:
            ratio = slope
        score, expected = (y - mu) * ratio, slope * ratio
        return Derivatives(score, expected, expected - score * kappa, ratio)

    def pearson(self, y: Array, eta: Array) -> Array:
        mu = self.link.mean(eta)
        return np.where(y == mu, 0, (y - mu) / mu ** (self.power / 2))

    def sample(self, mu: Array, weights: Array, scale: float, random: np.random.Generator) -> Array:
        """Responses with these means, and the variances that the weights and dispersion give."""
        precision = weights / scale
        match self.name:
            case "poisson":
                return random.poisson(weights * mu) / weights
            case "gamma":
                return random.gamma(precision, mu / precision)
            case "inverse_gaussian":
                return random.wald(mu, precision)
            case "gaussian":
                return random.normal(mu, precision**-0.5)
        raise DataError(f"Responses of the {self.name} family cannot be simulated.")


class Binomial(Family):
    """y is a proportion. Both tails come from η, so a probability near 0 or 1 loses no digits."""

    @property
    def range_words(self) -> str:
        return "between 0 and 1"

    def outside(self, y: Array) -> np.ndarray:
        return (y < 0) | (y > 1)

    def start(self, y: Array, weights: Array) -> Array:
        return (weights * y + 0.5) / (weights + 1)

    def escape(self, y: Array) -> Array:
        return 1.0 * (y >= 1) * (self.link.name != "log") - (y <= 0)

    def deviance(self, y: Array, eta: Array) -> Array:
        log_success, log_failure = self.link.tails(eta)
        saturated = special.xlogy(y, np.abs(y)) + special.xlogy(1 - y, np.abs(1 - y))
        return 2 * (saturated - y * log_success - (1 - y) * log_failure)

    def derivatives(self, y: Array, eta: Array) -> Derivatives:
        up, down, kappa = self.link.hazards(eta)
        success, failure = y * up, (1 - y) * down
        observed = success * (up - kappa) + failure * (down + kappa)
        return Derivatives(success - failure, up * down, observed, up + down)

    def pearson(self, y: Array, eta: Array) -> Array:
        log_success, log_failure = self.link.tails(eta)
        root_odds = np.exp(np.clip((log_success - log_failure) / 2, -700, 700))
        return y / root_odds - (1 - y) * root_odds

    def sample(self, mu: Array, weights: Array, scale: float, random: np.random.Generator) -> Array:
        if not np.allclose(weights, weights.round()):
            raise DataError("Binomial counts cannot be simulated with weights that are not whole.")
        return random.binomial(weights.round().astype(int), mu) / weights.round()


class NegativeBinomial(Family):
    """Counts with the variance μ + μ²/θ and the log link. θ = ∞ gives the Poisson family.

    A θ of NaN is still to be estimated, by `negative_binomial.fit_theta`.
    """

    def __init__(self, theta: float = np.nan, estimated: bool = False) -> None:
        super().__init__("negative_binomial", BY_NAME["log"])
        self.theta, self.estimated, self.power = theta, estimated, 1

    def deviance(self, y: Array, eta: Array) -> Array:
        if self.theta == np.inf:
            return super().deviance(y, eta)
        mu, theta = np.exp(eta), self.theta
        counted = np.where(y == 0, 0, y * (np.log1p(theta / mu) - np.log(np.abs(1 + theta / y))))
        gap = (y - mu) / (mu + theta)
        log_ratio = np.where(gap > -0.5, np.log1p(gap), np.log((y + theta) / (mu + theta)))
        return 2 * (counted - theta * log_ratio)

    def derivatives(self, y: Array, eta: Array) -> Derivatives:
        mu = np.exp(eta)
        ratio = 1 / (1 + mu / self.theta)  # μ/V
        observed = mu * ratio**2 * (1 + y / self.theta)
        return Derivatives((y - mu) * ratio, mu * ratio, observed, ratio)

    def pearson(self, y: Array, eta: Array) -> Array:
        return super().pearson(y, eta) / np.sqrt(1 + np.exp(eta) / self.theta)

    def sample(self, mu: Array, weights: Array, scale: float, random: np.random.Generator) -> Array:
        if self.theta < np.inf:
            mu = random.gamma(weights * self.theta, mu / (weights * self.theta))
        return random.poisson(weights * mu) / weights


def make_family(name: str, link: str | None = None) -> Family:
    """A family by name. R's spellings, such as "Gamma" and "1/mu^2", work too."""
    if isinstance(name, str):
        name = name.lower().replace(".", "_").replace(" ", "_").replace("-", "_")
        name = name.replace("quasi_", "quasi")
    links = LINKS[one_of(name, "family", LINKS)]
    link = links[0] if link is None else "inverse_squared" if link == "1/mu^2" else link
    if link not in links:
        raise DataError(f"The {name} family has no link {link!r}. Choose from: {', '.join(links)}.")
    if name == "negative_binomial":
        return NegativeBinomial()
    parent = name.removeprefix("quasi")
    return (Binomial if parent == "binomial" else Family)(parent, BY_NAME[link], parent != name)
