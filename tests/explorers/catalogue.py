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
    "big_picture": 'dk.ols("employed ~ gnp", dk.load("longley").set_index("year") / 1000)',
    "drag_leverage": ANSCOMBE,
    "nudge_response": ANSCOMBE,
    "hidden_extrapolation": 'dk.ols("crime ~ police + wealth", dk.load("uscrime"))',
    "shift_response": ANSCOMBE,
    "qq_envelope": "",
    "case_weight": 'dk.ols("crime ~ police", dk.load("uscrime"))',
    "drag_influence": ANSCOMBE,
    "switch_off": STARS + ", group=[11, 20, 30, 34]",
    "influence_graph": STARS + ", cases=[34, 30]",
    "walk_lmax": STARS,
    "two_cases": "",
    "case_path": 'dk.ols("employed ~ .", dk.load("longley")), case=16',
    "pair_surface": PAUL_FUNG,
    "drag_glm": (
        'dk.glm("constriction ~ volume", dk.load("vaso").query("1.5 <= rate <= 2"), "binomial")'
    ),
    "irls_steps": VASO,
    "glm_weights": VASO,
    "bias_variance": RIDGE,
    "ridge_trace": RIDGE,
    "tuning_weight": RIDGE,
    "liu_trace": 'dk.liu("employed ~ .", dk.load("longley"), intercept="fixed")',
    "perturb_predictor": 'dk.liu("employed ~ .", dk.load("longley"), intercept="fixed")',
    "error_law": RIDGE[:-1] + ', k="pseudo-ml", intercept="fixed")',
    "perturb_design": RIDGE[:-1] + ', k="pseudo-ml", intercept="fixed")',
    "drop_cases": STARS + ', goal="opposite"',
    "drop_group": DUNCAN + ', "type", "education"',
    "drag_robust": 'dk.ols("mpg ~ mass", dk.load("mtcars").iloc[::3])',
    "breakdown": "",
}
CALLS = {name: f"dk.explorers.{name}({arguments})" for name, arguments in ARGUMENTS.items()}


def build(source):
    return eval(source, {"dk": dk})
