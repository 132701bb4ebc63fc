"""Short ways to list what a family exports."""

from mechkit import Entry

# Plugins written for the first release may use these names for their own, and keep them.
REPLACEABLE = frozenset(
    {
        "call_market",
        "monotone",
        "order_book",
        "ordinally_efficient",
        "participation",
        "probabilistic_serial",
        "procurement",
        "reverse_first_price",
        "reverse_second_price",
        "shill_proof",
        "within_budget",
    }
)


def entries(package: str, kind: str, *rows: tuple[str, str, str]) -> list[Entry]:
    """Entries from rows of name, attribute of `mechkit_plugins.<package>`, and summary."""
    module = f"mechkit_plugins.{package}"
    return [
        Entry(name, f"{module}:{target}", summary, kind, replaceable=name in REPLACEABLE)
        for name, target, summary in rows
    ]
