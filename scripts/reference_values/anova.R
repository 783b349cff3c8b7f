# Reads a row for each listener, with each condition's items side by side. The argument is the number of items.
# Prints for each effect: F, its two df, Huynh and Feldt's epsilon, the corrected p, and partial eta squared;
# then, if there are enough listeners, Hotelling's F, its two df, and p.
scores <- as.matrix(read.table("stdin"))
items <- as.integer(commandArgs(TRUE))
cells <- expand.grid(item = factor(seq_len(items)), condition = factor(seq_len(ncol(scores) / items)))
long <- data.frame(
    score = c(t(scores)), cells, listener = factor(rep(seq_len(nrow(scores)), each = ncol(scores))), row.names = NULL
)
fit <- lm(scores ~ 1)

effect <- function(term, with, without) {
    univariate <- anova(fit, M = with, X = without, idata = cells, test = "Spherical")
    # R gives epsilon only in the heading, with four digits.
    epsilon <- min(1, stats:::sphericity(SSD(fit), M = with, X = without, idata = cells)$HF.eps)
    squares <- suppressWarnings(anova(lm(update(with, score ~ listener * (.)), long)))
    own <- squares[c(term, paste0("listener:", term)), "Sum Sq"]
    cat(sprintf("%.15g", c(unlist(univariate[1, c("F", "num Df", "den Df")]), epsilon, univariate[1, "H-F Pr"])), "")
    cat(sprintf("%.15g", own[1] / sum(own)), "")
    if (univariate[1, "num Df"] < nrow(scores)) {
        multivariate <- anova(fit, M = with, X = without, idata = cells, test = "Hotelling-Lawley")
        cat(sprintf("%.15g", unlist(multivariate[1, c("approx F", "num Df", "den Df", "Pr(>F)")])))
    }
    cat("\n")
}

effect("condition", ~condition, ~1)
if (items > 1) {
    effect("item", ~item, ~1)
    effect("condition:item", ~ condition * item, ~ condition + item)
}
