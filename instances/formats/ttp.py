"""Instance files: the benchmark's `.ttp` text, ttplib's JSON, and the cities of a TSPLIB file."""

import json
import re
from pathlib import Path

import numpy as np

from engine.arrays import Floats
from engine.cities import Cities
from engine.distances import EXPLICIT
from engine.model import InputError, Instance
from instances.files.archives import STANDARD_INPUT, members, only
from instances.files.faults import FileFault, printable
from instances.files.streams import MAX_BYTES
from instances.files.text import format_number, parse_number, read_text
from instances.formats.checks import (
    CITY_COLUMNS,
    ITEM_COLUMNS,
    KEYS,
    Header,
    NumberedCities,
    Rows,
    checked_cities,
    checked_instance,
)
from instances.formats.matrices import WRITTEN, matrix_lines, read_matrix
from instances.formats.sections import Field, Section, normal_key, split_sections

_KNOWN_SECTIONS = ("NODE COORD", "ITEM", "DISPLAY DATA")
_LONGEST_VALUE = 200  # characters of a value in JSON that are kept
# In East Asian code pages, a character of a title can end in the byte of a backslash.
_STRAY = re.compile(r'\\(?<=[^\x00-\x7f]\\)(?=[^"\\/nu]|"\s*[,}])')
ENDINGS = (".ttp", ".ttp.gz", ".ttp.xz", ".ttp.bz2", ".ttp.txt", ".txt", ".json", ".json.gz")


def instance_name(path: Path) -> str:
    """The file's name without its endings. The header's name is shared by hundreds of files."""
    stem = re.sub(r"(\.(ttp|tsp|txt|json|gz|xz|bz2|zst|lzma))+$", "", path.name, flags=re.I)
    return "stdin" if path == STANDARD_INPUT else printable(stem or path.name)


def _rows(section: Section, columns: tuple[str, ...]) -> Rows:
    return Rows(section.path, section.table(columns), section.line_of)


def _cities(path: Path, header: Header, sections: dict[str, Section]) -> NumberedCities:
    count = header.city_count()  # limits are checked before anything is allocated
    points, matrix = sections.get("NODE COORD"), None
    needed = "EDGE WEIGHT" if header.edge_type() == EXPLICIT else "NODE COORD"
    if needed not in sections:
        hint = "is the file truncated?"
        if "EDGE WEIGHT" in sections:
            hint = "a matrix needs the line EDGE_WEIGHT_TYPE: EXPLICIT"
        raise FileFault(path, f"there is no {needed.replace(' ', '_')}_SECTION; {hint}")
    if needed == "EDGE WEIGHT":
        matrix = read_matrix(sections[needed], header.matrix_form(), count)
        points = sections.get("DISPLAY DATA", points)
    return checked_cities(header, _rows(points, CITY_COLUMNS) if points else None, matrix)


def _from_text(path: Path, text: str, ignores_rules: bool) -> Instance:
    fields, sections = split_sections(path, text, KEYS)
    if fields.keys().isdisjoint(KEYS) and not sections:
        raise FileFault(path, "this is not a TTP instance: it has no header and no cities", 1)
    is_explicit = Header(path, fields).edge_type() == EXPLICIT
    known = (*_KNOWN_SECTIONS, "EDGE WEIGHT") if is_explicit else _KNOWN_SECTIONS
    for name in (name for name in sections if name not in known):
        fields[f"{name.replace(' ', '_')}_SECTION"] = Field("", sections[name].heading_line)
    header = Header(path, fields)
    if (
        "NUMBER OF ITEMS" not in fields
        and "CAPACITY OF KNAPSACK" not in fields
        and "DIMENSION" in fields
    ):
        cause = "the header has no NUMBER OF ITEMS. For a TSPLIB file, `instances generate "
        raise FileFault(path, cause + "--tsplib` adds items")
    item_count = header.item_count()
    cities = _cities(path, header, sections)
    if "ITEM" in sections:
        return checked_instance(
            instance_name(path),
            header,
            cities,
            _rows(sections["ITEM"], ITEM_COLUMNS),
            ignores_rules,
        )
    if item_count:
        cause = "the file ends without an ITEMS SECTION; is it truncated?"
        raise FileFault(path, cause, text.rstrip().removesuffix("EOF").rstrip().count("\n") + 1)
    no_items = Rows(path, np.zeros((0, 4)), lambda row: None)
    return checked_instance(instance_name(path), header, cities, no_items, ignores_rules)


def _json_rows(path: Path, entries: object, label: str, keys: tuple[str, ...]) -> Rows:
    if not isinstance(entries, list):
        raise FileFault(path, f"the JSON has no list of '{label}'")
    values = np.zeros((len(entries), len(keys)))
    for row, entry in enumerate(entries):
        named = {k.strip().lower(): v for k, v in entry.items()} if isinstance(entry, dict) else {}
        for column, key in enumerate(keys):
            value = named.get(key)
            if type(value) not in (int, float) or not abs(value) < 1e300:  # type: ignore[arg-type]
                what = f"'{key}' in entry {row + 1} of '{label}'"
                value = parse_number(
                    "missing" if value is None else str(value).strip(), path, None, what
                )
            values[row, column] = value
    return Rows(path, values, lambda row: None)


