"""What a search may take: cores, memory, and sizes of instance."""

import os

from engine.model import InputError, Instance
from engine.settings import Settings

_MOST_BYTES = 4 * 1024**3


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def is_large(cities: int, items: int) -> bool:
    """Whether a population would not converge in minutes, so that one tour is worked on."""
    return cities > 6000 or items > 100_000


def check_fit(instance: Instance, settings: Settings) -> None:
    """Refuse settings that do not suit an instance, before anything is allocated."""
    if settings.tour == "eax-z" and is_large(instance.city_count, instance.item_count):
        raise InputError(
            "the tour operator eax-z takes up to 6,000 cities and 100,000 items: use mix or kick"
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
