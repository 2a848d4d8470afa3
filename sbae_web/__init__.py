"""The sbae site and command. Its public surface is the documented commands and `/api/v1/`."""

__version__ = "0.2.0"
__all__ = ["__version__"]
