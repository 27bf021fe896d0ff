"""How much a submission may take. docs/homework.md lists the same figures."""

MEGABYTE = 2**20

# While it runs
MOST_MEMORY = 2048 * MEGABYTE
MOST_PROCESSES = 32
MOST_DISK = 256 * MEGABYTE
MOST_STOPS = 8  # each one starts the notebook again
MOST_TIMEOUTS = 20  # the whole notebook's time, in units of one cell's

# What it shows
MOST_OUTPUTS = 100  # of a cell
MOST_CHARACTERS = 20_000  # of a cell's text
MOST_SHOWN = 5 * MEGABYTE  # of the whole notebook, with its pictures
MOST_REPLY = 20 * MEGABYTE

# What is handed in
MOST_FILE = 100 * MEGABYTE
MOST_PER_STUDENT = 200 * MEGABYTE
MOST_FILES = 200
