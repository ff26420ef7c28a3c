"""Finds the lists of numbers in a file of solutions, whatever program wrote it.

It does not yet know what they mean: `solutions` makes solutions of them.
"""

import ast
import contextlib
import dataclasses
import re
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from instances.files.faults import FileFault, quote
from instances.files.text import parse_number, read_text
from instances.formats.sections import split_sections

_SEPARATORS = re.compile(r"[\s,;]+")
_ONLY_DIGITS = re.compile(r"[\s,;]*+(?:[0-9]{1,10}+[\s,;]++)*+[0-9]{0,10}+")
_ONLY_LISTS = re.compile(r"(?:\[[0-9, ]*+\]\n?)++")
_ARROW = re.compile(r"(?<=\d) ?(?:->|→) ?(?=\d)")
_LABELLED = re.compile(
    r"(?:\b|_|(?<=tsp)|(?<=best))"
    r"(?:(?P<tour>tour|route|path|permutation)"
    r"|plan|packing|picking|items|picked|knapsack)"
    r"(?P<rest>[a-z_ ()-]{0,24})[\"']?[ \t]*(?:[:=]|(?=[\[({][\d\s]*[\d\])}]))"
    r"(?:\s*[\[({](?P<enclosed>[\d\s,;]*)[\])}]"
    r"|(?:[ \t]*\n(?=[ \t]*\d+[ \t,;]+\d))?(?P<bare>[\d \t,;]*)$)",
    re.IGNORECASE | re.MULTILINE,
)
_MEASURE = re.compile(
    r"len|count|num|total|weight|value|profit|cap|time|size|cost|dist", re.IGNORECASE
)
_CLAIM = re.compile(
    r"(?<![a-z])(?:gain|benefit|fitness|objective(?:[ _]value)?|obj|ob|score|z)"
    r"[\"']?[ \t]*[:=][ \t]*"
    r"([-+]?\d{1,3}(?:,\d{3})+(?:\.\d+)?|[-+]?\d{1,30}(?:\.\d{0,30})?(?:e[-+]?\d{1,2})?)(?![\d,]\d)",
    re.IGNORECASE | re.ASCII,
)


class Row(NamedTuple):
    line: int
    numbers: list[int]


@dataclass(frozen=True)
class Listing:
    tour: Row
    packing: Row | None = None  # items, or a flag for each
    bracketed: bool = False
    labelled: bool = False
    claim: Decimal | None = None  # the z that the file states, with the digits that it gives


class _Lines:
    """The line of each offset, for offsets that only rise."""

    def __init__(self, text: str) -> None:
        self._text, self._offset, self._line = text, 0, 1

    def at(self, offset: int) -> int:
        self._line += self._text.count("\n", self._offset, offset)
        self._offset = offset
        return self._line


def _whole_numbers(path: Path, text: str, line: int) -> list[int]:
    if _ONLY_DIGITS.fullmatch(text):  # as nearly always
        usual = list(map(int, text.replace(",", " ").replace(";", " ").split()))
        if max(usual, default=0) <= 1e9:
            return usual
    numbers = []
    for word in filter(None, _SEPARATORS.split(text)):
        word = word.strip("\"'")
        plain = word.isascii() and word.isdigit() and len(word) < 10
        value = int(word) if plain else parse_number(word, path, line, "an entry")
        if value != int(value) or abs(value) > 1e9:
            raise FileFault(path, f"{quote(word)} is not the number of a city or an item", line)
        numbers.append(int(value))
    return numbers


