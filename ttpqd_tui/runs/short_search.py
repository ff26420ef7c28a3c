"""The search that gives a proof or a diverse set its first solution."""

from collections.abc import Sequence

from engine.job import TIME, Status
from engine.model import Instance, Solution
from ttpqd_tui.runs.request import Request


class ShortSearch:
    """A `Job`.

    It overstays its own limit, up to `most` seconds, until its first tours are packed.
    """

    def __init__(
        self, instance: Instance, request: Request, starts: Sequence[Solution], most: float | None
    ) -> None:
        self.search, self._most = request.new_search(instance, starts), most
        self._has_overstayed = False

    @property
    def _must_overstay(self) -> bool:
        search = self.search
        return search.stop_reason == TIME and not (search.has_map or self._has_overstayed)

    def advance(self, seconds: float) -> None:
        search = self.search
        search.advance(seconds if search.has_map else 0.0)
        if self._must_overstay:
            self._has_overstayed = True
            search.change(search.settings.replace(time_limit=self._most))

    def status(self) -> Status:
        status = self.search.status()
        # The time may run out between the two tests. Then the status is that from before.
        if status.stop_reason == TIME and self._must_overstay:
            return status._replace(stop_reason=None)  # the next slice lets it overstay
        is_done = self._has_overstayed and self.search.has_map
        return status._replace(stop_reason=TIME) if is_done else status

    def result(self) -> Solution:
        return self.search.best.solution

    def close(self) -> None:
        self.search.close()
