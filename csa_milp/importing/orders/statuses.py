"""Orders that are cancelled or already delivered, in whichever column and language."""

import re
from collections.abc import Collection
from functools import lru_cache

from csa_milp.importing.options import flag
from csa_milp.importing.orders.lines import ExportRow, itemises_refunds
from csa_milp.importing.tables.headings import (
    ACTIVE,
    NOTES,
    STATUS,
    is_blank,
    is_harmless,
    is_no,
    is_yes,
    means,
    says,
    words,
)
from csa_milp.importing.tables.table import Table
from csa_milp.io.delimited import CACHE_SIZE
from csa_milp.io.workbooks.cells import is_error

_OF_PAYMENT = "pay\\w*|financial|zahlung\\w*|paiement|event"
_VOID = (
    "(order )?cancell?ed( by \\w+)?|refunded|fully refunded|void(ed)?|failed|deleted|trash(ed)?"
    "|declined|rejected|expired|abandoned|restocked|returned|storniert|storno|abgebrochen"
    "|(ruck)?erstattet|fehlgeschlagen|annulee?|remboursee?|echouee?|cancelad[oa]|anulad[oa]"
    "|reembolsad[oa]|fallid[oa]|annullat[oa]|rimborsat[oa]|fallit[oa]|geannuleerd|terugbetaald"
    "|mislukt"
)
_PAID_BACK = "refunded|returned|(ruck)?erstattet|remboursee?"
_DONE = (
    "fulfill?ed|completed|shipped|delivered|picked up|collected|abgeschlossen|fertiggestellt"
    "|versendet|versandt|(aus)?geliefert|terminee?|livree?|expediee?|completad[oa]|entregad[oa]"
    "|enviad[oa]|completat[oa]|consegnat[oa]|spedit[oa]|afgerond|voltooid|verzonden"
)
_OPEN = (
    f"{ACTIVE}|open|new|ok|(un|not |partially )?paid|pending( payment)?|processing|confirmed"
    "|approved|accepted|authori[sz]ed|(un|not )fulfill?ed|(un|not )shipped|ready( for \\w+)?|packed"
    "|placed|ordered|complete|resumed|invoiced|payment|sale|refund|balance due|credit owed|due"
    "|awaiting (payment|fulfill?ment|shipment|pickup|delivery|processing)|in progress|offen|neu"
    "|in bearbeitung|(un)?bezahlt|bestatigt|zahlung ausstehend|en cours|payee?|validee?|confirmee?"
    "|procesando|pagad[oa]|pendiente|in lavorazione|pagat[oa]|in behandeling|betaald"
)
# Headings under which anything but a no takes the order out.
_VOID_IF_SET = (
    "(is |order )?(cancell?ed|voided|deleted|storniert|annulee?)( at| on| am| le| date)?"
    "|cancel(lation)? (date|reason)|date cancell?ed|stornodatum"
)
_VOID_IF_YES = "(is )?(refunded|cancel|void|skip(ped)?( this week)?|paused|on hold|test( order)?)"
_DONE_IF_SET = (
    "(is )?(fulfill?ed|shipped|delivered)( at| on)?|date (completed|shipped|delivered)"
    "|completed date"
)
# A payment's column may say how it was made, and not how it stands.
_HOW_PAID = (
    "cash|card|credit|debit|visa|mastercard|amex|che(ck|que)|bank|transfer|pay ?pal|stripe|venmo"
    "|zelle|square|ach|sepa|ebt|snap|online|account|invoice|sent|bar|rechnung|uberweisung"
    "|lastschrift|especes|virement|carte"
)
_OVER_THE_COUNTER = "pos|point of sale|in store|in person"
_HINTS = (
    "cancel\\w*|refund\\w*|stornier\\w*|annul\\w*|skip\\w*|paused?|on hold|vacation|holiday"
    "|withdrawn"
)


def still_open(
    table: Table, entries: list[ExportRow], negative: Collection[ExportRow], dated: Collection[int]
) -> list[ExportRow]:
    """A `negative` row that says "refunded" is the refund itself, and stays.

    `dated` are the columns of dates of cancelling, which count for more than a reason.
    """
    statuses = [c for c in table.spare() if _is_status(table, c)]
    voiding, if_yes = table.matching(_VOID_IF_SET), table.matching(_VOID_IF_YES)
    if_yes = [c for c in if_yes if all(is_yes(e.text(c)) or is_no(e.text(c)) for e in entries)]
    if_no = [c for c in table.matching(ACTIVE) if all(_is_answer(e.text(c)) for e in entries)]
    reasons = table.matching("cancel(lation)? reason")
    finishing = table.matching(_DONE_IF_SET)
    table.used.update(statuses, voiding, if_yes, if_no, finishing)
    others = [c for c in table.spare() if not says(NOTES, table.heading(c))]
    kept = []
    for entry in entries:
        found = [c for c in statuses if means(_VOID, _status(entry, c))]
        explained = reasons if any(map(entry.text, dated)) else ()
        found += [c for c in (*voiding, *if_yes) if c not in explained and _is_set(entry.text(c))]
        found += [c for c in if_no if is_no(entry.text(c))]
        unexpected = [c for c in others if means(_VOID, entry.text(c))]
        column = found or unexpected
        if column and entry in negative and all(says(_PAID_BACK, entry.text(c)) for c in column):
            kept.append(entry)
        elif column:
            reason = f"a cancelled order ({table.heading(column[0])}: {entry.text(column[0])})"
            table.leave_out(entry.row, reason)
            if not found:
                keep = table.ignore_flag(column[0])
                table.warn(entry.row, column[0], f"left out as {reason}; to keep it, pass {keep}")
        else:
            kept.append(entry)
            _warn_of_unknown(table, entry, statuses, others)
    of_goods = [c for c in statuses if not says(_OF_PAYMENT, table.heading(c))]
    for status in of_goods:
        _warn_of_complete(table, kept, status)
    return _undelivered(table, kept, of_goods, finishing)


