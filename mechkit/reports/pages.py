"""HTML pages. They hold their own style and images, run no script, and escape all text."""

from __future__ import annotations

import base64
import functools
import hashlib
import re
from typing import Any

import jinja2
import markupsafe

from mechkit.checking.witness import Witness
from mechkit.files.writing import json_text
from mechkit.text import printable


def render(template: str, whole: bool, **values: Any) -> str:
    """A whole page, or the fragment that a notebook shows."""
    page = _environment().get_template(template)
    # A notebook holds many fragments in one document, and their ids must not meet.
    key = hashlib.sha256(ascii(values).encode()).hexdigest()[:8]
    text = page.render(whole=whole, key=f"mechkit-{key}", **values)
    return text.encode(errors="backslashreplace").decode()


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("mechkit.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters.update(breakable=_breakable, download=_download)
    return environment


def _breakable(name: str) -> markupsafe.Markup:
    """A name that a narrow page may fold after its punctuation."""
    return markupsafe.Markup("<wbr>").join(re.split(r"(?<=[:,_])", printable(name)))


def _download(witness: Witness) -> str:
    stored = json_text(witness.to_json()).encode()
    return "data:application/json;base64," + base64.b64encode(stored).decode()
