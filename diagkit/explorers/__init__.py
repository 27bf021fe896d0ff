"""The interactive figures of the course, one module each."""

from diagkit.explorers.bias_variance import bias_variance
from diagkit.explorers.big_picture import big_picture
from diagkit.explorers.breakdown import breakdown
from diagkit.explorers.case_path import case_path
from diagkit.explorers.case_weight import case_weight
from diagkit.explorers.drag_glm import drag_glm
from diagkit.explorers.drag_influence import drag_influence
from diagkit.explorers.drag_leverage import drag_leverage
from diagkit.explorers.drag_robust import drag_robust
from diagkit.explorers.drop_cases import drop_cases
from diagkit.explorers.drop_group import drop_group
from diagkit.explorers.error_law import error_law
from diagkit.explorers.glm_weights import glm_weights
from diagkit.explorers.hidden_extrapolation import hidden_extrapolation
from diagkit.explorers.influence_graph import influence_graph
from diagkit.explorers.irls_steps import irls_steps
from diagkit.explorers.liu_trace import liu_trace
from diagkit.explorers.nudge_response import nudge_response
from diagkit.explorers.pair_surface import pair_surface
from diagkit.explorers.perturb_design import perturb_design
from diagkit.explorers.perturb_predictor import perturb_predictor
from diagkit.explorers.qq_envelope import qq_envelope
from diagkit.explorers.ridge_trace import ridge_trace
from diagkit.explorers.shift_response import shift_response
from diagkit.explorers.switch_off import switch_off
from diagkit.explorers.tuning_weight import tuning_weight
from diagkit.explorers.two_cases import two_cases
from diagkit.explorers.walk_lmax import walk_lmax

__all__ = [
    "bias_variance",
    "big_picture",
    "breakdown",
    "case_path",
    "case_weight",
    "drag_glm",
    "drag_influence",
    "drag_leverage",
    "drag_robust",
    "drop_cases",
    "drop_group",
    "error_law",
    "glm_weights",
    "hidden_extrapolation",
    "influence_graph",
    "irls_steps",
    "liu_trace",
    "nudge_response",
    "pair_surface",
    "perturb_design",
    "perturb_predictor",
    "qq_envelope",
    "ridge_trace",
    "shift_response",
    "switch_off",
    "tuning_weight",
    "two_cases",
    "walk_lmax",
]
