"""Statistics of misclosures (Bretterbauer 1967).

network  of an adjustment's triangles, loops and residuals
column   of a column in a table
samples  what is said about any sample, with the formulas in moments
options, tables
"""
