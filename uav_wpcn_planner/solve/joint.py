"""`joint`."""

from .hover_fly import solve
