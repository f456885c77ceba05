"""Parcels on the adjusted points: which point each vertex stands for, and the areas with their sigmas."""

from .areas import Areas, measure_areas
from .boundaries import Boundaries
from .matching import match_boundaries
from .outlines import Outlines, draw_outlines

__all__ = ["Areas", "Boundaries", "Outlines", "draw_outlines", "match_boundaries", "measure_areas"]
