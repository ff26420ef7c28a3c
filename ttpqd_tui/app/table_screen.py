"""A solution as a table: of its cities in the order of the tour, or of all the items."""

from collections.abc import Callable

import numpy as np
from rich.segment import Segment
from textual.app import ComposeResult
from textual.binding import Binding
from textual.geometry import Size
from textual.screen import Screen
from textual.scroll_view import ScrollView
from textual.strip import Strip
from textual.widgets import Footer, Static

from engine.model import Instance, Solution
from instances.evaluate import evaluate
from ttpqd_tui.app.numbers import whole
from ttpqd_tui.insight.journey import Journey

_CITIES = "{:>6} {:>6} {:>9} {:>10} {:>11} {:>6}  {}"
_ITEMS = "{:>7} {:>6} {:>6} {:>9} {:>9} {:>13} {:>10}  {}"


class Rows(ScrollView, can_focus=True):
    """Only those in view are made, as there may be a million."""

    _row: Callable[[int], str] = str

    def show(self, count: int, row: Callable[[int], str]) -> None:
        self._row, self.virtual_size = row, Size(0, count)
        self.scroll_home(animate=False)
        self.refresh()

    def render_line(self, y: int) -> Strip:
        index = y + self.scroll_offset.y
        text = self._row(index) if index < self.virtual_size.height else ""
        return Strip([Segment(text, self.rich_style)]).adjust_cell_length(
            self.size.width, self.rich_style
        )


class TableScreen(Screen[None]):
    BINDINGS = [
        Binding("escape,T", "app.pop_screen", "Back"),
        Binding("i", "switch", "Cities or items"),
        Binding("question_mark", "app.help", "Help"),
        Binding("q", "app.quit", "Quit"),
    ]

    def __init__(self, instance: Instance, solution: Solution, title: str) -> None:
        super().__init__()
        self._instance, self._solution, self._heading = instance, solution, title
        self._journey, self._shows_items = Journey.of(instance, solution), True
        stop = self._journey.stop
        self._items = np.argsort(stop, kind="stable")
        self._first = np.searchsorted(stop[self._items], np.arange(instance.city_count + 1))

    def compose(self) -> ComposeResult:
        score = evaluate(self._instance, self._solution)
        facts = f"score {score.z:,.2f} · tour length {whole(score.f)} · profit {whole(score.g)}"
        yield Static(f"{self._heading}: {facts}", classes="heading")
        yield Static(id="columns")
        yield Rows()
        yield Footer(compact=True, show_command_palette=False)

    def on_mount(self) -> None:
        self.action_switch()

    def action_switch(self) -> None:
        self._shows_items, instance = not self._shows_items, self._instance
        if self._shows_items:
            titles = "item", "city", "stop", "profit", "weight", "profit/weight", "price", "picked"
            heading = _ITEMS.format(*titles)
            self.query_one(Rows).show(instance.item_count, self._item_row)
        else:
            titles = "stop", "city", "next leg", "profit", "load", "speed", "items picked", ""
            heading = _CITIES.format(*titles)
            self.query_one(Rows).show(instance.city_count, self._city_row)
        self.query_one("#columns", Static).update(heading)

    def _city_row(self, stop: int) -> str:
        instance, journey = self._instance, self._journey
        items = self._items[self._first[stop] : self._first[stop + 1]]
        items = items[journey.is_taken[items]]
        numbers = journey.length[stop], instance.profits[items].sum(), journey.load[stop]
        picked = ", ".join(map(str, items + instance.first_item_number))
        city, speed = self._solution.tour[stop] + 1, f"{journey.speed[stop]:.3g}"
        return _CITIES.format(stop + 1, city, *map(whole, numbers), speed, picked)

    def _item_row(self, index: int) -> str:
        """The price is what a unit of weight costs, if it is picked up at that stop."""
        instance, journey, item = self._instance, self._journey, self._items[index]
        places = (
            item + instance.first_item_number,
            instance.item_cities[item] + 1,
            self._journey.stop[item] + 1,
        )
        amounts = whole(instance.profits[item]), whole(instance.weights[item])
        worth = f"{journey.ratio[item]:.4g}", f"{journey.item_price[item]:.4g}"
        return _ITEMS.format(*places, *amounts, *worth, "yes" if journey.is_taken[item] else "")
