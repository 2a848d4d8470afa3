"""Progress, agreement and disputed plots."""
