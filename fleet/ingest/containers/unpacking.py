"""From what the user handed over to the grids in it: text files, workbooks, and zips of either."""

import io
import re
import zipfile
from collections.abc import Iterator
from functools import partial
from pathlib import PurePosixPath
from typing import IO

from fleet.ingest import bounds
from fleet.ingest.containers.decoding import Stream
from fleet.ingest.containers.delimited import Delimited
from fleet.ingest.containers.grid import Grid
from fleet.ingest.containers.workbook import Sheet, sheets
from fleet.ingest.contract import Source
from fleet.vocabulary.errors import FleetError

_DATA_ENDINGS = ("", ".csv", ".tsv", ".txt", ".dat", ".log", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".zip")
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DOCUMENTS = {
    rb"%PDF-": "a PDF",
    rb"\{\\rtf": "a Word document",
    rb"\W*<(!doctype html|html|table)": "a web page",
    rb"\W*<\?xml": "XML",
}


def unpack(source: Source, encoding: str | None, skipped: list[str]) -> list[Grid]:
    """Members of a zip that hold no data are added to `skipped`."""
    if isinstance(source.data, bytes):
        stream = Stream(source.name, len(source.data), partial(io.BytesIO, source.data))
    else:
        path = source.data
        stream = Stream(source.name, path.stat().st_size, lambda: path.open("rb"))
    if stream.size > bounds.LARGEST_FILE:
        raise FleetError(f"{source.name} is larger than 4 GB. Split it by period or by meter.")
    grids, memory = [], 0
    for grid in _grids(stream, encoding, skipped, packed=False):
        grids.append(grid)
        memory += grid.memory if isinstance(grid, Sheet) else 0
        if memory > bounds.MOST_IN_SHEETS:
            raise FleetError(f"The sheets in {source.name} take over 1 GB of memory. Split it, or save them as CSV.")
    return grids


def _grids(stream: Stream, encoding: str | None, skipped: list[str], *, packed: bool) -> Iterator[Grid]:
    start = stream.start(64)
    if document := next((name for mark, name in _DOCUMENTS.items() if re.match(mark, start, re.IGNORECASE)), None):
        raise _unreadable(stream.name, document)
    if start.startswith(_OLD_EXCEL):
        yield from sheets(stream, stream.size, skipped)
    elif not start.startswith(_ZIP):
        yield Delimited(stream, encoding)
    else:
        with stream.open() as file, zipfile.ZipFile(file) as archive:
            members = archive.infolist()
            if any(member.header_offset < 0 for member in members):
                raise zipfile.BadZipFile
            unpacked = sum(member.file_size for member in members)
            if _WORKBOOK_PARTS & set(archive.namelist()):
                yield from sheets(stream, unpacked, skipped)
                return
        if any(member.filename == "word/document.xml" for member in members):
            raise _unreadable(stream.name, "a Word document")
        if packed:
            raise FleetError(f"{stream.name} is a zip inside a zip. Unpack it first.")
        if unpacked > bounds.LARGEST_UNPACKED or len(members) > bounds.MOST_MEMBERS:
            raise FleetError(f"{stream.name} unpacks to over 4 GB or {bounds.MOST_MEMBERS:,} files. Split it.")
        for member in members:
            path = PurePosixPath(member.filename)
            if member.is_dir() or "__MACOSX" in path.parts or path.name.startswith((".", "~$")):
                continue
            name = f"{stream.name}/{member.filename}"
            if member.flag_bits & 1:
                raise FleetError(f"{name} is protected by a password. Unpack it first.")
            if path.suffix.lower() in _DATA_ENDINGS:
                inner = Stream(name, member.file_size, partial(_open_member, stream, member))
                yield from _grids(inner, encoding, skipped, packed=True)
            else:
                skipped.append(name)


def _unreadable(name: str, document: str) -> FleetError:
    remedy = {
        "a PDF": "Ask the laboratory for the certificate as a workbook, or bring its tables into Excel (Data, "
        "Get Data, From File, From PDF), check them, and save as .xlsx.",
        "a Word document": "Paste its title block and tables into Excel, and save as .xlsx.",
    }
    return FleetError(
        f"{name} is {document}, which is not read. {remedy.get(document, 'Open it in Excel, and save it as .xlsx.')}"
    )


def _open_member(stream: Stream, member: zipfile.ZipInfo) -> IO[bytes]:
    file = stream.open()
    # Given a path, the zip closes the file along with its last member.
    if path := getattr(file, "name", None):
        file.close()
    with zipfile.ZipFile(path or file) as archive:
        return archive.open(member)
