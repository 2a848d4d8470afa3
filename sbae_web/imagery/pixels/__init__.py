"""Reads rasters, and turns them into tiles, chips and index values."""
