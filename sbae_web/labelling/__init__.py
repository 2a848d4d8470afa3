"""Assignments and interpretations."""
