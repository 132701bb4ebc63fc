"""Why a header will not do, and the option that mends it."""

from __future__ import annotations

from mechkit.errors import InputError
from mechkit.files.names import flag
from mechkit.files.tables.headers import Header
from mechkit.files.tables.wording import is_count, lookalike
from mechkit.model.table import Column

_NAMES_LISTED = 8


def settle(header: Header) -> dict[str, int]:
    """The one place of each column that is present, or an error that says how to choose it."""
    if cause := _objection(header):
        raise header.fault(cause)
    return {name: places[0] for name, places in header.places.items() if places}


def column_flag(name: str, text: str = "") -> str:
    """The option that reads a column from under a header, or with no text leaves it out."""
    return flag("column", f"{name}={text}")


def waiver(name: str) -> str:
    return f"to do without it, give {column_flag(name)}"


def _objection(header: Header) -> str | None:
    request, options = header.request, header.sheet.options.columns
    chosen, readers = request.chosen(options), dict[int, str]()
    if not any(header.places[column.name] for column in request.own):
        return _unknown(header) or _missing(request.own[0], header)
    if cause := _unknown(header):
        return cause
    for column in request.columns:
        name, places = column.name, header.places[column.name]
        is_chosen = chosen.get(name) in header.followed
        if len(places) > 1:
            texts = [header.names[place] for place in places]
            if len(set(texts)) < len(texts):
                return f"two columns are called {max(texts, key=texts.count)!r}; rename one"
            flags = " or ".join(column_flag(name, text) for text in texts)
            return f"{name} may be {' or '.join(map(repr, texts))}; choose, as in {flags}"
        if places and not is_chosen and name not in request.added:
            if (other := readers.setdefault(places[0], name)) != name:
                text = header.names[places[0]]
                flags = " or ".join(column_flag(each, text) for each in (other, name))
                return f"{text!r} may be {other} or {name}; choose, as in {flags}"
        elif not places and column.required and column.role != "id":
            return _missing(column, header)
        elif not places and not is_chosen and (near := _near(column, header)):
            is_group = name in request.group_by and len(request.group_by) == 1
            fix = flag("group-by", near) if is_group else column_flag(name, near)
            return f"{near!r} looks like the column {name}; read it with {fix}, or else rename it"
    return None


def _unknown(header: Header) -> str | None:
    """The complaint about a header that --column names, and that the sheet should have."""
    options = header.sheet.options.columns
    chosen = header.request.chosen(options)
    for column in header.request.columns:
        key = chosen.get(column.name, "")
        is_needed = column.required or key in header.followed
        if options.get(key) and not header.places[column.name] and is_needed:
            return str(InputError.unknown("column", options[key], filter(None, header.names)))
    return None


def _near(column: Column, header: Header) -> str | None:
    unread = header.unread
    names = (unread[place] for place in unread if header.suits(column, place))
    # `votes` is no misspelling of `voter`.
    return lookalike(column, (n for n in names if column.role != "id" or not is_count(n)))


def _missing(column: Column, header: Header) -> str:
    names = [name[:40] for name in header.names if name]
    listed = ", ".join(map(repr, names[:_NAMES_LISTED])) + ", ..." * (len(names) > _NAMES_LISTED)
    aliases = f" (or {', '.join(column.aliases[:_NAMES_LISTED])})" if column.aliases else ""
    if header.sheet.is_text and len(header.names) == 1 and not header.names[0].isalnum():
        fix = "the first row must name the columns, and --delimiter says what separates them"
    elif near := _near(column, header):
        fix = f"if it is {near!r}, give {column_flag(column.name, near)}"
    else:
        fix = f"a header row must name it, or give --column {column.name}=HEADER"
    return f"no column {column.name}{aliases} among {listed}; {fix}"
