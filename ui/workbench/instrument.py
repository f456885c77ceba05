"""The instrument's sigmas, and the user's profiles of them."""

from __future__ import annotations

from typing import Callable

from qgis.PyQt.QtWidgets import QComboBox, QInputDialog, QWidget

from ...plugin.translation import tr
from ...plugin.workbench import profiles
from ...solver.model.options import Options
from .option_form import OptionForm
from .widgets import column, holding, label, narrow, row, tool_button

INSTRUMENT_OPTIONS = tuple(profiles.profile_of(Options()))


class InstrumentPanel(QWidget):
    def __init__(self, change: Callable[..., None]) -> None:
        super().__init__()
        self._change, self._options = change, Options()
        self.profile = narrow(QComboBox(), "profile")
        self.profile.activated.connect(self._choose)
        save = tool_button("save_profile", "", self._save, tr("Save these sigmas as a profile"), "mActionFileSave")
        self.delete = tool_button(
            "delete_profile", "", self._delete, tr("Delete this profile"), "mActionDeleteSelected"
        )
        self.sigmas = OptionForm(INSTRUMENT_OPTIONS, change)
        note = label(tr("How precisely you measure. It applies to observations that have no sigma of their own."))
        holding(column(note, row(self.profile, save, self.delete), self.sigmas.layout), self)

    def show_options(self, options: Options) -> None:
        self._options = options
        self.sigmas.show(options)
        saved, own = profiles.saved_profiles(), profiles.profile_of(options)
        self.profile.clear()
        self.profile.addItem(tr("Ordinary total station"), "")
        for name in saved:
            self.profile.addItem(name, name)
        match = next((name for name, profile in saved.items() if profile == own), "")
        self.profile.setCurrentIndex(self.profile.findData(match))
        if not match and own != profiles.profile_of(Options()):
            self.profile.addItem(tr("Own sigmas, not saved as a profile"))
            self.profile.setCurrentIndex(self.profile.count() - 1)
        self.delete.setEnabled(bool(match))

    def _choose(self) -> None:
        if (name := self.profile.currentData()) is not None:
            self._change(**profiles.saved_profiles().get(name, profiles.profile_of(Options())))

    def _save(self) -> None:
        name, accepted = QInputDialog.getText(self, tr("Save Instrument Profile"), tr("Name of the instrument"))
        if accepted and name.strip():
            profiles.save_profile(name.strip(), self._options)
            self.show_options(self._options)

    def _delete(self) -> None:
        profiles.delete_profile(self.profile.currentData())
        self.show_options(self._options)
