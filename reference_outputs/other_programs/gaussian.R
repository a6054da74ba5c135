# Writes gaussian.json. From the repository's root:
#   Rscript reference_outputs/other_programs/gaussian.R > reference_outputs/other_programs/gaussian.json
# With as many axes as variables, each Gaussian model is a generalised linear model.
counts <- read.csv("decks/data/spiders28_species.csv", row.names = 1)
env <- read.csv("decks/data/spiders28_environment.csv", row.names = 1)
long <- data.frame(
  y = unlist(counts),
  species = factor(rep(names(counts), each = 28), names(counts)),
  trap = factor(rep(1:28, 12)),
  x = env$ReflLux, z = env$WaterCon, moss = env$CoveMoss, half = factor(rep(1:2, length.out = 28))
)
fit <- function(formula, family = poisson, data = long) {
  suppressWarnings(glm(formula, family, data, control = glm.control(1e-11, 500)))
}
numbers <- function(values) paste0("[", paste(sprintf("%.12g", values), collapse = ", "), "]")
by_species <- function(measure) {
  rows <- sapply(split(long, long$species), function(one) numbers(measure(one)))
  paste0("[", paste(rows, collapse = ", "), "]")
}
deviances <- function(family, ...) {
  by_species(function(one) {
    if (family == "binomial") one$y <- one$y > 0
    sapply(list(...), function(formula) deviance(fit(formula, family, one)))
  })
}
summary_of <- function(model) {
  sprintf(
    '{"deviance": %.12g, "residual_df": %d, "first_trap": %s}',
    deviance(model), df.residual(model), numbers(fitted(model)[long$trap == 1])
  )
}
plane <- y ~ x + z + I(x^2) + I(x * z) + I(z^2)
entries <- list(
  source = sprintf('"glm of R %s, run by gaussian.R"', getRversion()),
  counts_deviances = deviances("poisson", y ~ 1, y ~ x, y ~ x + I(x^2)),
  presence_deviances = deviances("binomial", y ~ 1, y ~ x, y ~ x + I(x^2)),
  plane_deviances = deviances("poisson", y ~ 1, y ~ x + z, plane),
  quadratic_coefficients = by_species(function(one) coef(fit(y ~ x + I(x^2), data = one))),
  unit = summary_of(fit(y ~ species * x + offset(-x^2 / 2))),
  unit_presence = summary_of(fit(y > 0 ~ species * moss + offset(-moss^2 / 2), binomial)),
  equal = summary_of(fit(y ~ species * x + I(x^2))),
  equal_presence = summary_of(fit(y > 0 ~ species * moss + I(moss^2), binomial)),
  equal_plane = summary_of(fit(y ~ species * (x + z) + I(x^2 + z^2))),
  canonical = summary_of(fit(y ~ species * (x + z) + I(x^2) + I(x * z) + I(z^2))),
  factor = summary_of(fit(y ~ species * (x + half) + I(x^2) + x:half)),
  multinomial = summary_of(fit(y ~ trap + species * (x + z)))
)
cat("{\n", paste0('  "', names(entries), '": ', entries, collapse = ",\n"), "\n}\n", sep = "")
