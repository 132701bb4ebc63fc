import io
import zipfile
from typing import ClassVar

import attrs
import openpyxl
import pytest

import mechkit
from mechkit import Column, InputError


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Write a file in the current folder, which is a new one, and return its name."""
    monkeypatch.chdir(tmp_path)

    def write(content, name="bids.csv", encoding="utf-8"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        data = content if isinstance(content, bytes) else content.encode(encoding)
        (tmp_path / name).write_bytes(data)
        return name

    return write


@pytest.fixture
def workbook(write):
    """Write sheets of rows. `change` edits the workbook, and `replace` the XML of its parts."""

    def workbook(sheets, name="book.xlsx", change=None, replace=()):
        book, plain, edited = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        if change:
            change(book)
        book.save(plain)
        with zipfile.ZipFile(plain) as old:
            parts = {part: old.read(part) for part in old.namelist()}
        for before, after in replace:
            assert any(before in data for data in parts.values()), before
            parts = {part: data.replace(before, after) for part, data in parts.items()}
        with zipfile.ZipFile(edited, "w", zipfile.ZIP_DEFLATED) as new:
            for part, data in parts.items():
                new.writestr(part, data)
        return write(edited.getvalue(), name)

    return workbook


@pytest.fixture(scope="session")
def bids():
    """The (id, value) pairs of a single-item market."""

    def bids(data, **options):
        market = mechkit.load_market(mechkit.Source(data, **options), "single_item")
        return [(bidder.id, bidder.value) for bidder in market.agents]

    return bids


@pytest.fixture(scope="session")
def refusal():
    """The message with which a call is refused."""

    def refusal(call, *arguments, **options):
        with pytest.raises(InputError) as caught:
            call(*arguments, **options)
        return str(caught.value)

    return refusal


@attrs.frozen
class Stall(mechkit.Market):
    """A kind with an optional table, settings of each type, and a format of its own."""

    prices: tuple[float, ...]
    notes: tuple[str, ...] = ()
    code: str = ""
    is_open: bool = True
    hours: dict[str, int] = attrs.field(factory=dict)

    kind = "stall"
    suffixes = (".stall", ".txt")
    layout: ClassVar = {
        "prices": (Column("fruit"), Column("price", float)),
        "notes": (Column("note"),),
    }

    @classmethod
    def from_tables(cls, tables, settings):
        notes = tables["notes"]["note"] if "notes" in tables else []
        return cls.from_fields({**settings, "prices": tables["prices"]["price"], "notes": notes})

    @classmethod
    def from_text(cls, text, suffix):
        if not text.startswith("%\n"):
            raise InputError("line 1: expected %")
        return cls(tuple(map(float, text[1:].split())), code=suffix)


@pytest.fixture(scope="session")
def stall():
    return Stall
