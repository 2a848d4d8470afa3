# Recomputes areas, transitions and net change with the survey package, and compares them with results.csv.
suppressPackageStartupMessages(library(survey))
read <- function(name) read.csv(name, colClasses = "character", na.strings = NULL, encoding = "UTF-8", check.names = FALSE)
values <- read("plot_values.csv")
dates <- read("dates.csv")$date
sizes <- transform(read("design.csv"), size = as.numeric(size), area = as.numeric(area))
wanted <- subset(read("results.csv"), quantity %in% c("area", "transition", "net_change"))
strata <- subset(sizes, kind == "stratum")
design <- strata$design[1]

# One row a plot, and one column for each figure that is wanted.
is_class <- function(date, class) values[[paste0("date_", match(date, dates))]] == class
plot_value <- function(row) {
  value <- switch(row$quantity,
    area = is_class(row$date, row$class),
    transition = is_class(row$date_from, row$from) & is_class(row$date_to, row$to),
    net_change = is_class(row$date_to, row$class) - is_class(row$date_from, row$class))
  if (row$domain != "") value <- value * (values$domain == row$domain)
  rowsum(value * as.numeric(values$share), values$plot, reorder = FALSE)
}
plots <- values[!duplicated(values$plot), ]
stratum <- match(plots$stratum, strata$name)
n_h <- tabulate(stratum, nrow(strata))
plots$weight <- strata$area[stratum] / n_h[stratum]

estimate <- function(y) {
  plots$y <- as.vector(y)
  drawn <- svydesign(ids = ~1, strata = ~stratum, weights = ~weight, data = plots)
  if ("post_stratum" %in% sizes$kind) {
    known <- subset(sizes, kind == "post_stratum")
    drawn <- postStratify(drawn, ~post_stratum, data.frame(post_stratum = known$name, Freq = known$area))
  }
  total <- svytotal(~y, drawn)
  if (!design %in% c("post-stratified", "two-phase")) return(c(coef(total), SE(total)))
  # These two variances are FAO's equation 7 and that of double sampling, built from survey's stratum means.
  within <- svyby(~y, ~stratum, drawn, svymean)
  within <- within[match(strata$name, within$stratum), ]
  w <- strata$area / sum(strata$area)
  n <- sum(n_h)
  m <- sum(strata$size)
  variance <- if (design == "post-stratified") sum((w / n + (1 - w) / n^2) * SE(within)^2 * n_h) else
    sum(w * (strata$size - 1) / (m - 1) * SE(within)^2) + sum(w * (within$y - sum(w * within$y))^2) / (m - 1)
  c(coef(total), sum(strata$area) * sqrt(variance))
}

found <- t(sapply(seq_len(nrow(wanted)), function(i) estimate(plot_value(wanted[i, ]))))
given <- cbind(as.numeric(wanted$estimate), as.numeric(wanted$se))
differs <- rowSums(abs(found - given) > 1e-7 * abs(given) + 1e-8 * sum(strata$area)) > 0
keys <- c("quantity", "domain", "date", "date_from", "date_to", "class", "from", "to")
print(data.frame(wanted[keys], estimate = found[, 1], se = found[, 2], differs), row.names = FALSE, width = 200)
if (any(differs)) stop(sum(differs), " rows differ from results.csv")
cat("All", nrow(wanted), "rows agree with results.csv\n")
