"""Fit a model to a file, and write its diagnosis as one HTML page."""

from __future__ import annotations

import argparse
import re
import sys
from collections.abc import Hashable
from pathlib import Path
from typing import Any

from diagkit.errors import DataError, collect_warnings
from diagkit.models.families import LINKS, WITH_TRIALS
from diagkit.models.fit import Fit
from diagkit.models.laws import PowerExponential, StudentT
from diagkit.models.robust import METHODS
from diagkit.recipe import OPTIONS, Recipe, constant

READER = ["index", "sheet", "sep", "decimal", "encoding", "header", "rows", "fill"]
READER += ["missing", "text", "numeric"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, help="CSV, text, a workbook, or an SPSS, Stata, SAS, R or parquet file")
    add("--formula", required=True, help="such as 'y ~ x + log(z)'")
    add("-o", "--out", type=Path, metavar="HTML", help="the page (default: FILE-report.html, here)")
    add("--csv", type=Path, help="also write every measure of every case to this file")
    add("--overwrite", action="store_true", help="replace an earlier page or table")

    add = parser.add_argument_group("the verdict").add_argument
    add("--term", action="append", help="a term that it is about; may be repeated (default: all)")
    add(
        "--aside",
        nargs=2,
        action="append",
        metavar=("CASE", "REASON"),
        help="give the results with and without this case; may be repeated",
    )
    add(
        "--table",
        type=Path,
        action="append",
        metavar="FILE",
        help="also write the comparison table as .csv, .md or .tex; may be repeated",
    )

    add = parser.add_argument_group("the model").add_argument
    add("--model", choices=OPTIONS, help="default: ols, or the one that the other options imply")
    add("--family", choices=LINKS, help="of a GLM")
    add("--link", help="of a GLM (default: the family's usual one)")
    add("--weights", metavar="COLUMN", help="prior weights, for ols or a GLM")
    add("--trials", metavar="COLUMN", help="the numbers of trials of a binomial GLM")
    add("--offset", metavar="COLUMN", help="added to a GLM's linear predictor")
    add("--exposure", metavar="COLUMN", help="its log is added to a GLM's linear predictor")
    add("--k", type=constant, help="of ridge: a number, hkb (default), pseudo-ml, gcv or cl")
    add("--d", type=constant, help="of Liu: a number, or cl (default)")
    add("--intercept", choices=("fit", "fixed"), help="of ridge or Liu (default: fit)")
    add("--method", choices=METHODS, help="of a robust fit (default: mm)")
    add("--tuning", type=float, dest="c", help="the constant c of a robust fit")
    law = parser.add_argument_group("the errors").add_mutually_exclusive_group()
    law.add_argument("--nu", type=float, help="Student's degrees of freedom: ridge, or --method t")
    law.add_argument("--alpha", type=float, help="power exponential with this shape: ridge")

    add = parser.add_argument_group("reading the file, where it is ambiguous").add_argument
    add("--index", type=_word, metavar="COLUMN", help="the cases' labels; True: first, False: none")
    add("--sheet", help="a workbook's sheet, an RData file's object, or a file in a zip")
    add("--sep", type=lambda text: text.replace(r"\t", "\t"), help=r"the separator; '\t' is a tab")
    add("--decimal", metavar="MARK", help="'.' or ','")
    add("--encoding", help="such as cp1250")
    add("--header", type=_line, metavar="LINE", help="the line with the names, or False")
    add("--rows", type=int, nargs=2, metavar=("FIRST", "LAST"), help="the lines with cases")
    add("--fill", action="store_true", help="a short line lacks its last values")
    several: dict[str, Any] = {"nargs": "+", "action": "extend"}
    add("--missing", metavar="WORD", help="further spellings of a missing value", **several)
    add("--text", metavar="COLUMN", help="columns to keep as labels", **several)
    add(
        "--numeric",
        metavar="COLUMN",
        help="columns to read as numbers, or as their labels' codes",
        **several,
    )


def run(args: argparse.Namespace) -> int:
    from diagkit.data.reader import read_table
    from diagkit.reporting.files import contents, destinations, stem_of, write

    recipe = _recipe(args)
    page = args.out or Path(f"{stem_of(args.file.name)}-report.html")
    source = args.file.expanduser()
    for place in (page, args.csv, *(args.table or [])):
        if place and _same_file(place.expanduser(), source):
            raise DataError(f"{place} is the input file. Choose another name for the output.")
    outputs = destinations(page, args.csv, args.table, args.overwrite, switch="--overwrite")
    options = {name: getattr(args, name) for name in READER}
    with collect_warnings() as messages:
        try:
            fit = recipe.fit(read_table(args.file, **options))
        except DataError as error:
            raise DataError(_with_flags(str(error))) from None
    for message in messages:
        print("diagkit: warning:", _with_flags(message), file=sys.stderr)
    aside = _set_aside(fit, args.aside or [])
    write(
        outputs, contents(fit, outputs, args.term, aside, messages, args.file.name), args.overwrite
    )
    print("Wrote", " and ".join(str(output.place) for output in outputs))
    return 0


def _set_aside(fit: Fit, pairs: list[list[str]]) -> dict[Hashable, str]:
    """A label on the command line is text, whatever the table's labels are."""
    labels = {str(label): label for label in [*fit.dropped, *fit.labels.tolist()]}
    return {labels.get(case, case): reason for case, reason in pairs}


def _same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return False


def _recipe(args: argparse.Namespace) -> Recipe:
    names = dict.fromkeys(name for names in OPTIONS.values() for name in names)
    given = {name: value for name in names if (value := getattr(args, name, None)) is not None}
    flags = {name: f"--{name}" for name in given} | {"c": "--tuning"}
    if args.nu is not None and args.model != "robust" and args.method is None:
        given["errors"], flags["errors"] = StudentT(given.pop("nu")), "--nu"
    if args.alpha is not None:
        given["errors"], flags["errors"] = PowerExponential(args.alpha), "--alpha"
    # The first model that takes the most of these options.
    model = args.model or max(OPTIONS, key=lambda kind: len(given.keys() & OPTIONS[kind]))
    for name in given.keys() - OPTIONS[model]:
        takers = " or ".join(kind for kind in OPTIONS if name in OPTIONS[kind])
        raise DataError(f"{flags[name]} belongs to the model {takers}, not to {model}.")
    if model == "glm" and "family" not in given:
        raise DataError(f"A GLM needs --family: {', '.join(LINKS)}.")
    if "trials" in given and given["family"] not in WITH_TRIALS:
        raise DataError("Only the binomial family has --trials. For a rate, use --exposure.")
    recipe = Recipe(args.formula, model, **given)
    for name in given.keys() - recipe.options:
        raise DataError(f"The method {recipe.method} does not take {flags[name]}.")
    return recipe


def _with_flags(message: str) -> str:
    """The library's advice names Python arguments. Say what they are called here."""
    named = re.findall(rf"\b({'|'.join([*READER, *OPTIONS['glm']])})=", message)
    flags = [f"{name}= is --{name}" for name in dict.fromkeys(named)]
    return f"{message} (Here {', '.join(flags)}.)" if flags else message


def _word(text: str) -> str | bool:
    return {"True": True, "False": False}.get(text, text)


def _line(text: str) -> int:
    if text.lower() == "false":
        return False
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"a line number or False is needed, not {text!r}")
    return int(text)
