"""From a CRS to the plane in which the adjustment works, and from that plane to the ground."""

from .frame import Frame, choose_frame, crs_length_unit

__all__ = ["Frame", "choose_frame", "crs_length_unit"]
