"""What a search keeps: the map's cells, a population, the best and the shortest solution."""
