"""Sets of solutions above a floor on z that differ as much as can be."""
