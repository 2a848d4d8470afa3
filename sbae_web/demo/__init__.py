"""A simulated project whose truth is known."""
