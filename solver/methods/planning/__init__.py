"""Planning: what a drawn survey will give, and which further measurements would help most.

plan         `plan_survey`
suggestions  chooses among the `candidates` by the low-rank updates of `what_if`
options
"""
