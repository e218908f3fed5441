import gzip

import numpy as np
import pandas as pd
import pytest

from ridelab.common.tables import Column, read_table
from ridelab.network import InputError, InputWarning

COLUMNS = [Column("driver", "id"), Column("base_pay", minimum=0), Column("seats", "whole")]
CLEAN = "driver,base_pay,seats\nZoë,8.75,1\nNA,1234.5,2\n007,0.125,3\n"


def read(tmp_path, content, columns=COLUMNS):
    path = tmp_path / "pay.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_table(path, columns)


def assert_clean(table):
    assert table.frame().to_dict("list") == {
        "driver": ["Zoë", "NA", "007"],
        "base_pay": [8.75, 1234.5, 0.125],
        "seats": [1, 2, 3],
    }


SAVED = {
    "plain": CLEAN,
    "byte-order-mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16-unmarked": CLEAN.encode("utf-16-be"),
    "gzip": gzip.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal-commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands-points": CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
    "sep-line": "sep=;\n" + CLEAN.replace(",", ";"),
    "loose-header": CLEAN.replace("driver,base_pay,seats", " Driver , BASE PAY,Seats\xa0"),
    "padded-cells": CLEAN.replace(",", ", "),
    "blank-lines": CLEAN.replace("\n", "\n\n") + "  \n,,\n",
    "title": "Pay by driver, March\n\n" + CLEAN,
    "empty-columns": CLEAN.replace("\n", ",,\n"),
    "ragged-row": CLEAN.replace("1\n", "1,,\n"),
    "currency": CLEAN.replace("8.75", "$8.75").replace("1234.5", '"$1,234.50"'),
    "percent": CLEAN.replace("0.125", "12.5%").replace(",3", ",3.0"),
}


@pytest.mark.parametrize("form", SAVED)
def test_files_as_people_save_them(tmp_path, form):
    assert_clean(read(tmp_path, SAVED[form]))


def test_a_legacy_code_page_is_read_and_said(tmp_path):
    with pytest.warns(InputWarning, match="Windows-1252"):
        assert_clean(read(tmp_path, CLEAN.encode("cp1252")))


def test_parquet_and_frames(tmp_path):
    frame = read(tmp_path, CLEAN).frame().astype({"driver": "category"}).rename(columns=str.upper)
    frame.to_parquet(tmp_path / "pay.parquet")
    assert_clean(read_table(tmp_path / "pay.parquet", COLUMNS))
    assert_clean(read_table(frame, COLUMNS))


def test_whole_number_ids_are_numbers(tmp_path):
    assert read(tmp_path, "driver\n7\n8.0\n", COLUMNS[:1])["driver"].tolist() == [7, 8]
    assert read_table(pd.DataFrame({"driver": [7.0, 8.0]}), COLUMNS[:1])["driver"].tolist() == [7, 8]


def test_a_large_file_that_turns_irregular_loses_and_repeats_no_row(tmp_path):
    rows = [f"{n},{n}.5,1{',,' * (n == 300_000)}\n" for n in range(320_000)]
    table = read(tmp_path, "A title\ndriver,base_pay,seats\n" + "".join(rows))
    np.testing.assert_array_equal(table["base_pay"], np.arange(320_000) + 0.5)
    with pytest.raises(InputError, match=r"row 40001 \(line 40003\): base_pay is 'x'"):
        read(tmp_path, "driver,base_pay,seats\n\n" + "".join(rows[:40_000]) + "a,x,1\n")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "pay.csv is empty"),
        (b"PK\x03\x04...", "not a zip file"),
        (b"PAR1 cut off", "not a whole Parquet file"),
        (CLEAN.replace("seats", "places"), "no column 'seats'; it has: driver, base_pay, places"),
        (CLEAN.replace("seats", "seats,Seats"), "two columns named 'seats'"),
        (CLEAN.replace("1234.5", ""), r"pay.csv, row 2 \(line 3\): base_pay is missing"),
        (CLEAN.replace("\nNA,1234.5", "\n\nNA,lots"), r"row 2 \(line 4\): base_pay is 'lots', which is not a number"),
        (CLEAN.replace("1234.5", "-1"), "base_pay is -1, and cannot be negative"),
        (CLEAN.replace("1234.5", "inf"), "finite"),
        (CLEAN.replace(",2", ",2.5"), "seats is 2.5, not a whole number"),
        (CLEAN.replace("8.75", "8,75"), "line 2: 4 values under 3 headers"),
        (CLEAN.replace("Zoë", '"Zoë'), "line 2: a quote is never closed"),
        ("driver;base_pay;seats\na;1,234;1\n", "decimal or a thousands comma"),
    ],
)
def test_faults_are_named(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_a_file_that_unpacks_out_of_all_proportion_is_refused(tmp_path):
    with pytest.raises(InputError, match="unpacks to over 256 MB"):
        read(tmp_path, gzip.compress(b"\n" * (1 << 20)) * 300)
