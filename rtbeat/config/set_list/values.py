"""Which of a song's fields a cell or a heading stands for."""

import re
from collections.abc import Sequence

from rtbeat.config.set_list.table import Row, unguarded
from rtbeat.config.song import BLANKS, FIELDS, NUMBER, TEMPO, plain, read_song
from rtbeat.errors import SettingError
from rtbeat.settings import BPM_LIMITS, FOLLOW_MODES

SIGNATURE = r"\d\d? ?/ ?(?:2|4|8|16)"
KEY_OR_LENGTH = r"(?-i:[A-G])[#b♯♭]?(?: ?maj(?:or)?| ?min(?:or)?|m)?|\d\d?:\d\d(?::\d\d)?"
# Any field is known by its own name. Of two headings for one field, the earlier here wins.
OTHER_HEADINGS = {
    "title": "songtitle songname tracktitle trackname song songs tune track name piece titel titre titulo "
    "titolo",
    "tempo": "bpm tempobpm beatsperminute",
    "meter": "metre timesignature timesig signature beatsperbar takt taktart",
    "count-in": "countinbeats countoff",
    "follow": "followmode",
    "coast": "coasting coasttime coastingtime coastseconds",
    "program": "programme programchange midiprogram prog pc patch",
    "channel": "midichannel programchannel ch",
    "transpose": "transposition semitones",
    "timecode": "tc smpte",
}
HEADINGS = {
    name: field
    for field in FIELDS
    for name in (field.replace("-", ""), *OTHER_HEADINGS.get(field, "").split())
}


def field_of(cell: str) -> str | None:
    """The field that a value shows by its form alone."""
    text = plain(cell)
    if tempo := TEMPO.fullmatch(text):
        low, high = BPM_LIMITS
        return "tempo" if tempo[1] != text or low <= float(text.replace(",", ".")) <= high else None
    return "meter" if re.fullmatch(SIGNATURE, text) else "follow" if text in FOLLOW_MODES else None


def heading_name(cell: str) -> str:
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", plain(cell).replace("í", "i").replace("#", "number"))


def field_headed(cell: str) -> str | None:
    """A heading such as "Click BPM" counts too."""
    loosely = "tempo" if re.fullmatch(r"\D*\b(?:bpm|tempo)\b\D*", plain(cell).replace("_", " ")) else None
    return HEADINGS.get(heading_name(cell), loosely)


def find_roles(rows: Sequence[Row], headings: Row | None) -> list[str | None]:
    """Columns are known by their headings, or else by what most of their cells hold."""
    width = max(len(row.cells) for row in (*rows, headings) if row)
    columns = [[cell for row in rows if plain(cell := row.cell(at)) not in BLANKS] for at in range(width)]
    names = [headings.cell(at) if headings else "" for at in range(width)]
    ranks = {name: rank for rank, name in enumerate(HEADINGS)}
    roles: list[str | None] = [None] * width
    for at in sorted(range(width), key=lambda at: ranks.get(heading_name(names[at]), len(ranks))):
        field = field_headed(names[at]) or _field_of_most(columns[at])
        # Under a heading such as "Page", numbers are no tempi. "Time" may well head the meters.
        allowed = not headings or field_headed(names[at]) or field == "meter"
        if field and allowed and field not in roles and _suits(field, columns[at]):
            roles[at] = field
    if "title" not in roles:
        headed = [at for at in range(width) if field_headed(names[at]) == "title"]
        free = [at for at in range(width) if not roles[at] and columns[at]]
        words = [at for at in free if not _most(columns[at], rf"{NUMBER}\.?|{KEY_OR_LENGTH}")]
        for at in (headed or words or free)[:1]:
            roles[at] = "title"
    return roles


def _field_of_most(cells: list[str]) -> str | None:
    fields = [field_of(cell) for cell in cells if plain(cell) not in ("free", "rubato")]
    numbering = cells[:2] == ["1", "2"]
    return None if numbering else next((f for f in fields if f and 2 * fields.count(f) >= len(fields)), None)


def _most(cells: list[str], pattern: str) -> bool:
    return 2 * sum(bool(re.fullmatch(pattern, cell)) for cell in cells) > len(cells)


def _suits(field: str, cells: list[str]) -> bool:
    """ "Track" may number the songs, "Tempo" may say "slow", and "Patch" may name a sound."""
    if field == "title":
        return not all(map(str.isdecimal, cells))
    if field in ("transpose", "timecode"):  # such a column may as well hold keys, capos or lengths
        return bool(cells) and all(_is_value(field, cell) for cell in cells)
    return any(cell[0].isdecimal() or _is_value(field, cell) for cell in cells)


def _is_value(field: str, cell: str) -> bool:
    try:
        return bool(read_song({"title": "any", field: unguarded(cell)}))
    except SettingError:
        return False
