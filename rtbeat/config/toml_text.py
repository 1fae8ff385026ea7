"""Changing the text of a TOML file so that each comment stays with its key, list item or table.

tomlkit gives the comment above a key or table to the one before, which is wrong once they move or go.
Here a comment belongs to the line that it is on or directly above. What is removed stays as a comment
if it had one, so that its comment is neither lost nor taken for a neighbour's.
"""

import re
import tomllib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from rtbeat.config.merging import origins

TOKEN = re.compile(
    r'''"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?\'{3,5}|"(?:\\.|[^"\\])*"|'[^']*'|\#[^\n]*|[^][{}"'#,=\n]+|.''',
    re.S,
)
ESCAPED = re.compile(r'["\\\x00-\x1f\x7f]')

Reader = Callable[[Any], Any]  # gives the same for all spellings of one value


@dataclass
class Entry:
    """A key with its value, a table's header or an item of a list. Without `code`, only comments."""

    above: list[str] = field(default_factory=list)  # comments and empty lines
    code: str = ""
    comment: str = ""  # after it, with the spaces between

    @property
    def key(self) -> str | None:
        return next(iter(tomllib.loads(self.code)), None)

    @property
    def is_commented(self) -> bool:
        inside = any(token[0] == "#" for token in TOKEN.findall(self.code))
        return bool(self.comment or inside or (self.above and self.above[-1].strip()))

    def lines(self, comma: str = "") -> list[str]:
        return [*self.above, self.code + comma + self.comment] if self.code else self.above

    def comment_out(self) -> None:
        lines = (self.code + self.comment).split("\n") if self.code else []
        self.above += [re.sub(r"^\s*", r"\g<0># ", line) for line in lines]
        self.code = self.comment = ""

    def remove(self) -> None:
        if self.is_commented:
            self.comment_out()
        self.code = ""


class TomlText:
    """`text` is valid TOML, with \\n for its line ends."""

    def __init__(self, text: str) -> None:
        self._tables: list[list[Entry]] = [[]]  # the first holds the keys above any header
        for entry in _entries(text, "\n"):
            if entry.code.lstrip().startswith("[") or not entry.code:
                self._tables[-1].append(Entry(_take_footnotes(entry)))
                self._tables.append([])
            self._tables[-1].append(entry)

    def __str__(self) -> str:
        return "".join(f"{line}\n" for table in self._tables for entry in table for line in entry.lines())

    def set(self, key: str, value: Any, read_item: Reader = lambda item: item) -> None:
        """Set a key at the top; None removes it. A list of dictionaries becomes [[tables]]."""
        top = self._tables[0]
        headed = [at for at, table in enumerate(self._tables) if at and table[0].key == key]
        is_inline = any(entry.key == key for entry in top)
        if headed or (not is_inline and isinstance(value, list) and isinstance(value[0], dict)):
            self._set_tables(key, headed, value or [], read_item)
        else:
            _set_key(top, key, value, read_item)

    def _set_tables(self, key: str, places: list[int], items: Sequence[Any], read: Reader) -> None:
        old = [self._tables[at] for at in places]
        values = [read(tomllib.loads("\n".join(entry.code for entry in table[1:]))) for table in old]
        heading = _take_loose(old[0][0]) if old else []  # of them all
        known, new = origins(values, items), []
        for at, item in enumerate(items):
            table, was = (
                (old[known[at]], values[known[at]]) if at in known else ([Entry([], f"[[{key}]]")], {})
            )
            for name in was | item:
                if was.get(name) != item.get(name):
                    _set_key(table, name, item.get(name))
            new.append(table)
        for at in sorted(set(range(len(old))) - set(known.values())):
            loose = _take_loose(old[at][0])
            commented = any(entry.is_commented for entry in old[at])
            for entry in old[at]:
                entry.comment_out()
            new.insert(at, [Entry(loose), *(old[at] if commented else [])])
        first = places[0] if places else len(self._tables)
        self._tables = [table for at, table in enumerate(self._tables) if at not in places]
        for table in filter(_has_words, ([Entry(heading)], *new)):
            opening = next(entry for entry in table if entry.lines())
            if opening.lines()[0].strip() and any(map(_has_words, self._tables[:first])):
                opening.above.insert(0, "")
            self._tables.insert(first, table)
            first += 1


