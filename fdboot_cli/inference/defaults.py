"""The default band: the one whose coverage configs/default_band*.yaml measure."""

METRIC = RESAMPLING = "auto"
SIZES = 1999, 399  # B1 and B2, at which the band hardly depends on the seed
# A call that names one of these metrics keeps the sizes that it was released with.
NAMED_METRICS, NAMED_SIZES = ("supt", "Linf", "L2"), (199, 99)
