"""Keeps the rows that belong to this run."""

from collections.abc import Collection

from csa_milp.importing.orders import cancellations, dates, statuses
from csa_milp.importing.orders.lines import Entry
from csa_milp.importing.orders.lookup import Lookup
from csa_milp.importing.orders.rules import Rules, is_for_orders, rules, rules_out, warn_of_unmet
from csa_milp.importing.table import Table
from csa_milp.importing.terms import Terms


def for_this_run(
    table: Table, entries: list[Entry], lookup: Lookup, negative: Collection[Entry] = ()
) -> list[Entry]:
    """`negative` are the rows that take a quantity back."""
    only, skip = own_rules(table, lookup, "only"), own_rules(table, lookup, "skip")
    chosen = [e for e in entries if not rules_out(table, e.row, e.text, only, skip)]
    warn_of_unmet(table, only)
    table.used.update(only)  # The user has chosen among these values, so they raise no doubt.
    terms = Terms.find(table)
    cancelled = [column for column, kind in terms.kinds.items() if kind == "cancel"]
    kept = statuses.still_open(table, chosen, negative, cancelled)
    if terms.kinds:
        day, counted = lookup.day or dates.delivery_day(table, kept, only), set(kept)
        cancellations.warn_of_running(terms, [e for e in chosen if e not in counted], day)
        kept = cancellations.still_due(terms, kept, day)
    dates.check_one_delivery(table, kept, chosen=only.keys())
    table.used.update(skip)
    return kept


def own_rules(table: Table, lookup: Lookup, option: str) -> Rules:
    """Those of --only or --skip that are not for the customers or the sites."""
    given = getattr(lookup.answers, option)
    return rules(table, (rule for rule in given if is_for_orders(rule, table, lookup)), option)
