"""How large a table may be. Each limit admits a square of distances between 5,000 customers."""

from csa_milp.problem.sizes import check_at_most

MAX_BYTES = 500_000_000  # of a file; that square takes 480 MB with every digit of its floats
MAX_ROWS = 5_000_000  # A spreadsheet has a fifth as many.
MAX_ROW_BYTES = 10_000_000  # of a line of text
MAX_COLUMNS = 16_384  # as in a spreadsheet, where the last is XFD
MAX_CELLS = 40_000_000  # up to each row's last value; a workbook's sheets count together
MAX_CELL_LENGTH = 131_072  # characters, as in Python's csv; a spreadsheet allows a quarter
MAX_SHEETS = 1_000
MAX_MERGED = 1_000_000  # of a sheet: its merged ranges, and the cells of its table in them

# A cell takes up to 55 bytes of XML in the one format, and 155 in the other.
MAX_UNPACKED_BYTES = {".xlsx": 1_500_000_000, ".ods": 4_000_000_000}
MAX_PACKING = 200  # A zip bomb unpacks to a thousand times its size.
HARMLESS_BYTES = 20_000_000  # A workbook that unpacks to less may be packed however tightly.

_SHORTEN = "keep only what is needed"


def check(source: object, found: int, limit: int, what: str, remedy: str = _SHORTEN) -> None:
    check_at_most(source, found, limit, what, f"; {remedy}")
