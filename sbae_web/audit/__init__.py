"""An estimate with all of its inputs, and the bundle in which an auditor gets them. Nothing here imports Django."""
