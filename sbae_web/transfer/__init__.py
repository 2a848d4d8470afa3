"""Whole projects: a new one from other tools' files, the archive of one, and the backup of all."""
