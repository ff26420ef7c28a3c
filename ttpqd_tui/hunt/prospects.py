"""Where a hunt's next pass is likely to set records."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

from ttpqd_tui.hunt.entries import HuntEntry

_LEAST_REVISITED = 0.25  # of the last pass


def likeliest_to_fall(
    entries: Sequence[HuntEntry], passes: Sequence[Mapping[str, float | None]]
) -> list[HuntEntry]:
    """All whose record fell in the last pass, and as many again from the maps where most fell.

    A pass holds each instance's gain. A fall brings a map a new tour, which may suit its others.
    """
    last = passes[-1]
    tried = Counter(hunted.map for hunted in entries if hunted.key in last)
    fallen = Counter(hunted.map for hunted in entries if last.get(hunted.key))

    def doubt(hunted: HuntEntry) -> tuple[bool, float]:
        in_vain = sum(earlier.get(hunted.key) == 0 for earlier in passes)
        share_of_map = fallen[hunted.map] / (tried[hunted.map] + 1)
        return not last.get(hunted.key), -share_of_map / (in_vain + 1)

    count = max(2 * fallen.total(), math.ceil(_LEAST_REVISITED * tried.total()))
    return sorted(entries, key=doubt)[:count]
