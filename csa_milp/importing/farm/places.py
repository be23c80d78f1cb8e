"""The customers table and the sites table: who there is, and where and when they are served."""

from dataclasses import dataclass, replace

from csa_milp.importing.farm import positions
from csa_milp.importing.farm.subscriptions import DateColumns, StatusColumns
from csa_milp.importing.options import ImportOptions, flag, split_rule
from csa_milp.importing.tables.headings import (
    ADDRESS,
    NOTES,
    PHONE,
    is_blank,
    is_harmless,
    is_no,
    is_yes,
    means,
    says,
)
from csa_milp.importing.tables.table import Names, Table
from csa_milp.importing.tables.times import WINDOW, CellAt, Span, SpanColumns
from csa_milp.io.delimited import TextRow
from csa_milp.io.workbooks.cells import is_error

FIRST_NAME = "(name )?first( ?name)?|given name|forename|vorname|prenom|voornaam|nombre"
LAST_NAME = (
    "(name )?last( ?name)?|surname|family name|nachname|nom( de famille)?|achternaam|apellidos?"
)
COLLECTED = (
    "pick ?up|picks? up|collect\\w*|click and collect|take ?away|\\w*abhol\\w*|ab hof|retrait"
    "|\\w*(op|af)halen|recog\\w*|ritiro"
)
DELIVERED = (
    "\\w*deliver\\w*|ship\\w*|van|truck|bike|courier|post|home|door\\w*|flat rate|standard|express"
    "|\\w*liefer\\w*|\\w*versand|livraison|domicil\\w*|envio|entrega|consegna|bezorg\\w*"
)
METHOD = "((shipping|delivery|fulfill?ment) (method|type|option)|versandart|lieferart)"

_CUSTOMER = ("customer|customer name|member|member name|client", "name|full name")
_SITE = ("site|site name|drop site|pickup site", "name")
DROP_SITE = ("drop site|pickup site|pickup location|pickup point|drop point|site|depot",)
_AT_THE_FARM = ("at the farm|at farm|collects|collects at the farm|farm pickup",)
_STOP = ("stop minutes|minutes per stop|stop min|service minutes",)
_VEHICLE = ("vehicle|van|fixed vehicle",)
_TOWN = "city|town|zip|zip code|post ?code|postal code|plz|ort|ville"
_AT_HOME = "home|delivery|home delivery|delivered"
_NO_STOP = "paused|on hold|inactive|cancell?ed"
HEADINGS = (
    _CUSTOMER,
    _SITE,
    ("first name|last name|address|phone|notes",),
    *positions.HEADINGS,
    *WINDOW.headings,
    DROP_SITE,
    _AT_THE_FARM,
    _STOP,
)


@dataclass(frozen=True)
class Place:
    """A customer or a drop site."""

    name: str
    row: TextRow
    position: positions.PositionColumns
    labels: dict[str, str]
    window: Span | None
    stop_minutes: float | None
    collects: bool
    vehicle: CellAt  # which may name the one that must serve it
    site: str | None = None  # where a customer picks up


@dataclass(frozen=True)
class Places:
    table: Table
    names: Names
    places: dict[str, Place]
    name_column: int
    statuses: StatusColumns


def read_sites(table: Table, options: ImportOptions) -> Places:
    sites = _read(table, table.required(_SITE), Names("site"), options)
    _warn_of_hints(table, _NO_STOP)
    table.finish(f"{len(sites.places)} drop sites: {', '.join(sites.names)}")
    return sites


def read_customers(table: Table, sites: Places | None, options: ImportOptions) -> Places:
    name_column, site_column = _name_column(table), table.column(DROP_SITE)
    customers = _read(table, name_column, Names("customer"), options)
    if site_column is not None and sites is None and site_column not in _ruled(table, options):
        table.used.discard(site_column)  # There are no sites to look up, so it is warned of.
    for name, place in customers.places.items():
        if sites and site_column is not None:
            place = customers.places[name] = _at_site(place, site_column, sites.names)
        if sites and sites.names.get(name) not in (None, place.site):
            cause = f"{name!r} is a drop site too; rename one, or make it this customer's drop site"
            table.fault(place.row, name_column, cause)
    delivered = [
        column
        for column in table.matching(METHOD)
        if all(_is_delivery(row.cells[column]) for row in table.rows)
    ]
    _warn_of_hints(table, f"{_NO_STOP}|{COLLECTED}")
    members = sum(place.site is not None for place in customers.places.values())
    summary = f"{len(customers.places)} customers" + f", {members} at drop sites" * bool(members)
    table.finish(summary, harmless=[*delivered, *table.matching("hub|state|contact( name)?")])
    return customers


