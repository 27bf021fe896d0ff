"""Every explorer on its lesson's data, as source text, so that a notebook can run it too."""

import diagkit as dk

STARS = 'dk.ols("log_light ~ log_temp", dk.load("stars"))'
CRIME = 'dk.ols("crime ~ .", dk.load("uscrime"))'
DUNCAN = 'dk.ols("prestige ~ income + education", dk.load("duncan"))'
PAUL_FUNG = 'dk.ols("y ~ x", dk.load("paul_fung"))'
ANSCOMBE = 'dk.ols("y1 ~ x1", dk.load("anscombe"))'
VASO = 'dk.glm("constriction ~ log(volume) + log(rate)", dk.load("vaso"), "binomial")'
RIDGE = 'dk.ridge("employed ~ .", dk.load("longley"))'
LIU = 'dk.liu("employed ~ .", dk.load("longley"))'

ARGUMENTS = {
    "big_picture": ANSCOMBE,
    "drag_leverage": ANSCOMBE,
    "nudge_response": ANSCOMBE,
    "hidden_extrapolation": DUNCAN,
    "shift_response": ANSCOMBE,
    "qq_envelope": "",
    "case_weight": 'dk.ols("crime ~ police", dk.load("uscrime"))',
    "drag_influence": ANSCOMBE,
    "switch_off": STARS + ", group=[11, 20, 30, 34]",
    "influence_graph": DUNCAN,
    "walk_lmax": DUNCAN,
    "two_cases": "",
    "case_path": PAUL_FUNG,
    "pair_surface": PAUL_FUNG,
    "drag_glm": 'dk.glm("constriction ~ log(volume)", dk.load("vaso"), "binomial")',
    "irls_steps": VASO,
    "glm_weights": VASO,
    "ridge_trace": RIDGE,
    "liu_trace": LIU,
    "perturb_predictor": LIU,
    "error_law": RIDGE,
    "perturb_design": RIDGE,
}
CALLS = {name: f"dk.explorers.{name}({arguments})" for name, arguments in ARGUMENTS.items()}


def build(source):
    return eval(source, {"dk": dk})
