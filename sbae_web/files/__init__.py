"""Reads and writes users' files for the pages and the commands alike. Nothing here imports Django."""
