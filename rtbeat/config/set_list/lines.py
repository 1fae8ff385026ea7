"""A song on a plain line, such as `Superstition 101` or `Hallelujah - 56 BPM - 6/8 - C`."""

import re

from rtbeat.config.set_list.rows import SIGNATURE
from rtbeat.config.song import NUMBER, TEMPO, plain
from rtbeat.errors import SettingError
from rtbeat.settings import BPM_LIMITS, FOLLOW_MODES

NUMBERING = re.compile(r"(?:\d{1,3}(?:[.):]| +[-\u2013])|[-*•]) +(?=\S)")
MOST_VALUES = 8  # after a title
SPACING = r"\s,@=(\[…\u2013\u2014\-"
GAP = rf"(?<![{SPACING}:/])(?:[{SPACING}]|(?!(?<=\d).\d)[:/])+"  # not the marks inside 3:45 and 6/8
LEADER = re.compile(r"(?<!\.)\.{2,}(?= ?\d)")  # dots that lead the eye to the tempo
# What bands note beside a tempo, and rtbeat has no use for: the key, the length, a comment.
KEY = r"(?-i:[A-G])[#b♯♭]?(?:m| ?maj(?:or)?| ?min(?:or)?)?"
ASIDE = rf"{KEY}|\d\d?:\d\d(?::\d\d)?"
COMMENT = r"(?:#|//) .*|\([^()\d]*\)"
MARKED_TEMPO = rf"(?:[♩~]=?|bpm:? ?)?{NUMBER}(?: ?bpm)?"
LAST_VALUE = re.compile(
    rf"{GAP}(?:in (?P<beats>[2-7])|(?:in )?(?P<value>{SIGNATURE}|{MARKED_TEMPO}|{'|'.join(FOLLOW_MODES)})"
    rf"|(?P<aside>{ASIDE}|{COMMENT}))[)\].,]*$",
    re.IGNORECASE,
)
FIRST_TEMPO = re.compile(rf"({NUMBER}(?: ?bpm)?){GAP}(?=\S)", re.IGNORECASE)
INNER_NUMBER = re.compile(rf"(?<=[\s(\[])({NUMBER}(?: ?bpm)?)(?=[\s)\],])", re.IGNORECASE)


def field_of_value(cell: str) -> str | None:
    text = plain(cell)
    if tempo := TEMPO.fullmatch(text):
        low, high = BPM_LIMITS
        return "tempo" if tempo[1] != text or low <= float(text.replace(",", ".")) <= high else None
    return "meter" if re.fullmatch(SIGNATURE, text) else "follow" if text in FOLLOW_MODES else None


def split_line(line: str) -> dict[str, str]:
    """A title, and then its values if it has any. Quotation marks keep a number in the title."""
    title = rest = LEADER.sub(" ", line[numbering.end() :] if (numbering := NUMBERING.match(line)) else line)
    fields: dict[str, str] = {}
    found: dict[str, str] = {}
    for _ in range(MOST_VALUES):
        if not ((last := LAST_VALUE.search(rest)) and last.start()):
            break
        field = "meter" if last["beats"] else last["value"] and field_of_value(last["value"])
        if "tempo" in found and field != "meter":
            break
        if field in found or not (field or last["aside"]):
            break
        if field == "tempo" and re.search(r"\d[-\u2013]$", rest[: last.start("value")]):
            raise SettingError(f"{line!r} ends in a range: give one tempo")
        rest = rest[: last.start()]
        found |= {field: last["beats"] or last["value"]} if field else {}
        if field in ("tempo", "meter") and not last["beats"]:  # without one, "Hold Me Tight" is all title
            title, fields = rest, dict(found)
    return fields | {"title": re.sub(r'^["“]([^"“”]*)["”]$', r"\1", title)}


def tempo_last(line: str) -> str | None:
    """`101 Superstition` turned round; None if it does not begin with a tempo."""
    first = FIRST_TEMPO.match(line)
    return f"{line[first.end() :]} {first[1]}" if first and field_of_value(first[1]) else None


def inner_tempo(title: str) -> str | None:
    """A number inside `title` that could be a tempo."""
    return next((number for number in INNER_NUMBER.findall(title) if field_of_value(number)), None)
