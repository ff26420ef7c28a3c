"""Solution and tour files.

Reading does not judge feasibility: `evaluate` does, and names what is wrong.
"""

import re
from pathlib import Path

import numpy as np

from engine.model import InputError, Instance, Solution
from instances.evaluate import Infeasible, evaluate, tour_faults
from instances.sections import split_sections
from instances.text import FileFault, parse_number, quote, read_text

FLAG_ORDERS = ("item", "visiting")
_SEPARATORS = re.compile(r"[\s,;]+")

Row = tuple[int, list[int]]  # a line's number, and the numbers in it


def format_solution(instance: Instance, solution: Solution) -> str:
    """The benchmark format."""
    lists = solution.tour + 1, np.sort(solution.items) + instance.first_item_number
    return "".join(f"[{','.join(map(str, numbers.tolist()))}]\n" for numbers in lists)


def _whole_numbers(path: Path, text: str, line: int) -> list[int]:
    numbers = []
    for word in filter(None, _SEPARATORS.split(text)):
        word = word.strip("\"'")
        plain = word.isascii() and word.isdigit() and len(word) < 10
        value = int(word) if plain else parse_number(word, path, line, "an entry")
        if value != int(value) or abs(value) > 1e9:
            raise FileFault(path, f"{quote(word)} is not the number of a city or an item", line)
        numbers.append(int(value))
    return numbers


def _bracketed_rows(path: Path, text: str) -> list[Row]:
    """Each [list], which may span lines."""
    lists = list(re.finditer(r"\[([^\[\]]*)(\]?)", text))
    rows: list[Row] = []
    for found in lists:
        line = text.count("\n", 0, found.start()) + 1
        if not found[2]:
            raise FileFault(path, "a '[' is never closed; is the file truncated?", line)
        if len(rows) == 2:
            raise FileFault(
                path, "expected two lists, the tour and the items, but found more", line
            )
        rows.append((line, _whole_numbers(path, found[1], line)))
    if rest := re.search(r"^[ \t]*\d[\d \t,]*\]?$", text[lists[-1].end() :], re.MULTILINE):
        line = text.count("\n", 0, lists[-1].end() + rest.start()) + 1
        raise FileFault(path, "these numbers are outside the brackets", line)
    return rows


def _plain_rows(path: Path, text: str) -> list[Row]:
    rows: list[Row] = []
    for number, line in enumerate(text.split("\n"), 1):
        line = line.strip(" \t,;")
        is_title = not rows and not re.match(r"[\"']?[-+]?\d[\d.e+\"']*([\s,;]+[\"']?\d|$)", line)
        if line and not is_title and line.upper() != "EOF":
            rows.append((number, _whole_numbers(path, line, number)))
    return rows


def _tsplib_rows(path: Path, text: str) -> list[Row]:
    section = split_sections(path, text, ())[1]["TOUR"]
    cities = [c for n, words in section.lines() for c in _whole_numbers(path, " ".join(words), n)]
    return [(section.heading_line, cities[: cities.index(-1)] if -1 in cities else cities)]


def _read_rows(path: Path) -> tuple[list[Row], bool]:
    """The file's rows of numbers, and whether they were in brackets."""
    text = re.sub(r"(#|//).*", "", read_text(path))
    if re.search(r"^[ \t]*tour[ _]section\b", text, re.IGNORECASE | re.MULTILINE):
        return _tsplib_rows(path, text), False
    if re.search(r"^[ \t]*node[ _]coord[ _]section", text, re.IGNORECASE | re.MULTILINE):
        raise FileFault(path, "this is an instance, not a solution or a tour")
    if start := re.search(r"^[ \t]*\[\s*(\d|\])", text, re.MULTILINE):
        title = "\n" * text.count("\n", 0, start.start())
        return _bracketed_rows(path, title + text[start.start() :]), True
    if rows := _plain_rows(path, text):
        return rows, False
    raise FileFault(path, "this is not a solution or a tour: it holds no list of numbers", 1)


def _open_tour(cities: list[int]) -> list[int]:
    """Numbered from 0, and without the return to the start."""
    base = 0 if 0 in cities else 1
    closed = len(cities) > 1 and cities[0] == cities[-1]
    return [city - base for city in (cities[:-1] if closed else cities)]


def _tour_of_edges(path: Path, rows: list[Row]) -> list[int]:
    links: dict[int, list[int]] = {}
    for _, (a, b, *_) in rows:
        links.setdefault(a, []).append(b)
        links.setdefault(b, []).append(a)
    for line, (a, b, *_) in rows:
        if len(links[a]) != 2 or len(links[b]) != 2:
            city = a if len(links[a]) != 2 else b
            raise FileFault(path, f"node {city} is in {len(links[city])} edges, not in 2", line)
    tour = rows[0][1][:2]
    while (following := sum(links[tour[-1]]) - tour[-2]) != tour[0]:
        tour.append(following)
    return tour


