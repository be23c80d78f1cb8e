"""Scores many chromosomes or explicit plans at once, for users' own algorithms."""

import math
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from csa_milp.errors import InputError
from csa_milp.interop import batch_checks as checks
from csa_milp.interop.batch_kernel import SKIPPED, Batch, Lookup, Scratch, score_batch
from csa_milp.interop.batch_rows import rescore_row, time_rows
from csa_milp.interop.batch_scores import Scores
from csa_milp.kernels.picking import new_plan_times
from csa_milp.problem.arguments import wrong_argument
from csa_milp.problem.arithmetic import ARITHMETIC_SLACK, FILE_SLACK
from csa_milp.problem.instance import Instance
from csa_milp.problem.plan_arguments import problem_of
from csa_milp.problem.points import check_rules_fit, chromosome_space
from csa_milp.problem.problem import Ints
from csa_milp.problem.spaces import Space


class BatchScorer:
    """Scores plans from arrays, one plan a row, in compiled code. Make one and use it often.

    Parameters
    ----------
    instance
        The farm's day.

    Raises
    ------
    InputError
        If `instance` is no `Instance`.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance, self._problem = instance, problem_of(instance)
        self._lookup = Lookup.of(instance, self._problem)

    def chromosomes(self, products: ArrayLike, counts: ArrayLike, customers: ArrayLike) -> Scores:
        """Score the paper's chromosomes as `score_chromosome` does.

        Parameters
        ----------
        products
            Part a. Each row is a permutation of positions in `instance.products`, from 0 or 1.
            A product that nobody ordered holds its place, but is not picked.
        counts
            Part b, with a column for each group: how many of `products` it picks.
        customers
            Part c. Each row is a permutation of positions in `instance.customers`, from 0 or 1.

        Returns
        -------
        Scores
            An infeasible row has NaN for its values, and a violation above 0.

        Raises
        ------
        InputError
            For a malformed row, which it names, or a rule that the chromosome cannot honour.
        """
        space = chromosome_space(self._problem)
        parts = checks.chromosome_parts(self._instance, products, counts, customers)
        stops, nothing = np.zeros_like(parts[2]), np.empty((len(parts[0]), 0))
        batch = Batch(*parts, stops, nothing.astype(np.int64), nothing, True, ARITHMETIC_SLACK)
        return self._scores(batch, space, best=False)

    def plans(
        self,
        products: ArrayLike,
        counts: ArrayLike,
        customers: ArrayLike,
        stops: ArrayLike,
        *,
        space: Space = "full",
        finish: ArrayLike | Literal["earliest"] | None = None,
        vehicle_types: ArrayLike | None = None,
    ) -> Scores:
        """Score plans with routes of your choice as `score_plan` does, under every rule.

        Parameters
        ----------
        products, counts, customers
            As for `chromosomes`. A product in store and a customer who collects hold their
            places too, but are neither picked nor driven to.
        stops
            A column for each vehicle: how many of `customers` it serves. 0 leaves it unused.
        space
            "full", "no-wait" or "paper": the rules that the plans must keep.
        finish
            A column for each of `instance.products`: the hour at which its pick is done. With
            "earliest", no group waits. By default a plan gets the best timing that the space
            allows, which in the full space takes far longer than all the rest.
        vehicle_types
            Shaped like `stops`: each vehicle's position in `instance.fleet`, from 0. Needed where
            the fleet has several types.

        Returns
        -------
        Scores
            An infeasible row has NaN for its values, and a violation above 0.

        Raises
        ------
        InputError
            For a malformed row, which it names, or a rule that the space cannot honour.
        """
        check_rules_fit(self._problem, space)
        parts = checks.chromosome_parts(self._instance, products, counts, customers)
        rows, count = parts[2].shape
        sizes = checks.shares("stops", stops, rows, None, count)
        hours, slack = np.empty((rows, 0)), ARITHMETIC_SLACK
        if isinstance(finish, str):
            if finish != "earliest":
                raise wrong_argument("finish", 'an array of hours, "earliest" or None', finish)
        elif finish is not None:
            picked = self._lookup.product != SKIPPED
            hours, slack = checks.hours("finish", finish, rows, picked), FILE_SLACK
        batch = Batch(*parts, sizes, self._types(vehicle_types, sizes), hours, False, slack)
        return self._scores(batch, space, best=finish is None and space == "full")

    def _types(self, given: ArrayLike | None, stops: Ints) -> Ints:
        count = len(self._problem.fleet)
        if given is not None:
            return checks.choices("vehicle_types", given, stops.shape, count)
        if count > 1:
            raise InputError(f"vehicle_types: missing, and the fleet has {count} types")
        return np.empty((len(stops), 0), np.int64)

    def _scores(self, batch: Batch, space: Space, best: bool) -> Scores:
        lookup, results = self._lookup, np.empty((4, len(batch.products)))
        batch = batch._replace(may_wait=space == "full", greedy=space == "paper")
        arrays = self._problem.arrays
        route, used = np.zeros(len(arrays.load), np.uint64), np.zeros(len(arrays.fleet), np.int64)
        scratch = Scratch(new_plan_times(arrays), new_plan_times(arrays), route, used)
        score_batch(arrays, lookup, batch, scratch, results)
        if best:
            time_rows(self._problem, lookup, batch, results)
        cost, freshness, violation, spoilage = results
        violation = violation + spoilage
        violation[np.isnan(freshness) & (violation == 0)] = math.nan
        relaxed = np.column_stack([cost, freshness])
        cost[violation != 0] = freshness[violation != 0] = math.nan
        rescore = partial(rescore_row, self._problem, lookup, batch, space, best)
        return Scores(cost, freshness, violation, relaxed, space, self._instance, rescore)