def _warn_of_hints(table: Table, hints: str) -> None:
    """A column that is passed over for its heading may yet say that someone needs no stop."""
    for column in table.spare():
        heading = table.heading(column)
        for row in table.rows if is_harmless(heading) else ():
            if "@" not in (text := row.cells[column]) and says(hints, text):
                flags = f"{flag('skip', heading, text)} or {flag('ignore', heading)}"
                remedy = f"use 'drop site' or 'at the farm', or pass {flags}"
                table.warn(row, column, f"{text!r}, which the plan does not follow; {remedy}")


def _is_delivery(method: str) -> bool:
    return not method or (says(DELIVERED, method) and not says(COLLECTED, method))


def _name_column(table: Table) -> int:
    """Where first and last names stand apart, join them in the first one's column."""
    sides = ("", "(customer|member) ", "shipping ", "billing ")
    pairs = [
        [table.matching(f"{side}({part})") for part in (FIRST_NAME, LAST_NAME)] for side in sides
    ]
    firsts, lasts = next(filter(all, pairs), pairs[0])
    whole = table.column(_CUSTOMER)
    if not firsts or not lasts:
        if whole is None and not (firsts or lasts):
            whole = table.column(("title",))  # as a map heads its saved places
        return table.required(_CUSTOMER) if whole is None else whole
    table.used |= {firsts[0], lasts[0]}
    column = firsts[0] if whole is None else whole
    for row in table.rows:
        if whole is None or not row.cells[whole]:
            row.cells[column] = f"{row.cells[firsts[0]]} {row.cells[lasts[0]]}".strip()
    return column


def _read(table: Table, name_column: int, names: Names, options: ImportOptions) -> Places:
    terms = DateColumns.find(table)  # first, as "from" and "until" may hold dates in place of times
    position = positions.PositionColumns.find(table)
    windows, stop = SpanColumns.find(table, WINDOW), table.column(_STOP)
    at_the_farm, labels = table.column(_AT_THE_FARM), _label_columns(table)
    places, vehicle = {}, table.column(_VEHICLE)
    for name, row in table.definitions(name_column, names):
        texts = {
            label: ", ".join(t for c in columns if (t := row.cells[c]) and not is_error(t))
            for label, columns in labels.items()
        }
        answer = table.text(row, at_the_farm)
        if not (is_yes(answer) or is_no(answer)):
            table.fault(row, at_the_farm, f"expected yes or no, found {answer!r}")
        places[name] = Place(
            name,
            row,
            position,
            {label: text for label, text in texts.items() if text},
            windows.read(row),
            table.optional(row, stop, "non-negative"),
            is_yes(answer),
            CellAt(table, row, vehicle),
        )
    statuses = StatusColumns.find(table, terms)
    table.used |= _ruled(table, options)
    return Places(table, names, places, name_column, statuses)


def _ruled(table: Table, options: ImportOptions) -> set[int]:
    return {c for rule in (*options.only, *options.skip) for c in table.headed(split_rule(rule)[0])}


def _label_columns(table: Table) -> dict[str, list[int]]:
    ours = "((shipping|ship|delivery|street|home|cell|mobile|contact|driver) )?"
    found = {
        "address": table.matching(f"{ours}({ADDRESS}|{_TOWN})( line)?( [12])?"),
        "phone": table.matching(f"{ours}({PHONE})( number| no)?"),
        "notes": table.matching(f"{ours}({NOTES})"),
    }
    table.used.update(*found.values())
    return found


def _at_site(place: Place, column: int, sites: Names) -> Place:
    table, text = place.position.table, place.row.cells[column]
    if not sites.get(text) and (is_no(text) or means(_AT_HOME, text)):
        return place
    if not sites.get(text) and means("(at )?(the )?farm", text):
        return replace(place, collects=True)
    if place.window or place.stop_minutes is not None or place.collects:
        doubt = "a drop site's window, stop and place hold for its members, not their own"
        table.warn(place.row, column, doubt)
    if not is_blank(table.text(place.row, place.vehicle.column)):
        table.warn(place.row, place.vehicle.column, "is not used; give the drop site a vehicle")
    return replace(place, site=table.name(place.row, column, sites) or text)
