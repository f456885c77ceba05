"""Adjustment in groups (Dimow 1967): each group is reduced to its junctions, and the reduced equations are joined.

Within one survey:  by_column (the way in), partition, joined; means and loops explain a levelling as Dimow did
Groups in files:    saving makes a group, saved holds it, group_file stores it; assembly and join adjust several
For both:           reduced (the reduction of one group), options, schemas
"""