def _from_labels(path: Path, text: str) -> list[Listing]:
    """A log's whole solutions, or else its last tour."""
    lines, found = _Lines(text), []
    for match in _LABELLED.finditer(text):
        line = lines.at(match.start())
        row = Row(line, _whole_numbers(path, match["enclosed"] or match["bare"] or "", line))
        before = text[max(match.start() - 10, 0) : match.start()].rpartition("\n")[2]
        is_measure = len(row.numbers) < 2 and _MEASURE.search(before + match["rest"])
        if not is_measure and not (match["tour"] and len(row.numbers) < 2):
            found.append((bool(match["tour"]), row, match["enclosed"] is not None))
    starts = [k for k, (is_tour, _, _) in enumerate(found) if is_tour]
    if not starts:
        return []
    # Some programs print each packing before its tour.
    leading = starts[-1] == len(found) - 1 and any(
        len(f[1].numbers) > 1 for f in found[: starts[0]]
    )
    neighbours, listings = [-1, *starts, len(found)], []
    for index, start in enumerate(starts):
        beside = (
            found[neighbours[index] + 1 : start]
            if leading
            else found[start + 1 : neighbours[index + 2]]
        )
        if beside:
            _, packing, enclosed = max(beside, key=lambda each: (each[2], len(each[1].numbers)))
            listings.append(Listing(found[start][1], packing, enclosed, labelled=True))
    return listings or [Listing(found[starts[-1]][1], labelled=True)]


def _bracketed_rows(path: Path, text: str, cities: int) -> list[Row]:
    """Each [list] that starts a line or follows another. It may span lines."""
    lines, end = _Lines(text), 0
    rows: list[Row] = []

    def refuse_strays(until: int) -> None:
        for stray in re.compile(r"^[ \t]*(\d[\d \t,]*)(\]?)[ \t]*$", re.M).finditer(
            text, end, until
        ):
            count = len(_SEPARATORS.split(stray[1].strip()))
            if stray[2] or count >= cities or len(rows) % 2:
                cause = (
                    "this ']' closes no '['"
                    if stray[2]
                    else "these numbers are outside the brackets"
                )
                raise FileFault(path, f"{cause}: {quote(stray[0])}", lines.at(stray.start()))

    for found in re.finditer(r"\[([^\[\]]*)(\]?)", text):
        lead = text[max(text.rfind("\n", 0, found.start()) + 1, end) : found.start()]
        is_tag = re.compile(r"[ \t]*[^\W_]").match(text, found.end()) and not re.fullmatch(
            r"[\d\s,]*" if len(rows) % 2 else r"[\d\s]*,[\d\s,]*", found[1]
        )
        starts_as_list = re.match(r"\s*([-+\"']?\d|$)", found[1]) or (
            len(rows) % 2 and "," in found[1]
        )
        if lead.strip(" \t,;") or is_tag or not starts_as_list:
            continue
        refuse_strays(found.start())
        line, end = lines.at(found.start()), found.end()
        if not found[2]:
            raise FileFault(path, "a '[' is never closed; is the file truncated?", line)
        rows.append(Row(line, _whole_numbers(path, found[1], line)))
    if rows or re.search(r"^[ \t]*\d[\d \t,]*\][ \t]*$", text, re.MULTILINE):
        refuse_strays(len(text))
    return rows


def _plain_rows(path: Path, text: str) -> list[Row]:
    rows: list[Row] = []
    for number, line in enumerate(text.split("\n"), 1):
        line = line.strip(" \t,;")
        is_numbers = re.match(r"[\"']?[-+]?\d[\d.e+\"']*([\s,;]+[\"']?\d|$)", line)
        is_score = len(rows) > 1 and re.fullmatch(r"-?\d+\.\d*[1-9]\d*", line)
        if (is_numbers or (rows and line[:1].isdigit())) and not is_score:
            rows.append(Row(number, _whole_numbers(path, line, number)))
    return rows


def _tsplib_tours(path: Path, text: str) -> list[Listing]:
    if (section := (sections := split_sections(path, text, ())[1]).get("TOUR")) is None:
        raise FileFault(path, "the TOUR_SECTION holds no tour")
    tours: list[list[int]] = [[]]
    for line, words in section.lines():
        for city in _whole_numbers(path, " ".join(words), line):
            tours.append([]) if city == -1 else tours[-1].append(city)
    plan = sections.get("PP")
    packing = (
        Row(plan.heading_line, _whole_numbers(path, plan.body, plan.heading_line)) if plan else None
    )
    return [
        Listing(Row(section.heading_line, tour), packing)
        for tour in [t for t in tours if t] or [[]]
    ]