def _entries(text: str, separator: str) -> Iterator[Entry]:
    """Those of a file, or of the inside of a list. The last has only the comments after the others."""
    entry, last, depth, line = Entry(), None, 0, ""
    for token in TOKEN.findall(text if text.endswith("\n") or not text else text + "\n"):
        if depth or not (token in ("\n", separator) or token[0] == "#"):
            depth += (token in ("[", "{")) - (token in ("]", "}"))
            line += token
            continue
        if line.strip() and not line.lstrip().startswith("#"):
            entry.code = line.rstrip()
            yield entry
            entry, last, line = Entry(), entry, line[len(entry.code) :]
        if token[0] == "#":
            line += token
        elif token == "\n":
            if last:
                last.comment = line if line.strip() else ""
            else:
                entry.above.append(line)
            last, line = None, ""
    yield entry


def _take_footnotes(entry: Entry) -> list[str]:
    """The comments that touch the table before `entry`, and not `entry` itself."""
    empty = [at for at, line in enumerate(entry.above) if not line.strip()]
    end = empty[0] if empty else 0 if entry.code else len(entry.above)
    taken, entry.above = entry.above[:end], entry.above[end:]
    return taken


def _take_loose(entry: Entry) -> list[str]:
    """The comments that an empty line parts from `entry`."""
    end = max((at for at, line in enumerate(entry.above) if not line.strip()), default=0)
    taken, entry.above = entry.above[:end], entry.above[end:]
    return taken


def _has_words(table: list[Entry]) -> bool:
    return any(line.strip() for entry in table for line in entry.lines())


def _set_key(table: list[Entry], key: str, value: Any, read_item: Reader = lambda item: item) -> None:
    entry = next(
        (entry for entry in table if not entry.code.lstrip().startswith("[") and entry.key == key), None
    )
    if entry is None:
        if value is not None:
            table.append(Entry([], f"{key} = {_written(value)}"))
    elif value is None:
        entry.remove()
    else:
        name, old = re.split(r"(?<==)\s*", entry.code, maxsplit=1)
        if isinstance(value, list) and old.startswith("[") and "\n" in old:
            entry.code = f"{name} {_edited_list(old, value, read_item)}"
        else:
            entry.code = f"{name} {_written(value)}"


def _edited_list(code: str, items: Sequence[Any], read: Reader) -> str:
    """With an item on each line."""
    *old, end = _entries(code[1:-1].rstrip(" \t"), ",")
    first = (old[0] if old else end).above
    opening = first.pop(0) if first else ""  # the rest of the bracket's line
    indent = next((each.code.removesuffix(each.code.lstrip()) for each in old[-1:]), "") or "  "
    values = [read(tomllib.loads(f"item = {entry.code}")["item"]) for entry in old]
    known, new = origins(values, items), []
    for at, item in enumerate(items):
        entry = old[known[at]] if at in known else Entry()
        is_same = at in known and values[known[at]] == item
        entry.code = indent + (entry.code.lstrip() if is_same else _written(item))
        new.append(entry)
    for at in sorted(set(range(len(old))) - set(known.values())):
        old[at].code += ","
        old[at].remove()
        new.insert(at, old[at])
    return "\n".join([f"[{opening}", *(line for entry in (*new, end) for line in entry.lines(",")), "]"])


def _written(value: Any) -> str:
    if isinstance(value, str):
        escaped = ESCAPED.sub(lambda c: f"\\{c[0]}" if c[0] in '"\\' else f"\\u{ord(c[0]):04x}", value)
        return f'"{escaped}"'
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_written(each)}" for key, each in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_written, value))}]"
    return str(value).lower().removesuffix(".0")
