"""The flags that say how to read a file, for every command that reads one.

@reads_files
def command(files: list[str], *, reading: Reading) -> None:
    market = mechkit.load_market(reading.source(files))
"""

import functools
import inspect
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from typer import Option

from mechkit.cli.accounts import telling_accounts
from mechkit.errors import InputError

FILES_HELP = "JSON, CSV, xlsx or a folder of tables. TABLE=FILE says which table a file is."


def _flag(metavar: str, text: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=text, show_default=False)


class Reading(NamedTuple):
    """The reading flags as they were given."""

    encoding: Annotated[str | None, _flag("NAME", "The text's encoding, such as cp1252.")] = None
    delimiter: Annotated[str | None, _flag("CHAR", "What separates cells: ';', tab, ...")] = None
    decimal: Annotated[str | None, _flag("point|comma", "The decimal mark.")] = None
    percent: Annotated[str | None, _flag("fraction|points", "Read 12% as 0.12 or as 12.")] = None
    sheet: Annotated[list[str] | None, _flag("[TABLE=]NAME", "The sheet to read.")] = None
    column: Annotated[
        list[str] | None, _flag("NAME=HEADER", "Read a column from under this header.")
    ] = None
    setting: Annotated[
        list[str] | None, _flag("KEY=VALUE", "Set a field of the market.", "--set")
    ] = None
    repeats: Annotated[
        str | None, _flag("highest|lowest|last", "Which of one bidder's rows counts.")
    ] = None
    where: Annotated[
        list[str] | None, _flag("HEADER=TEXT", "Read only the rows with this text in a column.")
    ] = None

    def source(self, files: str | Sequence[str] | None, *, used: set[str] | None = None) -> Any:
        """The files as one `mechkit.Source`, or None if there are none.

        Inputs that share the flags share a set `used`, since not all need apply to each.
        """
        from mechkit.files.source import SharedSource, Source

        if not files:
            given = [name for name, value in self._asdict().items() if value]
            if given:
                flag = "set" if given[0] == "setting" else given[0]
                raise InputError(f"--{flag} says how to read a file, but no file is given")
            return None
        parts = [_part(file) for file in ([files] if isinstance(files, str) else files)]
        sheets = self.sheet or []
        is_plain = len(sheets) == 1 and "=" not in sheets[0]
        make = Source if used is None else functools.partial(SharedSource, used=used)
        return make(
            parts[0] if len(parts) == 1 else parts,
            encoding=self.encoding,
            delimiter=self.delimiter,
            decimal=self.decimal,
            percent=self.percent,
            sheet=sheets[0] if is_plain else _pairs(sheets, "--sheet TABLE=NAME") or None,
            columns=_pairs(self.column, "--column NAME=HEADER"),
            settings=_pairs(self.setting, "--set KEY=VALUE"),
            repeats=self.repeats,
            where=_pairs(self.where, "--where HEADER=TEXT"),
        )


def reads_files(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the reading flags in place of its parameter `reading`."""

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> None:
        reading = Reading(*(arguments.pop(name) for name in Reading._fields))
        with telling_accounts():
            command(**arguments, reading=reading)

    own = inspect.signature(command, eval_str=True).parameters.values()
    flags = inspect.signature(Reading).parameters.values()
    set_parameters(with_flags, [*(p for p in own if p.name != "reading"), *flags])
    return with_flags


def set_parameters(command: Any, parameters: Sequence[inspect.Parameter]) -> None:
    """Make Typer see these parameters on a function that takes keywords."""
    command.__signature__ = inspect.Signature(
        [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    )
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}


def _part(file: str) -> str | dict[str, Path]:
    table, _, path = file.partition("=")
    is_named = path and table.isidentifier() and not Path(file).exists()
    return {table: Path(path)} if is_named else file


def _pairs(given: Sequence[str] | None, form: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for pair in given or ():
        key, equals, value = (part.strip() for part in pair.partition("="))
        if not key or not equals:
            raise InputError(f"expected {form}, not {pair!r}")
        if pairs.setdefault(key, value) != value:
            raise InputError(f"{form.split()[0]} gives {key} twice")
    return pairs
