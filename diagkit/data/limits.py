"""How large a file may be. The readers check this before they set memory aside."""

from diagkit.errors import DataError

MAX_BYTES = 500_000_000
MAX_CELLS = 50_000_000
SMALLER = "Save only the rows and columns that you need."


def check_size(size: int, unpacked: bool = False) -> None:
    if size > MAX_BYTES:
        raise DataError(
            f"The file {'unpacks to more' if unpacked else 'is larger'} than the limit of "
            f"{MAX_BYTES / 1e6:,.0f} MB. {SMALLER}"
        )


def check_cells(rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS:
        raise DataError(
            f"The table has at least {rows:,} rows by {columns:,} columns, over the limit of "
            f"{MAX_CELLS:,} cells. {SMALLER}"
        )
