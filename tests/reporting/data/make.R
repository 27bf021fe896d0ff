# Writes three data sets from R's packages, and R's own results for them. Run it in this folder.
#   birthwt  Hosmer and Lemeshow (1989), from MASS (Venables and Ripley; GPL-2 or GPL-3)
#   quine    S. Quine's data in Aitkin (1978), from MASS
#   Mroz     Mroz (1987), from carData (Fox, Weisberg and Price; GPL-2 or later)
birthwt <- MASS::birthwt
quine <- MASS::quine
Mroz <- carData::Mroz
for (name in c("birthwt", "quine", "Mroz")) write.csv(get(name), paste0(name, ".csv"), quote = FALSE)

births <- low ~ age + lwt + factor(race) + smoke + ptl + ht + ui
ptl <- function(data) {
  fit <- glm(births, binomial, data, epsilon = 1e-14)
  unname(c(coef(summary(fit))["ptl", c(1, 4)], exp(confint.default(fit)["ptl", ])))
}
days <- glm(Days ~ ., quasipoisson, quine, epsilon = 1e-14)
work <- glm(lfp ~ ., binomial, Mroz, epsilon = 1e-14)
squared <- update(work, . ~ . + I(lwg^2))
hills <- lm(time ~ dist + climb, MASS::hills)
jsonlite::write_json(list(
  ptl = ptl(birthwt),
  ptl_without_188 = ptl(birthwt[rownames(birthwt) != "188", ]),
  quine_eth = unname(coef(summary(days))["EthN", c(1, 2, 4)]),
  mroz_score = anova(work, squared, test = "Rao")$Rao[2],
  hills_square_p = coef(summary(update(hills, . ~ . + I(climb^2))))[4, 4]
), "results.json", digits = NA, auto_unbox = TRUE, pretty = TRUE)
