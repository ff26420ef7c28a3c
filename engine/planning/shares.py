"""Divides work among operators, in proportion to what each has lately gained for it."""

import math
from dataclasses import dataclass

_RECENT = 0.1  # of all work so far: about how far back gains are remembered
_FEWEST_ROUNDS = 10  # that are remembered, at the start


@dataclass
class Account:
    work: float = 0.0  # these two fade
    gain: float = 0.0
    credit: float = 0.0  # work that it is due

    @property
    def rate(self) -> float:
        return self.gain / self.work if self.work else 0.0


def most_due(accounts: dict[str, Account]) -> str:
    return max(accounts, key=lambda name: accounts[name].credit)


def book(
    accounts: dict[str, Account],
    floors: dict[str, float],
    name: str,
    work: float,
    gain: float,
    spent: float,
) -> None:
    """One has had a round. Each earns its floor of that work, and of the rest by its rate."""
    kept = math.exp(-work / (_RECENT * spent + _FEWEST_ROUNDS * work))
    for account in accounts.values():
        account.work *= kept
        account.gain *= kept
    accounts[name].work += work
    accounts[name].gain += gain
    accounts[name].credit -= work
    rates = sum(account.rate for account in accounts.values())
    by_rate = 1 - sum(floors.values())
    for each, account in accounts.items():
        part = account.rate / rates if rates else 1 / len(accounts)
        account.credit += work * (floors[each] + by_rate * part)
