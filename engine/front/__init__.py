"""The trade-off between travel time and profit: the problem at every rent at once."""
