"""Seeded random tables, written by pandas and read back, whole or damaged."""

import contextlib
import csv
import io

import numpy as np
import pandas as pd
import pytest

from diagkit.data.reader import read_table
from diagkit.errors import DataError, collect_warnings
from tests.data.reader_files import CASES, NAMES, as_text, assert_same, read, saved, workbook

WORDS = ["Köln", "a, b", "c;d", 'say "hi"', "<i>", "$x", "l'an", "two words", "x|y", "東京"]


def random_table(rng, n):
    def reals():
        values = rng.normal(size=n) * 10.0 ** rng.integers(-9, 9)
        values[1:][rng.random(n - 1) < 0.1] = np.nan
        return values

    makers = [reals, lambda: rng.integers(-(10**6), 10**6, n), lambda: rng.choice(WORDS, n)]
    kinds = rng.permutation([0, *rng.integers(3, size=rng.integers(1, 6))])
    names = rng.choice(WORDS, len(kinds), replace=False).tolist()
    columns = {name: makers[kind]() for name, kind in zip(names, kinds, strict=True)}
    table = pd.DataFrame(columns).dropna(how="all")  # an empty row is no case
    return table.set_axis(range(1, len(table) + 1))


@pytest.mark.parametrize("seed", range(100))
def test_text_round_trip(seed):
    rng = np.random.default_rng(seed)
    table = random_table(rng, 12_000 if seed % 10 == 0 else rng.integers(3, 40))
    sep, labelled = str(rng.choice(list(",;\t "))), rng.random() < 0.3
    if labelled:
        table.index = [f"case {i}" for i in table.index]
    text = table.to_csv(
        sep=sep,
        index=labelled,
        index_label=False if sep == " " else None,
        decimal=str(rng.choice([".", ","])),
        na_rep=str(rng.choice(["NA", "NaN", "."] if sep == " " else ["NA", "n/a", ""])),
        quoting=csv.QUOTE_ALL if sep == " " or rng.random() < 0.3 else csv.QUOTE_MINIMAL,
        lineterminator=str(rng.choice(["\n", "\r\n", "\r"])),
    )
    assert_same(read(text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))), table)


@pytest.mark.parametrize("seed", range(10))
def test_workbook_round_trip(seed):
    rng = np.random.default_rng(seed)
    table = random_table(rng, rng.integers(3, 40))
    for name in table.select_dtypes(float):  # a workbook stores 16 digits
        table[name] = [float(f"{x:.15g}") for x in table[name]]
    file = io.BytesIO()
    table.to_excel(file, index=False, startrow=int(rng.integers(3)), startcol=int(rng.integers(3)))
    assert_same(read(file.getvalue()), table)


@pytest.mark.parametrize("kind", [",", ";", " ", "xlsx"])
def test_damaged_file_gives_a_table_or_a_data_error(kind):
    rng = np.random.default_rng(0)
    rows = [NAMES, *(case for case in CASES if None not in case)]
    clean = saved(workbook(data=rows)) if kind == "xlsx" else as_text(rows, kind).encode()
    for _ in range(100):
        data = bytearray(clean)
        for at in rng.integers(len(data), size=rng.integers(1, 6)):
            data[at : at + rng.integers(4)] = [rng.choice(list(b'",; \t\n\0\xe9-.#\\'))]
        with collect_warnings(), contextlib.suppress(DataError):
            table = read_table(data)
            assert len(table) and table.index.is_unique and table.columns.is_unique
