"""The options that say how to read and adjust a survey, without those of the checks. The tools take these."""

from __future__ import annotations

from dataclasses import asdict, dataclass

from ..model.options import Options
from ..model.options.field_files import FieldFileOptions
from ..model.options.instrument import InstrumentOptions
from ..model.options.network import NetworkOptions
from ..model.options.reading import ReadingOptions


@dataclass(frozen=True)
class SurveyOptions(FieldFileOptions, InstrumentOptions, NetworkOptions, ReadingOptions):
    @property
    def completed(self) -> Options:
        return Options(**asdict(self))
