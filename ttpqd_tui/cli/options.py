"""The search options as flags. Their values are checked where every front end checks them."""

from dataclasses import asdict, dataclass
from typing import Annotated, Any

from cyclopts import Group, Parameter

_ALGORITHM = Parameter(group=Group("Algorithm", sort_key=1))
_MAP = Parameter(group=Group("Map", sort_key=2))
_LIMITS = Parameter(group=Group("Limits (the first one reached ends the run)", sort_key=3))


@Parameter(name="*")
@dataclass(kw_only=True)
class SearchOptions:
    preset: Annotated[str | None, _ALGORITHM] = None
    """memetic (the default) or paper. A preset only sets defaults."""
    tour: Annotated[str | None, _ALGORITHM] = None
    """Tour operator: mix, eax-z, kick, aim, or the article's eax and 2opt."""
    packing: Annotated[str | None, _ALGORITHM] = None
    """Packing operator: hybrid, price, or the article's dp and ea."""
    survival: Annotated[str | None, _ALGORITHM] = None
    """map (MAP-Elites) or mu+1."""
    init: Annotated[str | None, _ALGORITHM] = None
    """How P0 is made: quick (Lin-Kernighan) or eax (the article's genetic algorithm)."""
    population: Annotated[int | None, _ALGORITHM] = None
    """The tours of P0 under --init eax, and μ. Default: 100 to 400, by the number of cities."""
    ea_steps: Annotated[int | None, _ALGORITHM] = None
    """Mutations in each run of the (1+1) EA. Default: 2 or 3 for each item."""
    seed: Annotated[int | None, _ALGORITHM] = None
    """Default: 1. With an iteration limit, a seed gives one result."""
    threads: Annotated[int | None, _ALGORITHM] = None
    """Threads for one run; 0 uses every core. Default: 1."""
    start: Annotated[list[str] | None, _ALGORITHM] = None
    """Begin from this solution or tour. May be repeated."""
    flag_order: Annotated[str | None, _ALGORITHM] = None
    """item or visiting: the order of 0/1 flags in a --start file."""
    catalogue: Annotated[
        bool | None, _ALGORITHM, Parameter(negative_none=(), negative="--no-catalogue")
    ] = None
    """Take f* from the catalogue if it is there (the default), or always compute it."""
    alpha1: Annotated[str | None, _MAP] = None
    """How far above f* the map reaches: a percentage, relaxed (from P0) or auto."""
    alpha2: Annotated[str | None, _MAP] = None
    """How far below g* the map reaches: a percentage, relaxed or auto."""
    delta1: Annotated[int | None, _MAP] = None
    """Cells along the tour length. Default: 20."""
    delta2: Annotated[int | None, _MAP] = None
    """Cells along the profit. Default: 20."""
    iterations: Annotated[int | None, _LIMITS] = None
    """Offspring to make. With no limit given, --batch --preset paper makes 10,000."""
    time_limit: Annotated[float | None, _LIMITS] = None
    """Wall seconds, the one-off compilation aside. With no limit given, --batch takes 60."""
    target: Annotated[float | None, _LIMITS] = None
    """Stop at this z."""

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}
