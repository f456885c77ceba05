"""Build the plugin for "Install from ZIP". Needs neither git nor QGIS, and gives the same bytes for the same files."""

from __future__ import annotations

import argparse
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FILES = ("__init__.py", "__main__.py", "metadata.txt", "LICENSE", "README.md")
FOLDERS = ("plugin", "ui", "solver", "examples", "docs")


def shipped_files() -> list[Path]:
    """Relative to the root. The plugin repository refuses compiled and hidden files."""
    paths = [ROOT / name for name in FILES] + [path for folder in FOLDERS for path in (ROOT / folder).rglob("*")]
    files = [path.relative_to(ROOT) for path in paths if path.is_file() and path.suffix != ".pyc"]
    return sorted(file for file in files if not any(part.startswith(".") for part in file.parts))


def make_zip(path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w") as archive:
        for file in shipped_files():
            entry = zipfile.ZipInfo(f"misclose/{file.as_posix()}")
            entry.external_attr = 0o100644 << 16  # a plain file, not executable
            archive.writestr(entry, (ROOT / file).read_bytes(), zipfile.ZIP_DEFLATED)
    return path


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("zip", type=Path)
    print(make_zip(parser.parse_args().zip))
