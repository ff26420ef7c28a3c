"""What a search may take: cores, memory, and sizes of instance."""

import os

from engine.model import InputError, Instance
from engine.operators import BY_NAME, MIX
from engine.settings import Settings

_MOST_BYTES = 4 * 1024**3


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def suits(tour: str, instance: Instance) -> bool:
    return tour == MIX or BY_NAME[tour].fits(instance.city_count, instance.item_count)


def check_fit(instance: Instance, settings: Settings) -> None:
    """Refuse settings that do not suit an instance, before anything is allocated."""
    if not suits(settings.tour, instance):
        operator = BY_NAME[settings.tour]
        raise InputError(
            f"the tour operator {operator.name} takes up to {operator.most_cities:,} cities and "
            f"{operator.most_items:,} items: use {MIX}"
        )
    solutions = settings.delta1 * settings.delta2
    if settings.survival == "mu+1":
        solutions += settings.population_for(instance.city_count)
    each = 4 * instance.city_count + instance.item_count
    if solutions * each > _MOST_BYTES:
        raise InputError(
            f"{solutions:,} solutions of this instance would need {solutions * each / 1024**3:.1f} "
            f"GiB, and the limit is 4 GiB: lower delta1 and delta2 to at most "
            f"{_MOST_BYTES // each:,} cells"
        )
