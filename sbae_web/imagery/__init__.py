"""Imagery sources, their tiles, and each plot's scenes and series. Other apps use `layers` and `preparation`."""
