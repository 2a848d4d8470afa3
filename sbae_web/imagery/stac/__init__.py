"""Searches STAC catalogues for the clearest scenes of a plot."""
