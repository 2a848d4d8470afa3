"""Loading these modules registers their jobs."""

from sbae_web.sampling import grid_steps, map_steps

__all__ = ["grid_steps", "map_steps"]
