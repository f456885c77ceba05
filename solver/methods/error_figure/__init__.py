"""The error figure of one point, after Smetana (1967) and Peters (1967).

figure     `error_figure`
rays       each observation as a line of position
solutions  the intersections and resections of those lines, with their weights
drawing    the shapes, for the map and the report
options, tables
"""
