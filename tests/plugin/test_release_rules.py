"""What QGIS 4 and the official plugin repository demand. Bandit scans the zip in the Makefile."""

import configparser
import re
import zipfile
from pathlib import PurePosixPath

import pytest
from make_zip import make_zip
from qt6_breaks import breaks
from survey_layers import ROOT

IMPORTS = """from qgis.core import Qgis, QgsProcessing
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDialog, QMessageBox as Box
"""
TEXT_FILES = {"", ".py", ".txt", ".md", ".json", ".geojson", ".csv", ".csvt", ".prj", ".html", ".css", ".svg", ".typed"}


def test_the_plugin_has_none_of_the_known_breaks_of_qt_6():
    paths = [ROOT / "__init__.py", *(ROOT / "plugin").rglob("*.py"), *(ROOT / "ui").rglob("*.py")]
    assert len(paths) > 40
    found = [
        f"{path.relative_to(ROOT)}:{line}: {text}"
        for path in paths
        for line, text in breaks(path.read_text(encoding="utf-8"), compat=path.name == "compat.py")
    ]
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    ("code", "complaint"),
    [
        ("Qt.AlignLeft", "scope AlignmentFlag"),
        ("Box.Yes", "scope StandardButton"),
        ("QtWidgets.QFrame.HLine", "scope Shape"),
        ("class A(QDialog):\n  def f(self): return self.Accepted", "scope DialogCode"),
        ("Qt.AlignmentFlag.Checked", "does not exist"),
        ("Qt.Alignement.AlignLeft", "does not exist"),
        ("dialog.exec_()", "use exec()"),
        ("from qgis.PyQt.QtCore import QRegExp", "QRegularExpression"),
        ("from PyQt5.QtCore import QSize", "through qgis.PyQt"),
        ("import sip", "through qgis.PyQt"),
        ("from qgis.PyQt.QtCore import QVariant", "compat.py"),
        ("from qgis.PyQt.QtGui import QAction", "from QtWidgets"),
        ("from . import resources_rc", "by path"),
        ("label.fontMetrics().width('x')", "horizontalAdvance"),
    ],
)
def test_a_planted_break_is_caught(code, complaint):
    assert any(complaint in text for _, text in breaks(IMPORTS + code))


def test_code_for_both_versions_passes():
    code = "Qt.AlignmentFlag.AlignLeft, Box.StandardButton.Yes, Qgis.QGIS_VERSION_INT, dialog.exec(), label.width()"
    assert breaks(IMPORTS + code) == []


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    return zipfile.ZipFile(make_zip(tmp_path_factory.mktemp("release") / "misclose.zip"))


def test_the_zip_is_small_and_holds_nothing_that_reviewers_refuse(archive):
    assert sum(entry.compress_size for entry in archive.infolist()) < 25_000_000
    for entry in archive.infolist():
        path = PurePosixPath(entry.filename)
        assert not re.search(r"__pycache__|__MACOSX|\.git|\.\.", entry.filename)
        assert not entry.external_attr >> 16 & 0o111, entry.filename
        if path.suffix != ".png":
            assert path.suffix in TEXT_FILES, entry.filename
            assert not re.search(r"""["'][0-9a-fA-F]{32,}["']""", archive.read(entry).decode()), entry.filename
    assert b"GNU GENERAL PUBLIC LICENSE" in archive.read("misclose/LICENSE")


def test_the_metadata_has_what_the_plugin_repository_needs(archive):
    metadata = configparser.ConfigParser()  # it trips over a bare %, as the repository's does
    metadata.optionxform = str
    metadata.read_string(archive.read("misclose/metadata.txt").decode())
    general = dict(metadata["general"])
    assert all(general[key] for key in ("name", "description", "about", "author", "email"))
    assert all(general[key].startswith("https://") for key in ("repository", "tracker", "homepage"))
    assert re.fullmatch(r"\d+(\.\d+)+", general["version"]) and "/" not in general["author"]
    assert (general["qgisMinimumVersion"], general["qgisMaximumVersion"]) == ("3.22", "4.99")
    assert "supportsQt6" not in general
    assert all(name in general["about"] for name in ("numpy", "scipy", "pyproj", "shapely"))
