"""Hints that several tasks share. Each names a mistake and stops short of the answer."""

NO_INTERCEPT = (
    "It looks as if you forgot the intercept. `predictors` has no column of ones, "
    "but the model has one."
)
NO_MEAN_TERM = (
    "It looks as if you centred the predictors and left out the intercept's share, 1/n, "
    "of each leverage."
)
N_FOR_DF = "It looks as if you used n in place of n − p when you estimated the variance."
N_LESS_ONE = "It looks as if you used n − 1 in place of n − p when you estimated the variance."
N_LESS_TWO = (
    "It looks as if you used n − 2 in place of n − p when you estimated the variance. "
    "That is right only for one predictor."
)
P_WITHOUT_INTERCEPT = "It looks as if your p counts only the predictors. The intercept counts too."
NO_SQUARE = "It looks as if a square is missing on 1 − h."
NO_SQUARE_ON_PATH = "It looks as if a square is missing on 1 − t·h."
STANDARDIZED = (
    "It looks as if you used the standardized residual in place of the studentized one. "
    "Should case i help to estimate the scale that it is judged by?"
)
STUDENTIZED = (
    "It looks as if you used the studentized residual in place of the standardized one. "
    "Here s comes from all n cases."
)
NO_FACTOR_2 = (
    "It looks as if the factor 2 in the curvature is missing. "
    "What is the second derivative of a·t²?"
)
HALF_CURVATURE = (
    "It looks as if you lost track of the factor 2 in the curvature. C is LD″(0), "
    "and yours is twice too large."
)
NOT_UNIT = "It looks as if the direction was not scaled to unit length."
T_FOR_OMEGA = (
    "It looks as if you confused t with the weight ω. At t = 0 the case has its full weight, "
    "and at t = 1 it is gone."
)
UNSCALED = (
    "It looks as if the predictors were left unscaled. A penalty depends on their units, "
    "so centre them and scale them to unit length first."
)
UNIT_VARIANCE = (
    "It looks as if you scaled the predictors to unit variance. "
    "Here each centred column has unit length."
)

READY_MADE = (
    "The function calls diagkit or statsmodels, which already know the answer. "
    "Write it from the formula, with NumPy and SciPy."
)
ENTRYWISE_INVERSE = (
    "The code has `** -1`. On a matrix, that takes the reciprocal of each entry, which is not the "
    "inverse. Use np.linalg.inv or np.linalg.solve."
)
NOT_FINITE = (
    "The result holds NaN or infinity. Look for a division by zero, "
    "or the root or logarithm of a negative number."
)
SIGN = "The sizes are right, but every sign is reversed."
NEARLY = "It is close, but not close enough. Do not round, and make any numerical step finer."
CONSTANT_FACTOR = "The pattern is right, but every value is off by the same factor."
UNRECOGNISED = (
    "The values are wrong, and not by one of the usual mistakes. "
    "Try a small data set, and compare each step with the formula."
)