def _tour_of_edges(path: Path, rows: list[Row]) -> list[int]:
    links: dict[int, list[int]] = {}
    for _, (a, b, *_) in rows:
        links.setdefault(a, []).append(b)
        links.setdefault(b, []).append(a)
    for line, (a, b, *_) in rows:
        if len(links[a]) != 2 or len(links[b]) != 2:
            city = a if len(links[a]) != 2 else b
            raise FileFault(path, f"node {city} is in {len(links[city])} edges, not in 2", line)
    tour = rows[0].numbers[:2]
    while (following := sum(links[tour[-1]]) - tour[-2]) != tour[0]:
        tour.append(following)
    return tour


def _is_edge_list(rows: list[Row]) -> bool:
    first, lengths = rows[0].numbers, {len(row.numbers) for row in rows[1:]}
    return len(first) == 2 and first[0] == first[1] and bool(lengths) and lengths <= {2, 3}


def _lone_tour(path: Path, rows: list[Row], n: int) -> Row:
    """A file that holds only a tour: a plain list, or one of Concorde's two outputs."""
    if _is_edge_list(rows):
        return Row(rows[0].line, _tour_of_edges(path, rows[1:]))
    cities = [city for row in rows for city in row.numbers]
    counted = rows[0].numbers == [n] and len(cities) == n + 1
    return Row(rows[0].line, cities[counted and (cities[-1] != n or len(rows[1].numbers) > 1) :])


def _counted_tours(rows: list[Row], n: int) -> list[Listing]:
    """Tours that each follow a line of their cities and length, as GA-EAX writes them. Or none."""
    tours: list[Row] = []
    for row in rows:
        if tours and len(tours[-1].numbers) < n:
            tours[-1].numbers.extend(row.numbers)
        elif len(row.numbers) == 2 and row.numbers[0] == n > 2:
            tours.append(Row(row.line, []))
        else:
            return []
    are_whole = all(len(set(tour.numbers)) == len(tour.numbers) == n for tour in tours)
    return [Listing(tour) for tour in tours] if are_whole else []


def _paired(path: Path, rows: list[Row], bracketed: bool, n: int) -> list[Listing]:
    def is_another_tour(row: Row, first: Row) -> bool:
        numbers = row.numbers  # items come in ascending order, and flags repeat
        return (
            n > 2 and sorted(numbers) == sorted(first.numbers) != numbers and len(set(numbers)) > 2
        )

    sizes = [len(row.numbers) for row in rows]
    wrapped = sizes[0] < n <= sum(sizes) <= n + 1
    if not bracketed and (
        wrapped or (len(rows) != 2 and (sizes[0] < n - 1 or _is_edge_list(rows)))
    ):
        return [Listing(_lone_tour(path, rows, n))]
    listings, waiting = [], rows[::-1]
    while waiting:
        tour = waiting.pop()
        has_packing = bool(waiting) and not is_another_tour(waiting[-1], tour)
        listings.append(Listing(tour, waiting.pop() if has_packing else None, bracketed))
        if waiting and len(waiting[-1].numbers) == 1 and not bracketed:  # a whole score
            waiting.pop()
    return listings


def _leading_claims(listings: list[Listing], claims: list[tuple[int, Decimal]]) -> list[Decimal]:
    """For a log that has just one claim before each solution, and none after the last. Or none."""
    tours = [listing.tour.line for listing in listings]
    lines = [line for line, _ in claims]
    in_turn = len(lines) == len(tours) and all(
        before < line < tour for before, line, tour in zip([0, *tours], lines, tours, strict=False)
    )
    return [z for _, z in claims] if in_turn else []


