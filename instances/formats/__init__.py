"""What files mean: instances, solutions, logs, fronts and tables."""
