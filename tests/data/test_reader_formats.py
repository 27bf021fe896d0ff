"""Other programs' files and packed files, told by their content. files/make.R has the values."""

import bz2
import decimal
import gzip
import io
import lzma
import sys
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import diagkit as dk
from diagkit.data import limits, reader
from diagkit.errors import DataError
from tests.data.reader_files import CASES, NAMES, as_text, assert_same, frame, read, saved, workbook

CSV = as_text([NAMES, *CASES]).encode()
SURVEY = frame(
    ["town", "income"], [["Zürich", 1250.5], ["007", None], [None, 980.75], ["Málaga", None]]
)
DAYS = pd.to_datetime(["2024-01-31", "1959-12-31", None, "2024-02-29"]).tolist()
LABELLED = ["survey.sav", "survey.zsav", "survey.dta", "old.dta", "labelled.rds"]
FACTORS = ["survey.rds", "ascii.rds", "survey.RData"]
SAS = ["survey.xpt", "survey.sas7bdat.gz"]


def stored(name):
    return (Path(__file__).parent / "files" / name).read_bytes()


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def stata(table, version=118, **options):
    content = io.BytesIO()
    table.to_stata(content, version=version, write_index=False, **options)
    return content.getvalue()


def ods(rows, more=""):
    def cell(value):
        if value is None:
            return "<table:table-cell/>"
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        text = f"<text:p>{value}</text:p>"
        return f"<table:table-cell office:value-type={kind}>{text}</table:table-cell>"

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ["office", "table", "text"]
    )
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="data">{body}{more}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    mime = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": mime, "META-INF/manifest.xml": "<a/>", "content.xml": content})


@pytest.mark.parametrize("name", [*LABELLED, *FACTORS, *SAS])
def test_values_missing_codes_and_dates(name):
    table = read(stored(name))
    assert_same(table[["town", "income"]], SURVEY)
    assert table["day"].tolist() == DAYS


@pytest.mark.parametrize("name", [*LABELLED, *FACTORS])
def test_value_labels_are_levels_in_the_order_of_their_codes(name):
    sex = read(stored(name))["sex"]
    expected = pd.Categorical(["female", "male", None, "female"], ["male", "female"])
    pd.testing.assert_extension_array_equal(sex.array, expected)
    assert read(stored(name), missing="male")["sex"].count() == 2


@pytest.mark.parametrize("name", LABELLED)
def test_numeric_gives_the_codes(name):
    np.testing.assert_array_equal(read(stored(name), numeric="sex")["sex"], [2, 1, np.nan, 2])


def test_model_takes_the_first_code_as_its_reference():
    table = pd.DataFrame({"g": [1, 1, 2, 2, 2], "y": [1.0, 3, 6, 7, 11]})
    fit = dk.ols("y ~ g", read(stata(table, value_labels={"g": {1: "placebo", 2: "drug"}})))
    assert "drug" in fit.terms[1]
    np.testing.assert_allclose(fit.coef, [2, 6])


def test_labels_on_some_values_only():
    labels = {"age": {98: "refused"}, "g": {1: "other", 2: "other"}}
    data = stata(pd.DataFrame({"age": [20, 98, 41], "g": [1, 2, 1]}), value_labels=labels)
    assert read(data, "98 is 'refused'")["age"].tolist() == [20, 98, 41]
    for word in ["refused", 98]:
        np.testing.assert_array_equal(read(data, missing=word)["age"], [20, np.nan, 41])
    table = read(data, text="age")
    assert table["age"].tolist() == ["20", "refused", "41"]
    assert table["g"].tolist() == ["other (1)", "other (2)", "other (1)"]


def test_arguments_on_a_typed_file():
    data = stata(pd.DataFrame({"id": [7, 8, 9], "x": ["1,5", "", "2,25"], "y": [1.5, np.nan, 2]}))
    table = read(data, index="id", numeric="x", text="y", rows=(2, 3))
    assert_same(table, frame(["x", "y"], [[None, None], [2.25, "2"]], [8, 9]).rename_axis("id"))
    for name, value in [("header", 1), ("sheet", "a")]:
        with pytest.raises(DataError, match=f"Stata file .* Leave out {name}="):
            read(data, **{name: value})


@pytest.mark.parametrize("version", [114, 117])
def test_old_stata_file_names_no_encoding(version):
    data = stata(pd.DataFrame({"town": ["Köln", "Oslo"]}), version)
    assert read(data, "encoding='cp1252'")["town"].tolist() == ["Köln", "Oslo"]
    assert read(data, encoding="cp1251")["town"].tolist() == ["Kцln", "Oslo"]


def test_objects_of_an_r_workspace():
    data = stored("several.RData")
    with pytest.raises(DataError, match="'kinds', 'grid', 'subset'.*sheet="):
        read(data)
    assert_same(read(data, sheet="grid"), frame(["x", "y"], [[1.5, 3], [2.0, 4]], ["a", "b"]))
    assert_same(read(data, sheet="subset"), frame(["speed", "dist"], [[7, 4], [10, 18]], [3, 7]))
    table = read(data, "'nested'", sheet="kinds")
    rows = [[1, 1, "NA", -1], [None, None, None, 0], [3, 0, "b", 1]]
    names = ["count", "ok", "label", "scaled"]
    assert_same(table[names], frame(names, rows, ["Oslo", "Bern", "Rome"]))
    assert table["grade"].cat.categories.tolist() == ["low", "high"]
    assert table["time"].iloc[0] == pd.Timestamp("2024-01-31 09:30", tz="Europe/Oslo")
    with pytest.raises(DataError, match="no data frame"):
        read(stored("fit.rds"))


