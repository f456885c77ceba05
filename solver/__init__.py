"""Survey adjustment without QGIS."""
