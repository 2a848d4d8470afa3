# What an analyst would do in R: read the points, reduce them to plot shares, and estimate with survey.
suppressPackageStartupMessages(library(survey))
points <- read.csv("samples.csv", stringsAsFactors = TRUE)
sizes <- read.csv("strata.csv")
classes <- levels(points$t1)
plot <- factor(points$plot_id)
shares <- function(class) unclass(prop.table(table(plot, class), 1))
before <- shares(points$t1)
after <- shares(points$t2)
values <- cbind(before, after, shares(interaction(points$t2, points$t1)), after - before)
stratum <- match(points$stratum[match(levels(plot), points$plot_id)], sizes$stratum)
weight <- sizes$area[stratum] / tabulate(stratum)[stratum]
totals <- svytotal(values, svydesign(ids = ~1, strata = ~stratum, weights = ~weight, data = data.frame(stratum, weight)))
write.csv(data.frame(estimate = coef(totals), se = SE(totals), row.names = NULL), stdout(), row.names = FALSE)