def _is_answer(text: str) -> bool:
    return is_yes(text) or (is_no(text) and not is_blank(text))


def _is_set(text: str) -> bool:
    return not (is_no(text) or is_error(text))


def _warn_of_complete(table: Table, entries: list[ExportRow], column: int) -> None:
    """Some shops call an order complete once it is placed, and others once it is delivered."""
    if any(means("processing|in progress|open|new", _status(entry, column)) for entry in entries):
        for entry in (entry for entry in entries if _status(entry, column) == "complete"):
            skip = flag("skip", table.heading(column), entry.text(column))
            doubt = f"may be delivered already, but is counted; pass {skip}"
            table.warn(entry.row, column, f"{doubt}, or list what counts with --only")


def _is_status(table: Table, column: int) -> bool:
    """A "State" may be a status, or part of an address."""
    heading = table.heading(column)
    if not means("state|fulfill?ment|stage", heading):
        return says(STATUS, heading)
    cells = [row.cells[column] for row in table.rows if len(row.cells[column]) > 3]
    has_address = any(says("city|town|zip|post ?code", other) for other in table.header.cells)
    if means("state", heading) and cells and not has_address:
        return True
    return any(means(f"{_VOID}|{_DONE}|{_OPEN}", cell) for cell in cells)


def _status(entry: ExportRow, column: int) -> str:
    return words(entry.text(column)).removeprefix("wc ")


def _warn_of_unknown(
    table: Table, entry: ExportRow, statuses: list[int], others: list[int]
) -> None:
    filled = [column for column in statuses if not is_blank(entry.text(column))]
    unknown = [c for c in filled if not means(f"{_OPEN}|{_DONE}", _status(entry, c))]
    unknown += [c for c in others if _hides_a_status(table.heading(c), entry.text(c))]
    for column in unknown:
        heading, text = table.heading(column), entry.text(column)
        if means("partially refunded", text) and itemises_refunds(table):
            continue
        remedy = f"pass {flag('skip', heading, text)}, or list what counts with --only"
        table.warn(entry.row, column, f"{text!r}, but counted in full; {remedy}")


@lru_cache(maxsize=CACHE_SIZE)
def _hides_a_status(heading: str, text: str) -> bool:
    """Look into a column that is passed over for its heading."""
    if not text or not is_harmless(heading):
        return False
    if means("(payment|paid|invoice|receipt)( sent| no| number)?", heading) and not re.search(
        r"\d", text
    ):
        known = is_yes(text) or is_no(text) or means(f"{_OPEN}|{_DONE}", text)
        return says(_HINTS, text) or not (known or says(_HOW_PAID, text))
    if says("channels?|source", heading) and means(_OVER_THE_COUNTER, text):
        return True
    is_sent = says("tracking", heading) and (means(_DONE, text) or re.search(r"\d{3}", text))
    return says(_HINTS, text) or bool(is_sent)


def _undelivered(
    table: Table, entries: list[ExportRow], statuses: list[int], finishing: list[int]
) -> list[ExportRow]:
    """Some farms mark every order fulfilled as they print it, so those of a whole file count."""
    done: dict[ExportRow, list[int]] = {}
    for entry in entries:
        columns = [c for c in statuses if means(_DONE, _status(entry, c))]
        # An order that was sent in part has a date too, and its lines say what is left.
        waiting = any(says("partial\\w*|pending|unfulfill?ed", entry.text(c)) for c in statuses)
        columns += [c for c in finishing if _is_set(entry.text(c)) and (columns or not waiting)]
        if columns:
            done[entry] = columns
    every = len(done) == len(entries)
    for entry, columns in done.items():
        flags = " ".join(table.ignore_flag(column) for column in columns)
        if every:
            doubt = f"all are marked as fulfilled, but are counted; if so meant, pass {flags}"
        else:
            table.leave_out(entry.row, "already fulfilled")
            doubt = f"already fulfilled, so left out; to deliver it, pass {flags}"
        table.warn(None if every else entry.row, columns[0], doubt)
    return entries if every else [entry for entry in entries if entry not in done]
