"""The most that an input may hold. docs/reference/limits.md states these. This loads no library."""

import os

from csa_milp.errors import InputError

MB = 10**6

# Of an instance that is worked on. Products count only if they are ordered.
MAX_CUSTOMERS = 5000  # The distance matrix alone takes 200 MB at this size.
MAX_PRODUCTS = 5000  # Timing a plan takes a matrix of products by products.
MAX_GROUPS = 1000  # With the most products, each table by group and product takes 40 MB.
MAX_VEHICLE_TYPES = 1000
# Of each of those in a file. One that is too large to work on still opens, to be split.
MAX_LISTED = 20_000

MAX_POINTS = 500_000  # A sum of blocks lists 5 million picks and stops: see proof/block_sums.py.
MAX_VALUES = 5_000_000  # of a list of points, a routing file, or an instance beside its matrices
SPARE_ROWS = 10_000  # beyond the points: headers, comments, and whatever holds or parts the runs
MAX_COLUMNS = 50_000  # of a list of points; a chromosome has 11,000 genes at most
MAX_NESTS = 500_000  # lists and objects of an instance beside its matrices
MAX_FRONT_VALUES = 50_000_000  # five times what the fullest sum of blocks has
MAX_NODES = 50_000  # of a routing file; CVRPLIB's largest has 30,001
MAX_STUDY_RUNS = 1_000_000  # The paper's experiment has 2,560.

MAX_FILE_BYTES = 1000 * MB  # of any file with no limit of its own
MAX_JSON_BYTES = 2000 * MB  # An instance with two full matrices of unrounded numbers has 1,300 MB.
MAX_BYTES_BESIDE_MATRICES = 100 * MB
MAX_LIST_BYTES = 250 * MB  # The table that is exported from a sum of blocks has 150 MB.
MAX_LAYOUT_BYTES = 100 * MB
MAX_STUDY_BYTES = 1 * MB
MAX_STRETCH = 10_000_000  # characters of one line, or between two commas of JSON
MAX_NUMBER_WIDTH = 100  # characters, on average and with the spaces, in a matrix


def is_past(count: int, most: int) -> bool:
    """Earlier releases stored files of any size, and those must still open."""
    return count > most and not os.environ.get("CSA_NO_SIZE_LIMITS")


def check_at_most(where: object, count: int, most: int, things: str, hint: str = "") -> None:
    """Raise "WHERE: is past the limit of MOST THINGS". Bytes are given as MB."""
    if is_past(count, most):
        limit = f"{most / MB:,g} MB" if things == "bytes" else f"{most:,} {things}"
        raise InputError(f"{where}: is past the limit of {limit}{hint}")
