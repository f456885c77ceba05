"""Names the likely mistakes: `find_suspects`. The method is described in docs/mistakes.md.

check            the way in
hypotheses       the mistakes that are tested for, and their prices
linear           the network linearised at one state, for what-if questions
selection        the few hypotheses that explain a linear model best
search           the simplest explanation, tried from several states that `restarts` finds
misreadings      a whole column that means something else
second_opinions  explanations that fit as well; `noise` tells mistakes from sigmas that are too small
naming           makes each a `suspect`, by way of slips, renaming, control and common_causes
account          rows of the table in `schemas`, and findings
"""

from .check import examine, find_suspects

__all__ = ["examine", "find_suspects"]
