"""What makes an instance valid, whichever file format it came in."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats
from engine.cities import Cities
from engine.distances import EDGE_TYPES, EXPLICIT, PLANAR
from engine.model import MAX_CITIES, MAX_ITEMS, MAX_MATRIX_CITIES, Instance
from instances.files.faults import FileFault, printable, quote
from instances.files.text import format_number, parse_number
from instances.formats.matrices import FORMS, FULL
from instances.formats.sections import Field, normal_key

KEYS = (
    "PROBLEM NAME",
    "KNAPSACK DATA TYPE",
    "DIMENSION",
    "NUMBER OF ITEMS",
    "CAPACITY OF KNAPSACK",
    "MIN SPEED",
    "MAX SPEED",
    "RENTING RATIO",
    "EDGE WEIGHT TYPE",
    "EDGE WEIGHT FORMAT",
)
# Keys that state no rule: TSPLIB's, and what people and their tools note of a file's origin.
_REMARKS = re.compile(
    r"(DISPLAY DATA |NODE COORD )?TYPE|"
    r"(.* )?(NAME|TITLE|COMMENTS?|REMARKS?|NOTES?|DESCRIPTION|AUTHORS?|DATE|"
    r"SOURCE|URL|LICEN[CS]E|VERSION|GENERATOR|SEED|FILE|REPORT|"
    r"(CREATED|GENERATED|EXPORTED|SAVED|UPDATED|MODIFIED)( (BY|ON|AT|FROM|WITH))?)"
)
CITY_COLUMNS = ("city number", "x coordinate", "y coordinate")
ITEM_COLUMNS = ("item number", "profit", "weight", "city")
_LARGEST_COORDINATE = 1e9
_LARGEST_VALUE = 1e12
_WIDEST_SPEED_RATIO = 1e6


@dataclass(frozen=True)
class Rows:
    path: Path
    values: Floats
    line_of: Callable[[int], int | None]

    def refuse(self, wrong: NDArray[np.bool_], column: int, cause: str) -> None:
        """Fail on the first wrong row. `cause` may name its {number} and its {value}."""
        if wrong.any():
            row = int(wrong.argmax())
            number, value = (format_number(self.values[row, k]) for k in (0, column))
            raise FileFault(self.path, cause.format(number=number, value=value), self.line_of(row))

    def in_order(self, noun: str, key: str, count: int) -> tuple[Floats, int]:
        """The rows sorted by their consecutive numbers, and the first number."""
        found = len(self.values)
        if found != count:
            cause = f"{key} is {count}, but the file lists {found}"
            cause += "; is it truncated?" if found < count else ""
            raise FileFault(self.path, cause, self.line_of(min(found, count)))
        if count == 0:
            return self.values, 1
        numbers = self.values[:, 0]
        wrong = (numbers != np.floor(numbers)) | (numbers < 0) | (numbers > 1e9)
        self.refuse(wrong, 0, noun + " number {value} is not a whole number from 0 to 10^9")
        order = np.argsort(numbers, kind="stable")
        steps = np.ones(count)
        steps[order[1:]] = np.diff(numbers[order])
        self.refuse(steps == 0, 0, noun + " {number} is listed twice")
        self.refuse(steps > 1, 0, noun + " {number} follows a gap in the numbering")
        return self.values[order], int(numbers.min())


class Header:
    def __init__(self, path: Path, fields: Mapping[str, Field]) -> None:
        self._path, self._fields = path, fields

    def text(self, key: str) -> str:
        return printable(self._fields[key].text).strip() if key in self._fields else ""

    def _unknown_keys(self) -> list[str]:
        return [key for key in self._fields if key not in KEYS and not _REMARKS.fullmatch(key)]

    def ignored_lines(self) -> tuple[str, ...]:
        return tuple(f"{key}: {self.text(key)}".strip() for key in self._unknown_keys())

    def refuse_further_rules(self) -> None:
        for key, line in zip(self._unknown_keys(), self.ignored_lines(), strict=True):
            advice = "put # before it" if self._fields[key].line else "remove it"
            cause = f"{quote(line)} may be a rule of a variant, which is not solved here"
            raise self.fault(key, f"{cause}. If it is only a remark, {advice}")

    def fault(self, key: str, cause: str) -> FileFault:
        return FileFault(self._path, cause, self._fields[key].line)

    def number(self, key: str, most: float = _LARGEST_VALUE) -> float:
        if key not in self._fields:
            raise FileFault(self._path, f"the header has no {key}")
        field = self._fields[key]
        value = parse_number(field.text.split("#")[0].strip(), self._path, field.line, key)
        if value < 0:
            raise self.fault(key, f"{key} is negative ({field.text})")
        if value > most:
            raise self.fault(key, f"{key} is {field.text}, above the limit of {most:,.0f}")
        return value

    def count(self, key: str, least: int, most: int) -> int:
        value = self.number(key, most)
        if value != int(value) or value < least:
            raise self.fault(
                key, f"{key} must be a whole number of at least {least}, not {value:g}"
            )
        return int(value)

    def city_count(self) -> int:
        count, edge_type = self.count("DIMENSION", 2, MAX_CITIES), self.edge_type()
        if count > MAX_MATRIX_CITIES and edge_type not in PLANAR:
            cause = (
                f"DIMENSION is {count:,}, but {edge_type} distances are held in a matrix, of at "
            )
            cause += f"most {MAX_MATRIX_CITIES:,} cities. More need plane coordinates, as in EUC_2D"
            raise self.fault("DIMENSION", cause)
        return count

    def item_count(self) -> int:
        return self.count("NUMBER OF ITEMS", 0, MAX_ITEMS)

    def capacity(self) -> float:
        return self.number("CAPACITY OF KNAPSACK", 1e15)

    def rent(self) -> float:
        return self.number("RENTING RATIO")

    def edge_type(self) -> str:
        given = self.text("EDGE WEIGHT TYPE")
        edge_type = normal_key(given or "CEIL_2D").replace(" ", "_")
        if edge_type not in EDGE_TYPES:
            cause = f"the edge type {quote(given)} is not supported; {', '.join(EDGE_TYPES)} are"
            raise self.fault("EDGE WEIGHT TYPE", cause)
        return edge_type

    def matrix_form(self) -> str:
        given = self.text("EDGE WEIGHT FORMAT")
        if (form := normal_key(given or FULL).replace(" ", "_")) not in FORMS:
            cause = f"{quote(given)} is not a form of matrix; {', '.join(FORMS)} are"
            raise self.fault("EDGE WEIGHT FORMAT", cause)
        return form

    def speeds(self) -> tuple[float, float]:
        slowest, fastest = self.number("MIN SPEED"), self.number("MAX SPEED")
        if slowest > fastest:
            raise self.fault(
                "MIN SPEED", f"MIN SPEED ({slowest:g}) exceeds MAX SPEED ({fastest:g})"
            )
        if slowest < max(fastest / _WIDEST_SPEED_RATIO, 1e-9):
            cause = f"MIN SPEED is {slowest:g}, at which a full knapsack would never arrive"
            raise self.fault("MIN SPEED", cause + "; it must be at least 10^-6 of MAX SPEED")
        return slowest, fastest


class NumberedCities(NamedTuple):
    cities: Cities
    first: int  # what the file calls city 0


def checked_cities(header: Header, points: Rows | None, matrix: Floats | None) -> NumberedCities:
    """A matrix has been checked, and goes with the edge type EXPLICIT."""
    if points is None:
        return NumberedCities(Cities(EXPLICIT, None, matrix), 1)
    for column in (1, 2):
        wrong = np.abs(points.values[:, column]) > _LARGEST_COORDINATE
        points.refuse(wrong, column, "city {number} has a coordinate beyond ±10^9 ({value})")
    if header.edge_type() == "HAVERSINE":
        order = "A city is its latitude and then its longitude, in degrees"
        for column, noun, most in ((1, "latitude", 90), (2, "longitude", 360)):
            wrong = np.abs(points.values[:, column]) > most
            points.refuse(wrong, column, f"city {{number}} has the {noun} {{value}}. {order}")
    ordered, first = points.in_order("city", "DIMENSION", header.city_count())
    if first > 1:
        raise FileFault(points.path, f"the cities start at {first}, not at 1", points.line_of(0))
    coordinates = np.ascontiguousarray(ordered[:, 1:])
    return NumberedCities(Cities(header.edge_type(), coordinates, matrix), first)


def checked_instance(
    name: str, header: Header, numbered: NumberedCities, items: Rows, ignores_rules: bool = False
) -> Instance:
    if header.text("MAX TIME") and not header.text("RENTING RATIO"):
        cause = "MAX TIME marks a Thief Orienteering Problem, which has a time budget and no rent"
        raise header.fault("MAX TIME", f"{cause}. Only the Travelling Thief Problem is solved here")
    cities, first_city = numbered
    for column, noun in ((1, "profit"), (2, "weight")):
        values = items.values[:, column]
        items.refuse(values < 0, column, "item {number} has a negative " + noun + " ({value})")
        extreme = (values > _LARGEST_VALUE) | ((values > 0) & (values < 1 / _LARGEST_VALUE))
        items.refuse(extreme, column, "item {number} has a " + noun + " beyond 10^±12 ({value})")
    homes = items.values[:, 3] - first_city
    unknown = (homes != np.floor(homes)) | (homes < 0) | (homes >= len(cities))
    last_city = first_city + len(cities) - 1
    cause = f"item {{number}} is at city {{value}}, but the cities are {first_city} to {last_city}"
    items.refuse(unknown, 3, cause)
    ordered, first_item = items.in_order("item", "NUMBER OF ITEMS", header.item_count())
    min_speed, max_speed = header.speeds()
    instance = Instance(
        name=name,
        coordinates=cities.coordinates,
        distances=cities.distances,
        profits=ordered[:, 1].copy(),
        weights=ordered[:, 2].copy(),
        item_cities=(ordered[:, 3] - first_city).astype(np.int32),
        capacity=header.capacity(),
        min_speed=min_speed,
        max_speed=max_speed,
        rent=header.rent(),
        edge_type=cities.edge_type,
        knapsack_type=header.text("KNAPSACK DATA TYPE"),
        first_item_number=first_item,
        problem_name=header.text("PROBLEM NAME"),
        ignored_lines=header.ignored_lines(),
    )
    if not ignores_rules:
        header.refuse_further_rules()
    return instance


def rounding_doubt(instance: Instance) -> str | None:
    """A warning, if rounding changes the legs between near cities by more than a quarter."""
    cities, every = instance.cities, np.arange(instance.city_count)
    if not cities.is_planar:
        return None
    sample = every[:: -(-len(every) // 20), None]
    gaps = cities.legs(sample, every, "EXACT")
    gaps[gaps == 0] = np.inf
    nearest, is_apart = gaps.argmin(axis=1), gaps.min(axis=1) < np.inf
    legs = gaps.min(axis=1)[is_apart]
    change = np.abs(cities.legs(sample[:, 0], nearest)[is_apart] - legs).sum()
    if change <= legs.sum() / 4:
        return None
    factor = 10.0 ** np.ceil(np.log10(100 / legs.mean()))
    return (
        f"near cities are about {legs.mean():.2g} apart, and {instance.edge_type} rounds each leg "
        f"to a whole number. Multiply the coordinates by {factor:,.0f}, and divide the rent by that"
    )
