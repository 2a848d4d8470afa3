"""From a map to strata, to an allocation, to a drawn sample."""
