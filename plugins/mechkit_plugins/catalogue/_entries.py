"""Short ways to list what a family exports."""

from mechkit import Entry


def entries(package: str, kind: str, *rows: tuple[str, str, str]) -> list[Entry]:
    """Entries from rows of name, attribute of `mechkit_plugins.<package>`, and summary."""
    module = f"mechkit_plugins.{package}"
    return [Entry(name, f"{module}:{target}", summary, kind) for name, target, summary in rows]
