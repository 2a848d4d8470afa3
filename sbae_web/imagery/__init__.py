"""Imagery sources and their tiles."""
