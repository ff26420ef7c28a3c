"""One proof: first the cheap bounds, and then branch and bound where its graph fits in memory."""

import contextlib
import dataclasses
import math
import threading
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from engine.core.problem import build_problem
from engine.core.rng import new_stream
from engine.exact.incumbent import Incumbent
from engine.exact.ordering.driver import CheapBounds
from engine.exact.rounding import tolerance_at
from engine.exact.subsets import best_by_subsets
from engine.exact.tuning import ProofTuning
from engine.exact.walks.case import Case, Shared
from engine.exact.walks.graph import all_walks
from engine.exact.walks.likely_legs import LikelyLegs
from engine.exact.walks.memory import Neighbourhoods
from engine.exact.walks.root import Scale, choose_scale, first_case
from engine.exact.walks.trail import Trail
from engine.exact.walks.tree import Tree
from engine.job import EXHAUSTED, MEMORY, OPTIMAL, Status
from engine.model import Instance, Solution

_SUBSETS_SHARE = 0.5  # of the spare memory. More would make a vain try slow
_WAIT_FOR_THREADS = 2.0  # seconds


class Bounded(NamedTuple):
    solution: Solution
    z: float
    upper_bound: float  # on every solution's z
    tolerance: float  # the solution is optimal if the bound exceeds z by no more
    cases: int  # that branch and bound has begun


class _WalkEvidence(NamedTuple):
    settings: dict[str, Any]
    trail: Trail


class _Stopped(Exception):
    pass


