"""S1, S5 and C5 of Faulkner, Polyakovskiy, Schultz and Wagner (GECCO 2015), as they describe them.

They are here to be compared with, so nothing in them may be improved.
"""
