"""From a result to styled layers: in Processing sinks, in one GeoPackage, or in memory.

An `OutputLayer` declares what a layer shows and how it looks. `content(scene)` turns it into features, which every
destination takes alike. The layers of an adjustment are declared in `plugin.layers`.
"""
