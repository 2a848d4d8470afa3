"""Estimate runs and their downloads."""
