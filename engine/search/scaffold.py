"""The usual map, which a search on a user's own axes keeps beside that one."""

from dataclasses import dataclass

from engine.archive.archive import Archive, Contents
from engine.model import Instance
from engine.runtime.context import Context
from engine.search.map_keeper import MapKeeper
from engine.settings import Settings


@dataclass
class ScaffoldState:
    contents: Contents
    g_star: float


class Scaffold:
    version = 1

    def __init__(self, instance: Instance, context: Context, keeper: MapKeeper) -> None:
        self._context, self._main = context, keeper
        self._keeper = MapKeeper(instance, context, 0.0, fixed=Settings.of())

    def fitted(self) -> Archive | None:
        """For the next round. None unless the settings call for one."""
        settings, keeper, main = self._context.settings, self._keeper, self._main
        if not (main.archive and settings.shares_work and any(a.is_own for a in settings.axes)):
            keeper.archive = None
        elif keeper.archive is None:
            keeper.open([], main.archive.everyone(), main.g_star)
        keeper.fit()
        return keeper.archive

    def state(self) -> ScaffoldState | None:
        archive = self._keeper.archive
        return ScaffoldState(archive.contents(), self._keeper.g_star) if archive else None

    def take_up(self, state: ScaffoldState) -> None:
        self._keeper.initial, self._keeper.g_star = self._main.initial, state.g_star
        self._keeper.take_up(state.contents)
