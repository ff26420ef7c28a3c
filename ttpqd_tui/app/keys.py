"""The main screen's keys, and which of them matter most at a given moment."""

from typing import NamedTuple

from textual.binding import Binding


def _key(key: str, action: str, label: str, explanation: str) -> Binding:
    return Binding(key, action, label, show=False, tooltip=explanation)


# An explanation fits half of a line of 80 characters.
KEYS = (
    _key("question_mark", "app.help", "Help", "the problem and the map"),
    _key("K", "keys", "Keys", "this list"),
    _key("L", "app.log", "Log", "past notices, saved paths"),
    _key("space", "pause", "Pause", "pause the search, or go on"),
    _key("space", "go_on", "Go on", "go on with a paused search"),
    _key("full_stop", "step", "Step", "make a single offspring"),
    _key("comma", "slow", "Slow", "slow motion, or full speed"),
    _key("r", "restart", "Restart", "start again with a seed"),
    _key("o", "open", "Open", "open an instance"),
    _key("O", "open_run", "Saved runs", "open a saved run"),
    _key("R", "app.records", "Records", "the benchmark's records"),
    _key("e", "export", "Export", "save solutions or the map"),
    _key("w", "explain", "Explain", "why a solution is good"),
    _key("T", "table", "Table", "its cities and items"),
    _key("P", "prove", "Prove", "prove the best, or stop"),
    _key("D", "diverse", "Diverse", "good solutions that differ"),
    _key("n", "common", "Shared", "what the near-best share"),
    _key("f", "front", "Front", "time against profit"),
    _key("c", "compare", "Compare", "run two settings at once"),
    _key("enter", "send", "Search here", "give this cell all the work"),
    _key("q", "app.quit", "Quit", "save the run and leave"),
    _key("s", "settings", "Setup", "edit every setting"),
    _key("0", "reset", "Defaults", "the default settings"),
    _key("b", "command", "Command", "these settings as a command"),
    _key("p", "choose('preset')", "Preset", "choose a whole method"),
    _key("t", "choose('tour')", "Tour operator", "choose how tours change"),
    _key("k", "choose('packing')", "Packing", "choose how items are picked"),
    _key("m", "cycle('survival')", "Survival", "the map, or (μ+1)"),
    _key("left_square_bracket", "share(-5)", "Less map", "less time for the map"),
    _key("right_square_bracket", "share(5)", "More map", "more time for the map"),
    _key("A", "axes", "Axes", "what the map measures"),
    _key("x", "cycle('grid')", "Grid", "square or Voronoi cells"),
    _key("1", "alpha(1)", "Alpha 1", "how long a tour may be"),
    _key("2", "alpha(2)", "Alpha 2", "how poor a packing may be"),
    _key("a", "widen", "Widen", "widen the map to the best"),
    _key("v", "next_panel", "View", "show the next panel"),
    _key("M", "maximise", "Maximise", "a panel on the whole screen"),
    _key("z", "colour_by", "Colour", "what the colours show"),
    _key("g", "palette", "Palette", "other colours"),
    _key("d", "app.toggle_dark", "Theme", "dark or light"),
)
MOVING = (
    ("arrows", "choose a cell (or click)"),
    ("home", "follow the best again"),
    ("^p", "search every command"),
)
_NAMES = {"question_mark": "?", "full_stop": ".", "comma": ","}
_NAMES |= {"left_square_bracket": "[", "right_square_bracket": "]"}
_USUAL = "o w c P D s e v . , T R L A f t p r O z M".split()


def name_of(key: Binding) -> str:
    return _NAMES.get(key.key, key.key)


class Offer(NamedTuple):
    """A key in the footer."""

    name: str
    label: str
    action: str


class Moment(NamedTuple):
    has_map: bool = False
    has_failed: bool = False
    is_paused: bool = False
    is_slow: bool = False
    has_cell: bool = False  # whether one is chosen
    is_comparing: bool = False
    is_proving: bool = False
    is_maximised: bool = False


def offers(now: Moment) -> tuple[list[Offer], list[Offer]]:
    """By falling importance, and then those that always end the line."""
    by_name = {name_of(key): Offer(name_of(key), key.description, key.action) for key in KEYS}

    def called(name: str, label: str) -> Offer:
        return by_name[name]._replace(label=label)

    last = [by_name["K"], by_name["q"]]
    if not now.has_map:
        return [by_name[name] for name in ("?orsRLO" if now.has_failed else "?osRLO")], last
    first = [by_name["?"], by_name["space"] if now.is_paused else Offer("space", "Pause", "pause")]
    if now.is_paused or now.is_slow:
        first += by_name["."], called(",", "Full speed" if now.is_slow else "Slow")
    if now.is_maximised:
        first += called("M", "Restore"), by_name["v"]
    if now.is_proving:
        first.append(called("P", "Stop proof"))
    if now.is_comparing:
        first += (
            Offer("tab", "Other side", "app.focus_next"),
            called("c", "Keep this side"),
            by_name["v"],
        )
    if now.has_cell:
        first += by_name["w"], by_name["T"], by_name["enter"], Offer("home", "Best", "follow_best")
    chosen: dict[str, Offer] = {}
    for offer in (*first, *(by_name[name] for name in _USUAL)):
        chosen.setdefault(offer.name, offer)
    return list(chosen.values()), last
