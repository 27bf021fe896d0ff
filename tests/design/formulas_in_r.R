# Generates formulas at random, fits each in R, and stores the results for test_against_r.py.
#     Rscript tests/design/formulas_in_r.R tests/design/formulas_in_r.json [count] [seed]
library(splines)
arguments <- commandArgs(TRUE)
count <- if (length(arguments) > 1) as.integer(arguments[2]) else 300
set.seed(if (length(arguments) > 2) as.integer(arguments[3]) else 1)

n <- 90
pick <- function(...) sample(c(...), 1)
table <- function(n) data.frame(
  x = round(runif(n, 1, 9), 2), z = round(rnorm(n), 2), u = round(rlnorm(n, 0, 0.5), 2),
  k = sample(1:4, n, TRUE), g = sample(c("a", "b", "c"), n, TRUE), h = sample(c("p", "q"), n, TRUE),
  f = runif(n) < 0.5, e = runif(n) < 0.4, y = round(rlnorm(n), 2), s = rbinom(n, 12, 0.4)
)
data <- table(n)
data$y[c(7, 30)] <- NA
data$u[11] <- NA
new <- table(3)
new$x[1] <- 9.5  # beyond the splines' last knot

number <- function(depth) {
  if (depth == 0) return(pick("x", "z", "u", "k", "f"))
  a <- number(depth - 1)
  switch(sample(12, 1),
    paste(a, pick("+", "-", "*"), number(depth - 1)), paste(a, pick("/ u", "/ 2 * x", "^2", "* 2^-1")),
    paste0("-", a), sprintf("(%s)^2", a), sprintf("abs(%s)", a), sprintf("%s * k %s 2", a, pick("%%", "%/%")),
    sprintf("(%s) + (%s)", condition(depth - 1), condition(0)),
    sprintf("ifelse(%s, %s, 1)", condition(depth - 1), a),
    sprintf("%s - %s(%s)", a, pick("mean", "median", "sd", "max"), pick("x", "z")),
    sprintf("%s(%s, 2)", pick("pmin", "pmax"), a), sprintf("(%s) * %s", condition(0), a), a)
}
condition <- function(depth) {
  if (depth == 0) return(pick("x > 5", "z <= 0", "g == 'a'", "h != \"p\"", "f", "e == TRUE", "!e",
    "k %in% c(1, 3)", "k %in% 2:3", "g %in% c('b', 'c')", "x > median(x)", "u >= 1"))
  paste0(pick("", "", "!"), condition(depth - 1), pick(" & ", " | "), condition(depth - 1))
}
variable <- function() switch(sample(9, 1),
  pick("x", "z", "u"), pick("g", "h"), pick("f", "e"), pick("x", "g", "f", "factor(k)"),
  sprintf("I(%s)", number(sample(2, 1))), sprintf(pick("I(%s)", "(%s)"), sub("^(.*%in%.*)$", "I(\\1)", condition(sample(0:2, 1)))),
  pick("log(x)", "log(u, 2)", "log(x, base = 10)", "sqrt(u)", "exp(z)", "round(x)", "floor(x / 2)", "as.numeric(f)"),
  pick("poly(x, 2)", "poly(z, 2, raw = TRUE)", "poly(x, degree = 2, raw = T)", "scale(z, center = FALSE)",
    "ns(x, 2)", "ns(x, df = 3)", "ns(u, knots = c(1.2, 0.8))", "bs(x, df = 4)", "bs(x, degree = 1, knots = 5)",
    "ns(x, 2, Boundary.knots = c(2, 8))", "bs(z, 3, degree = 2)"),
  pick("as.factor(k)", "relevel(factor(g), ref = 'b')", "C(factor(g), contr.sum)", "factor(z > 0)", "factor(f)",
    "factor(g, levels = c('c', 'a', 'b'))", "cut(x, c(0, 3, 6, 10))", "cut(x, c(0, 5, Inf), right = FALSE)",
    "factor(h, labels = c('one', 'two'))", "ifelse(x > 4, 'high', 'low')"))
term <- function() switch(sample(9, 1),
  variable(), variable(), variable(), variable(),
  paste(variable(), pick(":", "*", "/", "%in%"), variable()), paste(variable(), "*", variable()),
  sprintf("(%s + %s) %s %s", variable(), variable(), pick(":", "*", "/", "%in%"), pick("h", "z", "e")),
  sprintf("(z + h + %s)^2%s", variable(), pick("", " - z:h", " - h")),
  paste(pick("x", "h"), pick(":", "*", "/"), pick("f", "u"), pick(":", "*", "/", "%in%"), pick("e", "z")))

# R codes a factor by contrasts if the rest of its term lies within any earlier term, and may then
# fit fewer columns than the term stands for. `rank` is that of a column for every level.
full_rank <- function(fit) {
  frame <- model.frame(fit)
  factors <- Filter(function(v) !is.numeric(v), frame[-1])
  X <- model.matrix(terms(fit), frame, lapply(factors, function(v) contrasts(as.factor(v), FALSE)))
  qr(X)$rank
}
case <- function() {
  family <- pick(rep("gaussian", 4), "poisson", "binomial")
  left <- switch(family, gaussian = pick("y", "y", "log(y)", "y / x", "I(y > 1)", "y^0.5 + 1"),
    poisson = "s", binomial = "cbind(s, 12 - s)")
  right <- paste(replicate(sample(3, 1), term()), collapse = " + ")
  right <- sprintf(pick("%s", "%s", "%s", "0 + %s", "%s - 1", "-1 + %s", "%s + 0", "1 + %s"), right)
  if (family == "poisson") right <- paste(right, pick("+ offset(log(u))", "+ offset(z / 4) + offset(log(x))"))
  formula <- paste(left, "~", right)
  # diagkit leaves out a row with any missing value, even where TRUE | NA would decide a condition.
  data[!complete.cases(data[intersect(all.vars(as.formula(formula)), names(data))]), c("y", "s")] <- NA
  fit <- if (family == "gaussian") lm(as.formula(formula), data) else glm(as.formula(formula), family, data)
  if (family != "gaussian") {  # one more step, so that the weights behind the leverages are final
    start <- ifelse(is.na(coef(fit)), 0, coef(fit))
    fit <- glm(as.formula(formula), family, data, start = start)
  }
  if (length(coef(fit)) > 40 || fit$rank == 0) stop("too many or too few columns")
  # R takes a median or mean afresh from the new rows, and has no leverage for a GLM's.
  at_new <- family == "gaussian" && !anyNA(coef(fit)) && !grepl("mean|median|sd|max\\([xz]\\)", formula)
  order <- seq_along(fitted(fit))
  list(formula = formula, family = family, n = length(order), p = fit$rank, rank = full_rank(fit),
    fitted = sum(order * fitted(fit)), leverage = sum(order * hatvalues(fit)), deviance = deviance(fit),
    new = if (at_new) sum(predict(fit, new, se.fit = TRUE, scale = 1)$se.fit^2) else NA)
}

cases <- list()
while (length(cases) < count) {
  made <- tryCatch(suppressWarnings(case()), error = function(error) NULL)
  if (!is.null(made)) cases <- c(cases, list(made))
}
json <- function(value, ...) jsonlite::toJSON(value, digits = I(11), na = "null", auto_unbox = TRUE, ...)
writeLines(c(
  sprintf('{"made_with": "%s",', R.version.string),
  sprintf('"data": %s,', json(data, dataframe = "columns")), sprintf('"new": %s,', json(new, dataframe = "columns")),
  '"cases": [', paste(sapply(cases, json), collapse = ",\n"), "]}"
), arguments[1])