def _from_json(path: Path, text: str, ignores_rules: bool) -> Instance:
    try:
        content = {
            normal_key(key): value for key, value in json.loads(_STRAY.sub("", text)).items()
        }
    except json.JSONDecodeError as error:
        raise FileFault(
            path, f"the JSON is damaged or truncated: {error.msg}", error.lineno
        ) from None
    except (RecursionError, ValueError):
        raise FileFault(path, "this JSON is not a ttplib instance") from None
    if content.keys().isdisjoint(("NODES", "DIMENSION")):
        cause = "this JSON is not ttplib's, which has 'dimension', 'nodes' and 'items'"
        raise FileFault(path, f"{cause}. Use a .ttp file, or Instance.from_arrays in Python")
    fields = {
        printable(key): Field(str(value)[:_LONGEST_VALUE], None)
        for key, value in content.items()
        if value is not None and key not in ("NODES", "ITEMS")
    }
    header = Header(path, fields)
    header.city_count()
    header.item_count()
    if header.edge_type() == EXPLICIT:
        raise FileFault(path, "ttplib's JSON has no matrix of distances. Use a .ttp file")
    points = _json_rows(path, content.get("NODES"), "nodes", ("index", "x", "y"))
    cities = checked_cities(header, points, None)
    item_keys = ("index", "profit", "weight", "assigned_node")
    items = _json_rows(path, content.get("ITEMS"), "items", item_keys)
    return checked_instance(instance_name(path), header, cities, items, ignores_rules)


def _as_json(text: str) -> str | None:
    """A title before the JSON is blanked, so that line numbers stay true."""
    brace = re.search(r'^[ \t]*\{\s*["}]', text[:2000], re.MULTILINE)
    return brace and "\n" * text.count("\n", 0, brace.start()) + text[brace.start() :]


def read_instance(path: Path, ignores_rules: bool = False) -> Instance:
    """Earlier releases ignored the rules of a variant, and their stored runs still open."""
    if (inside := members(path)) is not None:
        path = only(path, inside)  # which gives the instance its name
    text = read_text(path)
    if content := _as_json(text):
        return _from_json(path, content, ignores_rules)
    return _from_text(path, text, ignores_rules)


def read_city_set(path: Path) -> Cities:
    """Of a TSPLIB file or an instance."""
    if content := _as_json(text := read_text(path)):
        return _from_json(path, content, ignores_rules=True).cities
    fields, sections = split_sections(path, text, KEYS)
    return _cities(path, Header(path, fields), sections).cities


def read_cities(path: Path) -> Floats:
    """Their coordinates, for a city set of the benchmark."""
    if not (cities := read_city_set(path)).is_planar:
        raise FileFault(
            path, f"its edge type is {cities.edge_type}, which none of the benchmark has"
        )
    return cities.plane


def _lines(first: int, *columns: Floats) -> list[str]:
    table = np.column_stack([np.arange(len(columns[0])) + first, *columns])
    if np.all(table == np.floor(table)):
        return ["\t".join(map(str, row)) for row in table.astype(np.int64).tolist()]
    return ["\t".join(map(format_number, row)) for row in table.tolist()]


def _city_lines(cities: Cities) -> list[str]:
    points = [] if cities.coordinates is None else _lines(1, *cities.coordinates.T)
    if cities.distances is None:
        return ["NODE_COORD_SECTION\t(INDEX, X, Y): ", *points]
    matrix = matrix_lines(cities.distances, cities.has_whole_legs)
    drawing = ["DISPLAY_DATA_SECTION", *points] if points else []
    return [f"EDGE_WEIGHT_FORMAT:\t{WRITTEN}", "EDGE_WEIGHT_SECTION", *matrix, *drawing]


def format_instance(instance: Instance) -> str:
    homes = (instance.item_cities + 1).astype(np.float64)
    lines = [
        f"PROBLEM NAME: \t{printable(instance.problem_name or instance.name)}",
        f"KNAPSACK DATA TYPE: {instance.knapsack_type}",
        f"DIMENSION:\t{instance.city_count}",
        f"NUMBER OF ITEMS: \t{instance.item_count}",
        f"CAPACITY OF KNAPSACK: \t{format_number(instance.capacity)}",
        f"MIN SPEED: \t{format_number(instance.min_speed)}",
        f"MAX SPEED: \t{format_number(instance.max_speed)}",
        f"RENTING RATIO: \t{format_number(instance.rent)}",
        f"EDGE_WEIGHT_TYPE:\t{instance.edge_type}",
        *instance.ignored_lines,
        *_city_lines(instance.cities),
        "ITEMS SECTION\t(INDEX, PROFIT, WEIGHT, ASSIGNED NODE NUMBER): ",
        *_lines(instance.first_item_number, instance.profits, instance.weights, homes),
    ]
    if sum(map(len, lines)) + len(lines) > MAX_BYTES:
        raise InputError(
            f"as a file, {instance.name} would exceed {MAX_BYTES >> 20} MiB and could not be read "
            "again. Round its distances to fewer digits"
        )
    return "\n".join(lines) + "\n"
