"""The footer: as many of the keys that matter now as there is room for. Each takes a click."""

from rich.segment import Segment
from textual import events

from ttpqd_tui.app.keys import Moment, Offer, offers
from ttpqd_tui.app.palettes import style
from ttpqd_tui.app.widgets.picture import Inks, Lines, Picture

_ROOMY = 110  # columns, from which two spaces part the keys


class KeyBar(Picture):
    _now = Moment()
    _ends: tuple[tuple[int, Offer], ...] = ()  # the column after each

    def show(self, now: Moment) -> None:
        if now != self._now:
            self._now = now
            self.redraw()

    def draw(self, width: int, height: int, inks: Inks) -> Lines:
        (wanted, last), gap = offers(self._now), " " * (1 + (width >= _ROOMY))

        def size(offer: Offer) -> int:
            return len(f"{gap}{offer.name} {offer.label}")

        while sum(map(size, (*wanted, *last))) > width and wanted:
            wanted.pop()
        line, self._ends, end = [], (), 0
        for offer in (*wanted, *last):
            line.append(Segment(gap + offer.name, style(inks.accent, bold=True)))
            line.append(Segment(f" {offer.label}", style(inks.text)))
            self._ends += ((end := end + size(offer), offer),)
        return [line]

    async def on_click(self, event: events.Click) -> None:
        if offer := next((offer for end, offer in self._ends if event.x < end), None):
            await self.screen.run_action(offer.action)
