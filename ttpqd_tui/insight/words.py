"""An explanation in words."""

from collections.abc import Iterator, Sequence

import numpy as np

from ttpqd_tui.insight.explanation import Account, Difference, Explanation, Shortest
from ttpqd_tui.wording import share_text

_MOST_LISTED = 8
_CENT = 0.005


def _amount(value: float) -> str:
    return f"{value:,.0f}" if value == int(value) else f"{value:,.2f}"


def _more(change: float, noun: str) -> str:
    if abs(change) < _CENT:
        return f"the same {noun}"
    return f"{_amount(round(abs(change), 2))} {'more' if change > 0 else 'less'} {noun}"


def _listed(things: Sequence[object]) -> str:
    shown = ", ".join(map(str, things[:_MOST_LISTED])) or "none"
    return shown + (
        f" and {len(things) - _MOST_LISTED:,} more" if len(things) > _MOST_LISTED else ""
    )


def _score(account: Account) -> str:
    score = account.score
    return (
        f"z = {score.z:,.2f} is a profit of {_amount(score.g)} less a rent of {account.rent:,.2f}. "
        f"An empty thief would pay {account.empty_rent:,.2f} for this tour of length "
        f"{_amount(score.f)}, and the load adds {account.load_rent:,.2f}."
    )


def _load(explanation: Explanation) -> str:
    journey, instance = explanation.journey, explanation.instance
    if journey.load[-1] == 0 or journey.to_go[0] == 0:
        return f"The thief carries no weight, and keeps the top speed of {instance.max_speed:g}."
    half = journey.to_go[np.searchsorted(journey.load, journey.load[-1] / 2)] / journey.to_go[0]
    fill = share_text(journey.load[-1] / instance.capacity)
    return (
        f"The knapsack ends {fill} full, and the speed falls from {journey.speed[0]:.2f} to "
        f"{journey.speed[-1]:.2f}. Half of the weight is picked up in the last {share_text(half)} "
        "of the tour."
    )


def _items(explanation: Explanation) -> str:
    journey, count = explanation.journey, explanation.instance.item_count
    text = (
        f"{np.count_nonzero(journey.is_taken):,} of the {count:,} items are taken. An item pays if "
        "its "
        "profit for weight exceeds the price of carrying that weight home, which falls from "
        f"{journey.price[0]:.3g} at the start to {journey.price[-1]:.3g} on the last leg."
    )
    if journey.capacity_price:
        text += f" Of that, {journey.capacity_price:.3g} is the price of room in the knapsack."
    return f"{text} This rule gives the choice for {journey.on_their_side:,} of the items."


def _detour(own: Account, shortest: Shortest) -> str:
    other, extra = shortest.account, own.score.f - shortest.account.score.f
    gain, f_star = own.score.z - other.score.z, shortest.f_star
    which = "known" if f_star and other.score.f <= f_star else "found"
    text = f"The shortest tour {which} has length {_amount(other.score.f)}"
    text += f" (the catalogue has {_amount(f_star)})" if f_star and other.score.f > f_star else ""
    packed = "optimally" if shortest.is_exact else "as well as a few seconds allow"
    text += f". Packed {packed}, in its better direction, it gives z = {other.score.z:,.2f}. "
    if extra == 0:
        return f"{text}This tour is no longer, and has {_more(gain, 'z')}."
    return (
        f"{text}This tour is {_amount(extra)} longer, which costs "
        f"{own.empty_rent - other.empty_rent:,.2f}. "
        f"For that it has {_more(own.score.g - other.score.g, 'profit')} and "
        f"{_more(own.load_rent - other.load_rent, 'rent for the load')}. So the detour "
        f"{'gains' if gain >= 0 else 'loses'} {abs(gain):,.2f}."
    )


def _difference(difference: Difference, other: str) -> Iterator[tuple[str, str]]:
    facts = difference.numbers
    turned = ", and runs the other way round" if difference.is_turned_round else ""
    yield (
        f"Against {other}",
        (
            f"That has z = {difference.other.score.z:,.2f}. It differs in "
            f"{facts['edges_differing']:,} edges and "
            f"{facts['items_differing']:,} items{turned}. It has "
            f"{_more(facts['profit_change'], 'profit')} and "
            f"{_more(facts['rent_change'], 'rent')}: with this packing its tour would change the "
            "rent by "
            f"{facts['rent_change_by_tour']:+,.2f}, and its items then change it by "
            f"{facts['rent_change_by_items']:+,.2f}."
        ),
    )
    if facts["edges_differing"]:
        removed, added = (
            [f"{a}-{b}" for a, b in facts[f"edges_{way}"]] for way in ("removed", "added")
        )
        yield "Its edges", f"It drops {_listed(removed)}, and adds {_listed(added)}."
    if facts["items_differing"]:
        yield (
            "Its items",
            f"It leaves {_listed(facts['items_removed'])}, and takes "
            f"{_listed(facts['items_added'])}.",
        )


def paragraphs(explanation: Explanation, other: str = "the other") -> Iterator[tuple[str, str]]:
    """Each with its heading."""
    yield "The score", _score(explanation.account)
    yield "The load", _load(explanation)
    if explanation.instance.item_count:
        yield "The items", _items(explanation)
    if explanation.shortest:
        yield "The detour", _detour(explanation.account, explanation.shortest)
    if explanation.difference:
        yield from _difference(explanation.difference, other)
