"""Measured tables, written into a page of the manual after their `<!-- table: NAME -->`."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from rtbeat.errors import RtbeatError
from rtbeat.export.results import write_text

Table = list[Sequence[str]]  # the header first


def markdown(table: Table) -> str:
    header, *rows = table
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows))


def check_page(page: Path, names: Iterable[str]) -> None:
    """Refuse the wrong page before the work."""
    if not page.is_file():
        raise RtbeatError(f"{page} is no file: give the path of a page in docs/")
    for name in names:
        _place_of(name, page.read_text("utf-8", "replace"))


def update_page(page: Path, tables: dict[str, Table]) -> None:
    text = page.read_text("utf-8")
    for name, table in tables.items():
        start, end = _place_of(name, text)
        text = text[:start] + markdown(table) + text[end:]
    write_text(page, text)


def _place_of(name: str, text: str) -> tuple[int, int]:
    if place := re.search(rf"<!-- table: {name} -->\n((?:\|.*\n)*)", text):
        return place.span(1)
    raise RtbeatError(f"the page has no place for a table: add the line <!-- table: {name} -->")
