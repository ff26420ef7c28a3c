"""What a search may take: cores, memory, and sizes of instance."""

import math
import os
from pathlib import Path

from engine.model import InputError, Instance
from engine.settings import Settings

_MOST_BYTES = 4 * 1024**3


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except (OSError, ValueError):
        return []


def cpu_quota(root: Path) -> float:
    """The cores' worth of time that Linux's control groups allow, as in a container or a job."""
    groups, least = root / "sys/fs/cgroup", math.inf
    own = (Path(line.rpartition(":")[2].lstrip("/")) for line in _words(root / "proc/self/cgroup"))
    for group in {Path(), *(part for path in own for part in (path, *path.parents))}:
        first = groups / "cpu" / group
        version1 = _words(first / "cpu.cfs_quota_us") + _words(first / "cpu.cfs_period_us")
        for words in (_words(groups / group / "cpu.max"), version1):
            if len(words) == 2 and all(word.isdecimal() and int(word) for word in words):
                least = min(least, int(words[0]) / int(words[1]))
    return least


def available_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(int(min(cores or 1, cpu_quota(Path("/")) + 0.5)), 1)


def check_fit(instance: Instance, settings: Settings) -> None:
    """Refuse settings that do not suit an instance, before anything is allocated."""
    solutions = settings.cell_count
    if settings.survival == "mu+1":
        solutions += settings.population_for(instance.city_count)
    each = 4 * instance.city_count + instance.item_count
    if solutions * each > _MOST_BYTES:
        raise InputError(
            f"{solutions:,} solutions of this instance would need {solutions * each / 1024**3:.1f} "
            f"GiB, and the limit is 4 GiB: lower delta1 and delta2, or cells, to at most "
            f"{_MOST_BYTES // each:,} cells"
        )