class Prover:
    """A `Job` on threads of its own, from its first slice on. Its bound holds at every moment.

    `solution` must be feasible, and `shortest` the proven length of the shortest tour. `memory` is
    in bytes. With `certifies`, it uses only what a certificate can hold, and so no `shortest`.
    """

    def __init__(
        self,
        instance: Instance,
        solution: Solution,
        *,
        memory: float,
        threads: int = 1,
        shortest: float | None = None,
        tuning: Mapping[str, float] | None = None,
        certifies: bool = False,
    ) -> None:
        self._problem, self._item_numbers = build_problem(instance, is_wide=True)
        self._memory, self._threads, self._tuning = memory, threads, ProofTuning.of(tuning or {})
        self._incumbent = Incumbent(
            self._problem,
            *self._arrays_of(solution),
            lambda picked: instance.can_carry(self._item_numbers[picked == 1]),
        )
        self._cheap = CheapBounds(self._incumbent, None if certifies else shortest, certifies)
        self._certifies = certifies
        self._walks: _WalkEvidence | None = None
        self._root: Case | None = None  # until there is a tree
        self._tree: Tree | None = None
        self._must_stop, self._leader = threading.Event(), self._thread_for(self._lead)
        self._bound_by_subsets = math.inf
        self._fault: BaseException | None = None
        self._is_out_of_memory = False

    def advance(self, seconds: float) -> None:
        if self._leader.ident is None:
            self._leader.start()
        self._leader.join(min(seconds, threading.TIMEOUT_MAX))
        if self._fault:
            raise self._fault

    def status(self) -> Status:
        found = self.result()
        doing = f"z = {found.z:,.2f}, bound {found.upper_bound:,.2f}"
        if self._leader.ident is None or self._leader.is_alive() or self._fault:
            return Status(doing, 0.0)
        if found.upper_bound - found.z <= found.tolerance:
            return Status(doing, 1.0, OPTIMAL)
        is_cramped = self._is_out_of_memory or bool(self._tree and self._tree.is_out_of_memory)
        return Status(doing, 1.0, MEMORY if is_cramped else EXHAUSTED)

    def close(self) -> None:
        """Its threads end after the kernels that they are in."""
        self._must_stop.set()
        if self._leader.is_alive():
            self._leader.join(_WAIT_FOR_THREADS)

    def adopt(self, solution: Solution) -> None:
        """A feasible one from outside. The better the incumbent, the less there is to search."""
        self._incumbent.offer(*self._arrays_of(solution))

    def result(self) -> Bounded:
        bound = min(each.bound for each in (self._cheap, self._root, self._tree) if each)
        z, tour, picked = self._incumbent.best
        bound = max(min(bound, self._bound_by_subsets), self._incumbent.cutoff_at(z))
        solution = Solution(tour, np.sort(self._item_numbers[picked == 1]))
        cases = self._tree.cases if self._tree else 0
        return Bounded(solution, z, bound, tolerance_at(self._problem, z), cases)

    def evidence(self, bound: float) -> dict[str, Any]:
        """For a bound that `result` has given, in a certificate's words. It must `certify`."""
        cheap, walks = self._cheap, None
        is_enough = cheap.bound <= bound  # read first, since evidence is noted before its bound
        if self._walks and not is_enough:
            case = self._walks.trail.listed(bound, self._item_numbers)
            walks = {**self._walks.settings, "case": case}
        order = cheap.order._replace(links=cheap.order.links.ravel() + 1)._asdict()
        return {
            "penalties": cheap.penalties,
            "order": order,
            "most_profit": cheap.most_profit,
            "walks": walks,
        }

    def _arrays_of(self, solution: Solution) -> tuple[np.ndarray, np.ndarray]:
        picked = np.zeros(self._problem.m, np.uint8)
        picked[solution.items] = 1
        return np.array(solution.tour, np.int32), picked[self._item_numbers]

    def _check(self) -> None:
        if self._must_stop.is_set():
            raise _Stopped

    def _thread_for(self, work: Callable[[], None]) -> threading.Thread:
        def guarded() -> None:
            try:
                with contextlib.suppress(_Stopped):
                    work()
            except MemoryError:
                self._is_out_of_memory = True
                self._must_stop.set()
            except BaseException as fault:
                self._fault = fault
                self._must_stop.set()

        return threading.Thread(target=guarded, name="proof", daemon=True)

    def _lead(self) -> None:
        # The matrices are small, and BLAS's own threads would only take the cores of other proofs.
        with threadpool_limits(1, "blas"):
            self._prove()

    def _prove(self) -> None:
        problem, cheap, incumbent = self._problem, self._cheap, self._incumbent
        cheap.run(self._check)
        self._check()
        incumbent.try_tours(incumbent.tour[None], self._check)
        if cheap.bound <= incumbent.cutoff:
            return
        scale = choose_scale(problem, cheap.shortest, cheap.longest, self._memory, self._tuning)
        if scale is None:
            self._is_out_of_memory = True
            return
        if (tree := self._plant(scale)) is None:
            self._is_out_of_memory = True
            return
        self._tree = tree
        self._root = None  # so that its graph goes when the tree is done with it
        self._work_on(tree, self._tuning.cases_before_subsets)
        self._check()
        if tree.bound > incumbent.cutoff and not self._settles_by_subsets(tree.spare_memory):
            self._work_on(tree, math.inf)

    def _settles_by_subsets(self, memory: float) -> bool:
        if self._certifies:
            return False
        if found := best_by_subsets(self._problem, _SUBSETS_SHARE * memory, self._check):
            tour, self._bound_by_subsets = found
            self._incumbent.try_tours(tour[None], self._check)
        return self._bound_by_subsets <= self._incumbent.cutoff

    def _work_on(self, tree: Tree, most_cases: float) -> None:
        seeds = range(tree.cases, tree.cases + self._threads)
        workers = [self._thread_for(partial(tree.work, seed, most_cases)) for seed in seeds]
        for worker in workers:
            worker.start()
        for worker in workers:
            worker.join()

    def _plant(self, scale: Scale) -> Tree | None:
        """None if the graph is too large to store. The root's bound has then been lowered."""
        incumbent = self._incumbent
        tuning = self._tuning
        fits = scale.bytes_needed() <= self._memory
        relaxation, root, is_likely = first_case(
            self._problem, scale, incumbent.tour, self._cheap.bound, tuning
        )
        if self._certifies:
            root.trail = Trail(Neighbourhoods.empty(self._problem.curve))
            bits = [int(bit).bit_length() - 1 for bit in root.near.bit]
            settings = {"step": scale.step, "knots": relaxation.knot_steps, "bits": bits}
            self._walks = _WalkEvidence(settings, root.trail)
        shared, self._root = Shared(relaxation, incumbent, tuning, self._check), root
        if not fits:
            patient = dataclasses.replace(tuning, stall_gain=tuning.last_stall_gain)  # type: ignore[type-var]
            shared = dataclasses.replace(shared, tuning=patient)
        if scale.arcs > tuning.most_graph_arcs or not fits:
            LikelyLegs(shared, root, is_likely, new_stream(0)).lower_the_bound()
        if not fits:
            return None
        root.graph = all_walks(scale.leg_steps, scale.most)
        return Tree(shared, root, self._memory)
