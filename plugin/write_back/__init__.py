"""Apply adjusted coordinates: `plan_moves` changes nothing, and `apply_edits` changes everything or nothing."""

from .adjusted import Adjusted
from .edits import Edits, apply_edits
from .plan import Plan, plan_moves

__all__ = ["Adjusted", "Edits", "Plan", "apply_edits", "plan_moves"]