def _lone_tour(path: Path, rows: list[Row], n: int) -> list[int]:
    """A file that holds only a tour: a plain list, or one of Concorde's two outputs."""
    first, rest = rows[0][1], rows[1:]
    if rest and len(first) == 2 and first[0] == first[1] and {len(r) for _, r in rest} <= {2, 3}:
        return _open_tour(_tour_of_edges(path, rest))
    cities = [city for _, row in rows for city in row]
    counted = first == [n] and len(cities) == n + 1 and cities[-1] != n
    counted = counted or (first == [n] and len(cities) == n + 1 and len(rest[0][1]) > 1)
    return _open_tour(cities[1:] if counted else cities)


def _from_flags(
    path: Path, instance: Instance, tour: list[int], flags: Row, order: str | None
) -> Solution:
    cities, chosen = np.array(tour, np.int32), np.flatnonzero(flags[1]).astype(np.int32)
    by_item = Solution(cities, chosen)
    if order == "item" or tour_faults(tour, instance.city_count):
        return by_item
    visits = np.argsort(np.argsort(cities)[instance.item_cities], kind="stable")
    by_visit = Solution(cities, np.sort(visits[chosen]).astype(np.int32))
    if order == "visiting" or np.array_equal(by_item.items, by_visit.items):
        return by_visit
    scores, faults = {}, []
    for name, reading in zip(FLAG_ORDERS, (by_item, by_visit), strict=True):
        try:
            scores[name] = evaluate(instance, reading).z
        except Infeasible as fault:
            faults.append(f"read in {name} order, {fault}")
    if not scores:
        raise Infeasible("; ".join(faults))
    if len(scores) == 2:
        cause = (
            f"the 0/1 flags are feasible both in item order (z = {scores['item']:.2f}) and in "
            f"visiting order (z = {scores['visiting']:.2f}). Say which with --flag-order item or "
            "--flag-order visiting; the article's files are in visiting order"
        )
        raise FileFault(path, cause, flags[0])
    return by_item if "item" in scores else by_visit


def _split(path: Path, instance: Instance) -> tuple[list[int], Row | None, bool]:
    """The tour, the row of items or flags if there is one, and whether that row is flags."""
    rows, bracketed = _read_rows(path)
    n, m = instance.city_count, instance.item_count
    # Two lines are a tour and its packing, unless they are one tour that was wrapped.
    wrapped = len(rows) == 2 and len(rows[0][1]) < n <= len(rows[0][1]) + len(rows[1][1]) <= n + 1
    if len(rows) != 2 or (wrapped and not bracketed):
        return _lone_tour(path, rows, n), None, False
    line, numbers = rows[1]
    binary = set(numbers) <= {0, 1}
    is_list = (
        bracketed
        and len(set(numbers)) == len(numbers)
        and (instance.first_item_number == 0 or 0 not in numbers)
    )
    if binary and len(numbers) > 2 and len(numbers) != m:
        raise FileFault(path, f"there are {len(numbers)} flags for the instance's {m} items", line)
    return _open_tour(rows[0][1]), rows[1], binary and len(numbers) == m > 0 and not is_list


def read_solution(path: Path, instance: Instance, flag_order: str | None = None) -> Solution:
    """A tour and its packing. `flag_order` says how to read 0/1 flags where that is in doubt."""
    if flag_order not in (None, *FLAG_ORDERS):
        raise InputError(f"flag-order must be item or visiting, not {flag_order!r}")
    tour, packing, are_flags = _split(path, instance)
    if packing is None:
        cause = "there is a tour but no packing. Add a line of items ([] for none), or use `pack`"
        raise FileFault(path, cause)
    if are_flags:
        return _from_flags(path, instance, tour, packing, flag_order)
    items = np.array(sorted(packing[1]), np.int32) - instance.first_item_number
    return Solution(np.array(tour, np.int32), items)


def read_tour(path: Path, instance: Instance) -> Solution:
    """The tour in a tour or solution file, from city 0 and with nothing packed."""
    tour = _split(path, instance)[0]
    if 0 in tour:
        tour = tour[tour.index(0) :] + tour[: tour.index(0)]
    if faults := tour_faults(tour, instance.city_count):
        raise FileFault(path, f"this is not a tour of {instance.name}: {'; '.join(faults)}")
    return Solution(np.array(tour, np.int32), np.zeros(0, np.int32))


def read_start(path: Path, instance: Instance, flag_order: str | None = None) -> Solution:
    """A feasible solution, or a bare tour, for a search to begin from."""
    if _split(path, instance)[1] is None:
        return read_tour(path, instance)
    try:
        solution = read_solution(path, instance, flag_order)
        evaluate(instance, solution)
    except Infeasible as fault:
        raise FileFault(path, f"this solution is infeasible for {instance.name}: {fault}") from None
    return solution
