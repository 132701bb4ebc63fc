"""The parts of an xlsx file that its sheets share.

The XML is read directly: openpyxl makes an object of every empty cell left of a filled one, needs
a second pass to see formulas, and does not know Strict OOXML.
"""

from __future__ import annotations

import contextlib
import copy
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import cached_property
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from mechkit.errors import InputError
from mechkit.files import limits
from mechkit.files.names import composed
from mechkit.files.raw.formats import other_archive

_BOOK = "xl/workbook.xml"
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_TRUE = ("1", "true")


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


class Workbook:
    """An xlsx file, which is unpacked only after its size has been checked."""

    def __init__(self, label: str, data: bytes) -> None:
        self.label = label
        with self.guarded():
            self.archive = zipfile.ZipFile(io.BytesIO(data))
            if _BOOK not in self.archive.namelist():
                raise other_archive(self.archive.namelist(), label)
            self._require_small(len(data))
            book = self._parsed(_BOOK)
            self.namespace = book.tag.removesuffix("workbook")
            self.is_uncomputed = _is_set(book, "calcPr", "fullCalcOnLoad")
            self.is_from_1904 = _is_set(book, "workbookPr", "date1904")
            self._links = {
                link.attrib["Id"]: (link.attrib["Type"].rpartition("/")[2], _target(link))
                for link in self._parsed("xl/_rels/workbook.xml.rels")
            }
            self.parts: dict[str, str] = {}
            self.hidden: set[str] = set()
            for sheet in book.iterfind("{*}sheets/{*}sheet"):
                self._add(sheet)

    def _add(self, sheet: Element) -> None:
        title = unescaped(sheet.attrib["name"])
        links = [value for key, value in sheet.attrib.items() if key.endswith("}id")]
        kind, part = self._links[links[0]] if links and links[0] else ("", "")
        if kind == "worksheet":
            self.parts[title] = part
            self.hidden |= {title} if sheet.get("state", "visible") != "visible" else set()

    @cached_property
    def strings(self) -> list[str]:
        strings = []
        for part in self._linked("sharedStrings"):
            for item in self.elements(part, "si"):
                strings.append(self.text(item))
        return strings

    @cached_property
    def number_formats(self) -> dict[str, str]:
        """The number format of each style."""
        from openpyxl.styles.numbers import BUILTIN_FORMATS

        formats = {}
        for styles in map(self._parsed, self._linked("styles")):
            known = {str(number): code for number, code in BUILTIN_FORMATS.items()}
            for own in styles.iterfind("{*}numFmts/{*}numFmt"):
                known[own.attrib["numFmtId"]] = own.get("formatCode", "")
            for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
                formats[str(index)] = known.get(style.get("numFmtId", "0"), "General")
        return formats

    @cached_property
    def struck_styles(self) -> set[str]:
        """The styles whose text is struck through."""
        struck = set()
        for styles in map(self._parsed, self._linked("styles")):
            lines = [font.find("{*}strike") for font in styles.iterfind("{*}fonts/{*}font")]
            fonts = {
                str(index)
                for index, line in enumerate(lines)
                if line is not None and line.get("val", "1") in _TRUE
            }
            used = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
            struck |= {str(index) for index, style in used if style.get("fontId") in fonts}
        return struck

    def elements(self, part: str, *names: str) -> Iterator[Element]:
        """The elements of these names, each emptied once it has been used."""
        tags = {self.namespace + name for name in names}
        with self.archive.open(part) as stream:
            for _, element in ElementTree.iterparse(stream):
                if element.tag in tags:
                    yield element
                    element.clear()

    def text(self, item: Element) -> str:
        """A string's runs as one text, without its phonetic guide."""
        plain, run = self.namespace + "t", self.namespace + "r"
        pieces = (p.findtext(plain) if p.tag == run else p.tag == plain and p.text for p in item)
        return unescaped("".join(piece for piece in pieces if piece))

    def _linked(self, kind: str) -> list[str]:
        present = self.archive.namelist()
        linked = [part for each, part in self._links.values() if each == kind]
        return [part for part in (*linked, f"xl/{kind}.xml") if part in present][:1]

    def _parsed(self, part: str) -> Element:
        return ElementTree.fromstring(self.archive.read(part))

    def _require_small(self, packed: int) -> None:
        size = sum(part.file_size for part in self.archive.infolist())
        allowed = max(limits.WORKBOOK_RATIO_FROM, limits.WORKBOOK_RATIO * packed)
        if size > (allowed := min(allowed, limits.FILE_BYTES)):
            raise InputError(
                f"{self.label}: unpacks to {size:,} bytes, past the limit of {allowed:,} "
                "for a workbook of its size; save the tables as CSV"
            )
        for part in self.archive.infolist():
            self._require_bounded(part)

    def _require_bounded(self, part: zipfile.ZipInfo) -> None:
        """Some parts are unpacked in one go, and entities expanded, whatever size that takes."""
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(f"{part.filename} is packed in an unusual way")
        longer = copy.copy(part)
        longer.file_size += 1
        size, tail = 0, b""
        with self.archive.open(longer) as stream:
            while chunk := stream.read(2**20):
                if part.filename.endswith((".xml", ".rels")) and b"<!ENTITY" in tail + chunk:
                    raise ValueError(f"{part.filename} declares XML entities")
                size, tail = size + len(chunk), chunk[-8:]
        if size != part.file_size:
            raise ValueError(f"{part.filename} is not of its declared size")

    @contextlib.contextmanager
    def guarded(self) -> Iterator[None]:
        """Damage shows as whatever exception the unpacking or the parsing happens to raise."""
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            cause = str(error).partition("\n")[0][:80] or type(error).__name__
            raise InputError(f"{self.label}: the workbook is damaged ({cause})") from None


def unescaped(text: str) -> str:
    """`_x000D_` stands for a character, and `_x005F_` for the underscore of text that looks so."""
    if "_x" in text:
        units = _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text)
        text = units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return composed(text)


def _is_set(book: Element, name: str, switch: str) -> bool:
    return any(element.get(switch) in _TRUE for element in book.iterfind("{*}" + name))


def _target(link: Element) -> str:
    return posixpath.normpath(posixpath.join("/xl", link.attrib["Target"])).lstrip("/")
