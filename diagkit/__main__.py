"""`python -m diagkit` is the `diagkit` command, for when pip's script folder is not on PATH."""

from diagkit.commands import main

if __name__ == "__main__":
    raise SystemExit(main())