def _with_claims(listings: list[Listing], text: str) -> list[Listing]:
    """A claim follows its solution, or else stands on the line before."""
    lines = _Lines(text)
    # The benchmark's Java code prints seven numbers before its lists, of which the sixth is z.
    lone = r"|^[ \t]*(-?\d{1,30}\.\d{1,30})[ \t]*$"
    lone += r"|^(?:\S+ ){5}(-?\d{1,30}\.\d{1,30}(?:E-?\d)?) \d+\n(?=tspTour)"
    claims = [
        (
            lines.at(found.end() if found[3] else found.start()),
            Decimal((found[1] or found[2] or found[3]).replace(",", "")),
        )
        for found in re.finditer(_CLAIM.pattern + lone, text, _CLAIM.flags | re.MULTILINE)
    ]
    if listings[0].labelled and (leading := _leading_claims(listings, claims)):
        return [dataclasses.replace(a, claim=z) for a, z in zip(listings, leading, strict=True)]
    # In any other log, the line before may belong to an earlier solution.
    trailing = listings[0].labelled or (bool(claims) and claims[-1][0] >= listings[-1].tour.line)
    ends = [*(listing.tour.line for listing in listings[1:]), listings[-1].tour.line + 8]
    claimed = []
    for listing, end in zip(listings, ends, strict=True):
        start = listing.tour.line
        own = (z for line, z in claims if (start <= line < end if trailing else line == start - 1))
        claimed.append(dataclasses.replace(listing, claim=next(own, None)))
    return claimed


def _innermost_lists(value: object) -> list[list[object]]:
    if not isinstance(value, list | tuple):
        return []
    if any(isinstance(part, list | tuple) for part in value):
        return [inner for part in value for inner in _innermost_lists(part)]
    return [list(value)]


def _unnested(text: str) -> str:
    """A printed tuple, or list of lists, as its lists alone. A number beside them is a length."""
    if re.match(r"\s*(\(|\[\s*[\[(])", text):
        with contextlib.suppress(ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
            lists = _innermost_lists(ast.literal_eval(text.strip()))
            return " ".join(map(str, lists)) or text
    return text


def _plain_lists(text: str) -> str:
    """Without the ways in which Python prints lists and their numbers."""
    text = re.sub(r"\b(?:np|numpy)\.(?:[a-z]+\d*\(([^()]*)\)|(True|False)_)", r"\1\2", text)
    text = re.sub(r"\b(?:array|tensor)\((\[[^\[\]]*\])[^()]*\)", r"\1", text)
    flags = r"(?i)\[\s*(?:true|false)\s*\]|\b(?:true|false)(?:[\s,]+(?:true|false))+\b"
    text = re.sub(flags, lambda m: m[0].lower().replace("true", "1").replace("false", "0"), text)
    text = "\n".join(map(_unnested, _unnested(text).split("\n")))
    if text.count("]") > text.count("["):  # one solver leaves out the "[" of an empty list
        return re.sub(r"(\]\s*\n)[ \t]*\]", r"\1[]", text)
    return text


def read_listings(path: Path, cities: int) -> list[Listing]:
    """At least one."""
    if _ONLY_LISTS.fullmatch(whole := read_text(path)):  # so there is no label and no claim to seek
        return _paired(path, _bracketed_rows(path, whole, cities), True, cities)
    text = _plain_lists(_ARROW.sub(" ", re.sub(r"(#|//).*", "", whole)))
    if re.search(r"^[ \t]*tour[ _]section\b", text, re.IGNORECASE | re.MULTILINE):
        return _tsplib_tours(path, text)
    if re.search(r"^[ \t]*node[ _]coord[ _]section", text, re.IGNORECASE | re.MULTILINE):
        raise FileFault(path, "this is an instance, not a solution or a tour")
    listings = _from_labels(path, text)
    if not listings or listings[0].packing is None:
        if rows := _bracketed_rows(path, text, cities):
            listings = _paired(path, rows, True, cities)
        elif not listings and (rows := _plain_rows(path, text)):
            listings = _counted_tours(rows, cities) or _paired(path, rows, False, cities)
    if not listings:
        cause = "this is not a solution or a tour: it holds no list of numbers. It starts with"
        raise FileFault(path, f"{cause} {quote(whole.strip()[:200].splitlines()[0])}", 1)
    return _with_claims(listings, whole)
