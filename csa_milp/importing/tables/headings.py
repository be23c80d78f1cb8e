"""Reading headings and short answers word by word, and the headings that change no plan."""

import re
import unicodedata
from functools import lru_cache

from csa_milp.io.delimited import CACHE_SIZE

NOTES = (
    "notes?|comments?|remarks?|instructions?|messages?|description|requests?|memo"
    "|bemerkung(en)?|anmerkung(en)?|notiz(en)?|kommentar|remarques?|commentaires?|notas?"
)
ADDRESS = "address[0-9]?|street|adresse?|strasse|direccion|indirizzo"
PHONE = "(tele)?phone|mobile|tel|telefon[eo]?|telefoon|cell"
PRICE = "prices?|preis|prix|precio|prezzo|prijs"
STATUS = "\\w*status|statut|estado|stato|etat|zustand|(order|payment|shipment) state|event type"
ACTIVE = "(is )?(active|aktiv|actif|activ[oa]|attiv[oa]|actief|enabled|current)"
_HARMLESS = (
    f"{ADDRESS}|{PHONE}|{PRICE}|e ?mails?|courriel|correo|city|town|zip|zipcode|post ?code|postal"
    "|province|country|county|region|plz|ort|ville|(sub)?total|summe|betrag|montant|tax(es)?|vat"
    "|mwst|tva|fees?|discounts?|coupon|currency|paid|payments?|sales|balance|tip|duties|card"
    "|invoice|ids?|fid|uuid|ref|reference|sku|barcode|url|link|website|category|vendor|producer"
    "|supplier|catalog|brand|marketing|newsletter|device|source|channels?|risk|employee|staff"
    "|cashier|time ?zone|language|tracking|taxable|billing|company|receipt|token|colou?r|family"
    "|variety|objectid|globalid|accuracy|destination rank"
    "|temp controlled|customer (code|number|no)|member (code|number|no|since)"
)
# Beside one of these words, even a price or a code may tell one order from another.
_TELLING = (
    "cancel\\w*|refund\\w*|status|size|pack\\w*|variant|option|point|quantity|qty|weight|hours?"
    "|minutes?|slot|window|pick ?up|drop|shares?|max\\w*|limit|per|boxes|load|capacity"
    "|distribution|route|week|day|when|where|skip\\w*|frequency|often|collect|site|depot"
    "|delivery (id|no|number)"
)
_PADDING = (
    "order|customer|member|your|number|no|nr|code|amount|due|to|pay|item|net|gross|method|contact"
    "|shipping|delivery|line|of|home|work|what|is|state|grand|user|[12]"
    "|entry|response|submission"
)
_CURRENCY = re.compile(r"[(\[] ?([$€£]|eur|usd|gbp|chf|cad|aud) ?[)\]]", re.IGNORECASE)


@lru_cache(maxsize=CACHE_SIZE)
def words(text: str) -> str:
    """Reduce "userName", "User_name:" and "Üser name" alike to "user name"."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID\b)", " ", text)
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    text = text.casefold().replace("/", " per ").replace("#", " no ")
    return " ".join(re.findall(r"[^\W_]+", text))


@lru_cache(maxsize=CACHE_SIZE)
def says(pattern: str, text: str) -> bool:
    """Whether some whole words of `text` match."""
    return bool(re.search(rf"\b(?:{pattern})\b", words(text)))


@lru_cache(maxsize=CACHE_SIZE)
def means(pattern: str, text: str) -> bool:
    """Whether all the words of `text` match."""
    return bool(re.fullmatch(pattern, words(text)))


def is_blank(text: str) -> bool:
    return text in ("", "-", "\u2013", "\u2014")


def is_yes(text: str) -> bool:
    return text in ("✓", "✔", "✅") or means("yes|y|true|1|x|ja|oui|si|wahr|vrai", text)


def is_no(text: str) -> bool:
    return is_blank(text) or means("no|n|false|0|none|null|n per a|nein|non|nee|falsch|faux", text)


def is_money(heading: str) -> bool:
    return bool(_CURRENCY.search(heading))


@lru_cache(maxsize=CACHE_SIZE)
def is_harmless(heading: str) -> bool:
    """Whether a column can be passed over: it tells of money, contacts or bookkeeping."""
    outside = re.sub(r"\(.*?\)|\[.*?\]", "", heading)  # "Fennel (price 3)" tells of fennel.
    if says("different|instead", heading):
        return False
    if says(PRICE, outside) and not says("point|option|variant|frequency", outside):
        return True
    return (says(_HARMLESS, outside) and not says(_TELLING, outside)) or means("no|nr", outside)


def is_only_a_label(heading: str) -> bool:
    """Whether a column only says how to know or reach a crew or a vehicle."""
    label = f"{PHONE}|e ?mails?|f?ids?|uuid|ref|reference|url|link|website|brand|colou?r|language"
    return says(f"{label}|^(no|nr)$", heading) and not says(
        "start|end|return|zone|area|customers?|only", heading
    )


def is_only_harmless(heading: str) -> bool:
    """The same, where any other word may be a crop's name, as in "Family salad"."""
    word = f"(?:{_HARMLESS}|{_PADDING})"
    is_price = says(PRICE, heading) and not re.search(r"\d", heading)
    return is_harmless(heading) and (
        is_price or means(f"{word}( {word})*", _CURRENCY.sub("", heading))
    )
