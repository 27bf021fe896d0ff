# Writes the made-up files of test_reader_formats.py. Run it in this folder, with haven installed.
# survey.xls was written with the Python package xlwt.
library(haven)

survey <- data.frame(
  town = c("Zürich", "007", "", "Málaga"),
  income = c(1250.5, -99, 980.75, NA),
  sex = labelled(c(2, 1, 9, 2), c(male = 1, female = 2, refused = 9)),
  day = as.Date(c("2024-01-31", "1959-12-31", NA, "2024-02-29"))
)

spss <- survey
spss$income <- labelled_spss(survey$income, na_range = c(-Inf, -1))
spss$sex <- labelled_spss(c(2, 1, 9, 2), attr(survey$sex, "labels"), na_values = 9)
write_sav(spss, "survey.sav")
write_sav(spss, "survey.zsav", compress = "zsav")
saveRDS(tibble::as_tibble(spss), "labelled.rds", compress = "xz")

stata <- survey
stata$income[2] <- tagged_na("a")
stata$sex <- labelled(c(2, 1, tagged_na("r"), 2), c(male = 1, female = 2, refused = tagged_na("r")))
write_dta(stata, "survey.dta")
write_dta(stata, "old.dta", version = 10)

plain <- survey
plain$income[2] <- NA
plain$sex <- factor(c("female", "male", NA, "female"), c("male", "female"))
saveRDS(plain, "survey.rds")
saveRDS(plain, "ascii.rds", ascii = TRUE, version = 2)
fit <- lm(dist ~ speed, cars[1:5, ])
save(plain, fit, file = "survey.RData", compress = "bzip2")

sas <- plain[c("town", "income", "day")]
write_xpt(sas, "survey.xpt", version = 5)
write_sas(sas, "survey.sas7bdat")
packed <- gzfile("survey.sas7bdat.gz", "wb")
writeBin(readBin("survey.sas7bdat", "raw", 1e6), packed)
close(packed)
unlink("survey.sas7bdat")

kinds <- data.frame(
  count = c(1L, NA, 3L), ok = c(TRUE, NA, FALSE), label = c("NA", NA, "b"),
  grade = ordered(c("low", "high", "low"), c("low", "high")),
  time = as.POSIXct("2024-01-31 09:30", "Europe/Oslo") + 0:2 * 3600,
  row.names = c("Oslo", "Bern", "Rome")
)
kinds$scaled <- scale(c(1, 2, 3))
kinds$nested <- list(1, 2:3, "a")
grid <- matrix(c(1.5, 2, 3, 4), 2, dimnames = list(c("a", "b"), c("x", "y")))
subset <- cars[c(3, 7), ]
save(kinds, grid, subset, file = "several.RData")
saveRDS(fit, "fit.rds")
