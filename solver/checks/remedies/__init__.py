"""Ways to live with mistakes or wrong sigmas, where the user asks for them: `apply_remedies`.

check       the way in
snooping    leaves out what fails its test
components  variance components, and the sigmas that they suggest
huber       the robust adjustment
"""

from .check import apply_remedies

__all__ = ["apply_remedies"]