def test_parquet():
    assert_same(read(frame().to_parquet()), frame())
    assert_same(read(frame().set_index("town").to_parquet()), frame())
    columns = {
        "g": pd.Categorical(["b", "a"], ["b", "a"]),
        "n": pd.array([1, None], "Int64"),
        "price": [decimal.Decimal("1.25"), None],
        "ok": [True, False],
        "lists": [[1], [2, 3]],
    }
    table = read(pd.DataFrame(columns, ["p", "q"]).to_parquet(), "'lists'")
    names = ["n", "price", "ok"]
    assert_same(table[names], frame(names, [[1, 1.25, True], [None, None, False]], ["p", "q"]))
    assert table["g"].cat.categories.tolist() == ["b", "a"]


def test_xls_and_ods():
    rows = [["Zürich", 1250.5], ["Bern", None], ["Málaga", 980.75]]
    assert_same(read(stored("survey.xls")), frame(["town", "income"], rows))
    assert_same(read(ods([["Towns"], NAMES, *CASES])), frame())


def test_far_cell_in_an_ods_file():
    gap = '<table:table-row table:number-rows-repeated="1000000">{}</table:table-row>'
    gap = gap.format('<table:table-cell table:number-columns-repeated="1024"/>')
    assert_same(read(ods([NAMES, *CASES], gap)), frame())
    far = '<table:table-row><table:table-cell table:number-columns-repeated="45"/>'
    far += '<table:table-cell office:value-type="float" office:value="1"/></table:table-row>'
    with pytest.raises(DataError, match="row 1000006 or column AT"):
        read(ods([NAMES, *CASES], gap + far))


def test_workbook_with_its_parts_elsewhere():
    archive = zipfile.ZipFile(io.BytesIO(saved(workbook(data=[NAMES, *CASES]))))
    parts = {name: archive.read(name) for name in archive.namelist()}
    moved = {name.replace("xl/", ""): part.replace(b"xl/", b"") for name, part in parts.items()}
    assert_same(read(zipped(moved)), frame())


PACKERS = [gzip.compress, bz2.compress, lzma.compress, lambda data: zipped({"a/data": data})]


@pytest.mark.parametrize("pack", PACKERS)
def test_packed_files(pack, monkeypatch):
    assert_same(read(pack(CSV)), frame())
    assert_same(read(pack(saved(workbook(a=[[1]], b=[NAMES, *CASES]))), sheet="b"), frame())
    assert_same(read(pack(stored("survey.sav")))[["town", "income"]], SURVEY)
    monkeypatch.setattr(limits, "MAX_BYTES", 5000)
    with pytest.raises(DataError, match="unpacks to more"):
        read(pack(CSV * 100))


def test_choice_among_the_files_of_a_zip():
    assert_same(read(zipped({"a.csv": CSV, "__MACOSX/._a.csv": b"\0"})), frame())
    assert_same(read(zipped({"README.txt": "About", "a.csv": CSV}), "sheet='a.csv'"), frame())
    data = zipped({"a.csv": "x\n1", "b.csv": CSV})
    with pytest.raises(DataError, match="'a.csv', 'b.csv'.*sheet="):
        read(data)
    assert_same(read(data, sheet="b.csv"), frame())


@pytest.mark.parametrize("name", ["survey.zsav", "survey.dta", "survey.rds", *SAS, "parquet"])
def test_limit_on_cells(name, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 8)
    with pytest.raises(DataError, match="limit of 8 cells"):
        read(frame().to_parquet() if name == "parquet" else stored(name))


def test_lack_of_memory_is_a_data_error(monkeypatch):
    monkeypatch.setattr(reader, "assemble", lambda *_: bytes(1 << 60))
    with pytest.raises(DataError, match="memory") as caught:
        read(CSV)
    assert caught.value.__context__ is None


@pytest.mark.parametrize(
    ("name", "library"), [("survey.sav", "pyreadstat"), ("survey.rds", "rdata.parser")]
)
def test_refusal_names_the_extra(name, library, monkeypatch):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(DataError, match=r"diagkit\[formats\]"):
        read(stored(name))


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("survey.sav", "SPSS"),
        ("survey.dta", "Stata"),
        ("survey.rds", "gzip"),
        ("survey.xpt", "SAS transport"),
    ],
)
def test_file_cut_short(name, kind):
    with pytest.raises(DataError, match=f"This {kind} file cannot be read"):
        read(stored(name)[:-30])


def test_other_formats_are_named():
    feather, tar = io.BytesIO(), io.BytesIO()
    frame().to_feather(feather)
    with tarfile.open(fileobj=tar, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("data.csv"))
    sparse = np.arange(500.0).tobytes()
    for data, name in [
        (feather.getvalue(), "Feather"),
        (tar.getvalue(), "tar"),
        (sparse, "no for"),
    ]:
        with pytest.raises(DataError, match=name):
            read(data)


@pytest.mark.parametrize("name", ["X", "A", "B", "PAR1", "BZh"])
def test_text_that_begins_like_another_format(name):
    assert read(f"{name}\n2\n30\n")[name].tolist() == [2, 30]
