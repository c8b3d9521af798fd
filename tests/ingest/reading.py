"""Reading a file that a test spells out. Expected values are the file's own, converted by the units' definitions."""

import io
import zipfile
from datetime import datetime
from pathlib import Path

import polars as pl
import pytest
import xlsxwriter

from fleet.align.snapshots import aligned
from fleet.ingest import Known, Options, Parsed, Source, read_files
from fleet.vocabulary.errors import FleetError, Question
from fleet.vocabulary.meters import Meter

PSI, FOOT, ATMOSPHERE = 6894.757293168, 0.3048, 101_325
SIX, SEVEN = datetime(2026, 3, 13, 6), datetime(2026, 3, 13, 7)
METERS = {
    **{tag: Meter(tag, "usm", fluid="gas", layout="parallel") for tag in ("FT-101", "FT-102", "007", "21-FT-1001")},
    **{tag: Meter(tag, "orifice") for tag in ("FE-1", "MAX-1", "Kårstø", "=1+1")},
}
FLEET = Known(METERS)


def read_all(*files: str | bytes, known: Known = FLEET, scratch: Path = Path("unused"), **options) -> list[Parsed]:
    sources = [Source("log", file.encode() if isinstance(file, str) else file) for file in files]
    return read_files(sources, Options(**options), known, scratch)


def read(file: str | bytes, **options) -> Parsed:
    (parsed,) = read_all(file, **options)
    return parsed


def rows(file: str | bytes, **options) -> pl.DataFrame:
    """The rows of a file of which nothing may be set aside. Those of a log are its snapshots."""
    parsed = read(file, **options)
    assert parsed.set_aside.rows() == []
    found = parsed.rows.collect()
    if parsed.kind == "snapshots" and not found.select("meter", "time").is_duplicated().any():
        found = aligned(found).sort("line", maintain_order=True)
    return found.drop("line", "booked_as", strict=False)


def notes(file: str | bytes, **options) -> str:
    return " ".join(read(file, **options).notes)


def refusal(file: str | bytes, **options) -> str:
    with pytest.raises(FleetError) as caught:
        read_all(file, **options)
    return str(caught.value)


def question(file: str | bytes, **options) -> str:
    """The option that the reader asks for."""
    with pytest.raises(Question) as caught:
        read_all(file, **options)
    return caught.value.option


def workbook(sheets: dict[str, list]) -> bytes:
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"default_date_format": "dd/mm/yyyy hh:mm", "in_memory": True}) as book:
        book.set_properties({"created": SIX})
        for title, cells in sheets.items():
            sheet = book.add_worksheet(title)
            for index, row in enumerate(cells):
                sheet.write_row(index, 0, row)
    return data.getvalue()


def zipped(members: dict[str, str | bytes]) -> bytes:
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return data.getvalue()
