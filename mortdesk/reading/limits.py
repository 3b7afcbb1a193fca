"""Bounds on what is read. All are far above real use; past them, a file is refused."""

MOST_COLUMNS = 2_000
LONGEST_LINE = 1 << 20
MOST_GROUPS = 10_000
# Past this many rejected rows, reading stops if they are nearly all that was read.
MOST_REJECTED = 1_000_000

# Compressed text streams through, so only an absurd ratio past a harmless size is refused.
MOST_PACKED_RATIO = 500
HARMLESS_SIZE = 128 << 20

# Workbooks, and anything else that must be held whole.
LARGEST_UNPACKED = 2 << 30
MOST_CELLS = 60_000_000
