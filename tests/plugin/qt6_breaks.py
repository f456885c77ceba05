"""Finds in source code what runs under QGIS 3 and Qt 5, but not under QGIS 4 and Qt 6."""

import ast
import enum
import importlib

GONE = {
    "exec_": "use exec()",
    "print_": "use print()",
    "QRegExp": "use QRegularExpression",
    "QRegExpValidator": "use QRegularExpressionValidator",
    "QDesktopWidget": "use QScreen",
    "QTextCodec": "use Python's codecs",
    "qApp": "use QApplication.instance()",
    "MidButton": "use MiddleButton",
    "BackgroundColorRole": "use BackgroundRole",
    "TextColorRole": "use ForegroundRole",
    "setMargin": "use setContentsMargins",
    "setTabStopWidth": "use setTabStopDistance",
    "toTime_t": "use toSecsSinceEpoch",
    "writeAsVectorFormat": "use writeAsVectorFormatV3",
    "writeAsVectorFormatV2": "use writeAsVectorFormatV3",
}
ONLY_IN_COMPAT = {"QVariant", "QMetaType"}


def _is_enum_member(value):
    """PyQt 5 makes the members of a plain C++ enum instances of a subclass of int."""
    return isinstance(value, int) and type(type(value)).__name__ == "enumtype"


def _imported(tree):
    """What the names that come from QGIS and Qt stand for, and those that this version lacks."""
    known, lacking = {}, []
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and not node.level and node.module.split(".")[0] == "qgis":
            module = importlib.import_module(node.module)
            for alias in node.names:
                if hasattr(module, alias.name):
                    known[alias.asname or alias.name] = getattr(module, alias.name)
                elif node.module not in ("qgis", "qgis.PyQt"):
                    lacking.append((node.lineno, f"{node.module} has no {alias.name}"))
                else:
                    known[alias.asname or alias.name] = importlib.import_module(f"{node.module}.{alias.name}")
    return known, lacking


def _meaning(node, known):
    if isinstance(node, ast.Name):
        return known.get(node.id)
    return getattr(_meaning(node.value, known), node.attr, None) if isinstance(node, ast.Attribute) else None


def _enum_breaks(node, known):
    owner = _meaning(node.value, known)
    if not isinstance(owner, type) or not isinstance(node.ctx, ast.Load):
        return
    value, scoped = getattr(owner, node.attr, None), type(owner).__name__ == "enumtype" or issubclass(owner, enum.Enum)
    if _is_enum_member(value) and not scoped and owner.__name__ != "QVariant":
        yield f"{ast.unparse(node)} needs its scope {type(value).__name__}"
    elif not hasattr(owner, node.attr) and not (isinstance(node.value, ast.Name) and node.value.id == "self"):
        yield f"{ast.unparse(node)} does not exist"


def _import_breaks(node):
    modules = [alias.name for alias in node.names] if isinstance(node, ast.Import) else [node.module or ""]
    for name in [*modules, *(alias.name for alias in node.names if isinstance(node, ast.ImportFrom) and node.level)]:
        if name.split(".")[0] in ("PyQt5", "PyQt6", "sip"):
            yield f"import {name} through qgis.PyQt"
        if name.endswith("_rc"):
            yield "compiled resources are gone: load files by path"
    if modules == ["qgis.PyQt.QtGui"] and any(alias.name == "QAction" for alias in node.names):
        yield "take QAction from QtWidgets"


def _node_breaks(node, known, compat):
    name = node.attr if isinstance(node, ast.Attribute) else node.id if isinstance(node, ast.Name) else ""
    name = node.name if isinstance(node, ast.alias) else name
    if name in GONE:
        yield f"{name}: {GONE[name]}"
    if name in ONLY_IN_COMPAT and not compat:
        yield f"{name} belongs in compat.py"
    if isinstance(node, (ast.Import, ast.ImportFrom)):
        yield from _import_breaks(node)
    if isinstance(node, ast.Attribute):
        yield from _enum_breaks(node, known)
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
        receiver = ast.unparse(node.func.value).lower()
        if node.func.attr == "width" and node.args and "metrics" in receiver:
            yield "QFontMetrics.width: use horizontalAdvance"


def breaks(source, compat=False):
    """Line and complaint of each break. `compat` is for the one module that tells the versions apart."""
    tree = ast.parse(source)
    known, found = _imported(tree)
    for statement in tree.body:
        own = dict(known)
        if isinstance(statement, ast.ClassDef):  # its instances have the enums of their Qt base
            base = next(filter(None, (_meaning(base, known) for base in statement.bases)), None)
            own["self"] = base
        for node in ast.walk(statement):
            line = getattr(node, "lineno", statement.lineno)
            found += [(line, text) for text in _node_breaks(node, own, compat)]
    return sorted(set(found))
