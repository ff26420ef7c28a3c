"""What the machine offers: its cores, and the memory that a map may take."""

import os

from engine.model import InputError, Instance
from engine.settings import Settings

_MOST_BYTES = 4 * 1024**3


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def check_map_size(instance: Instance, settings: Settings) -> None:
    """Refuse before anything is allocated."""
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
