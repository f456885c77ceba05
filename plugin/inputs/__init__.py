"""From layers to a network. Values are not parsed here: layers and CSV files share the solver's one reader."""

from .source import Source
from .survey import Survey
from .tables import raw_table

__all__ = ["Source", "Survey", "raw_table"]
