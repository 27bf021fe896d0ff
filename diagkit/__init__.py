"""Influence diagnostics for regression: the package behind the course."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from diagkit.data.bundled import datasets, load
from diagkit.errors import DataError, DiagnosticWarning
from diagkit.measures.collinearity import condition_indices, gvif, variance_proportions, vif
from diagkit.measures.cooks_distance import cooks_distance, dfbetas, influence
from diagkit.measures.displacement import displacement
from diagkit.measures.flags import flags
from diagkit.measures.groups import group_influence
from diagkit.measures.inference import inference
from diagkit.measures.joint_measures import joint_influence, pair_influence
from diagkit.measures.leverage import generalized_leverage, hat_matrix, leverage_at
from diagkit.measures.local_influence import billor_loynes, local_influence, local_slope
from diagkit.measures.overturn import overturn
from diagkit.measures.residuals import outlier_test
from diagkit.measures.shrinkage_influence import generalized_influence, tuning_influence
from diagkit.measures.total_measures import path_influence, total_influence, total_measures
from diagkit.models.fit import Fit
from diagkit.models.from_statsmodels import from_statsmodels
from diagkit.models.glm import glm
from diagkit.models.laws import ContaminatedNormal, Logistic, Normal, PowerExponential, StudentT
from diagkit.models.least_squares import ols
from diagkit.models.liu import liu
from diagkit.models.modified_ridge import modified_ridge
from diagkit.models.ridge import ridge
from diagkit.models.robust import robust

if TYPE_CHECKING:
    from diagkit import explorers, live, plots, practice
    from diagkit.data.reader import read_table
    from diagkit.reporting import report
    from diagkit.workbench import explore

__all__ = [
    "ContaminatedNormal",
    "DataError",
    "DiagnosticWarning",
    "Fit",
    "Logistic",
    "Normal",
    "PowerExponential",
    "StudentT",
    "billor_loynes",
    "condition_indices",
    "cooks_distance",
    "datasets",
    "dfbetas",
    "displacement",
    "explore",
    "explorers",
    "flags",
    "from_statsmodels",
    "generalized_influence",
    "generalized_leverage",
    "glm",
    "group_influence",
    "gvif",
    "hat_matrix",
    "inference",
    "influence",
    "joint_influence",
    "leverage_at",
    "liu",
    "live",
    "load",
    "local_influence",
    "local_slope",
    "modified_ridge",
    "ols",
    "outlier_test",
    "overturn",
    "pair_influence",
    "path_influence",
    "plots",
    "practice",
    "read_table",
    "report",
    "ridge",
    "robust",
    "total_influence",
    "total_measures",
    "tuning_influence",
    "variance_proportions",
    "vif",
]

# These bring in matplotlib, ipywidgets or the file readers, so they load on first use.
_LAZY_MODULES = ("explorers", "live", "plots", "practice")
_LAZY_FUNCTIONS = {"explore": "workbench", "read_table": "data.reader", "report": "reporting"}


def __getattr__(name: str) -> Any:
    if name in _LAZY_MODULES:
        return import_module(f"diagkit.{name}")
    if name in _LAZY_FUNCTIONS:
        return getattr(import_module(f"diagkit.{_LAZY_FUNCTIONS[name]}"), name)
    if name == "__version__":
        return import_module("importlib.metadata").version("diagkit")
    raise AttributeError(f"module 'diagkit' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
