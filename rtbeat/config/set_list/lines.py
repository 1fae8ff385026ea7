"""Songs on plain lines, such as `Superstition 101` or `3. Hallelujah - 56 BPM - 6/8 - C`."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from rtbeat.config.set_list.table import Remark, Row, Table
from rtbeat.config.set_list.values import KEY_OR_LENGTH, SIGNATURE, field_of
from rtbeat.config.song import NUMBER
from rtbeat.settings import FOLLOW_MODES

SLOW = 70  # BPM; below it, a number is about as likely to be the title's, as in "Route 66"
MARKS = r",;|@=()\[\]…\t\uff0c\uff08\uff09\u3001\u2013\u2014\-"
GAP = rf"(?:[\s{MARKS}]|\.\.++|(?!(?<=\d).\d)[:/\uff1a])++"  # not the marks inside 3:45 and 6/8
TEMPO = rf"(?:[♩~]=? ?|bpm:? ?|tempo:? ?|ca?\. ?)?(?>{NUMBER})(?: ?bpm)?"
VALUE = rf"(?:in )?(?P<meter>{SIGNATURE})|in (?P<beats>[2-7])|(?P<follow>{'|'.join(FOLLOW_MODES)})"
KNOWN = rf"(?:{VALUE}|{KEY_OR_LENGTH}|(?<=\()[^()]*(?=\)))(?![\w#/])"
AFTER_TEMPO = re.compile(rf"(?:{GAP}{KNOWN}){{0,8}}(?=\.?$| ?[{MARKS}]| [#/:])", re.IGNORECASE)
NUMBERING = re.compile(r"^(?:\d{1,3}(?:[.):]| +[-\u2013])|[-*•])\s+(?=\S)")


class Line(NamedTuple):
    title: str
    tempo: str = ""
    meter: str = ""
    follow: str = ""
    rest: str = ""


def read_lines(texts: dict[int, str]) -> Table:
    """`texts` are by their line's number."""
    # Twice, since `112 - Kiss` looks numbered, and `1. 112 Kiss` is.
    texts = dict(zip(texts, _tempi_last(unnumbered(_tempi_last(list(texts.values())))), strict=True))
    lines = {number: split_line(text) for number, text in texts.items()}
    few_tempi = 2 * sum(bool(line.tempo) for line in lines.values()) < len(lines)
    rows, remarks = [], []
    for number, line in lines.items():
        doubt, quoted = None, re.fullmatch(r'["“]([^"“”]*)["”]', line.title)
        bare = texts[number].startswith(f"{line.title} {line.tempo}") and line.tempo.isdecimal()
        if bare and not (quoted or line.meter) and (few_tempi or int(line.tempo) < SLOW):
            doubt = line.tempo
            line = Line(texts[number]) if few_tempi and int(line.tempo) < SLOW else line
        elif not line.tempo and (inner := re.search(r"(?<![\d:'\u2019])\d\d+(?![\d:])", line.title)):
            doubt = inner[0] if inner[0] != line.title else None
        elif last := re.search(r"\s(\d{2,3})(?: ?(?:to|or|->))?$", line.title):  # the start of a range?
            doubt = last[1] if line.tempo and 2 * int(last[1]) >= _bpm(line.tempo) else None
        if doubt and not quoted:
            role = "the tempo" if doubt == line.tempo else "part of the title"
            cure = 'to be sure, put the title in quotation marks, as in "Route 66" 140'
            remarks.append(Remark("doubted", number, f"{doubt} is taken as {role}: {cure}"))
        rows.append(Row(number, line._replace(title=quoted[1]) if quoted else line))
    return Table(rows, (*Line._fields[:-1], None), None, remarks)


def split_line(text: str) -> Line:
    """The title ends at the tempo, or at a time signature."""
    title, tempo, after = _cut(text, TEMPO)
    title, meter, more = _cut(title, rf"(?:in )?{SIGNATURE}")
    found, rest = {}, f" {meter}{more}{after}"
    known = match[0] if (match := AFTER_TEMPO.match(rest)) else ""
    for value in re.finditer(KNOWN, known, re.IGNORECASE):
        if value.lastgroup:
            found[value.lastgroup.replace("beats", "meter")] = value[value.lastgroup]
            rest = rest.replace(value[0], "", 1)
    # Another column, or a bracket that the tempo is in, is not the title's.
    title, *others = re.split(r"\s*[\t|]\s*| \((?=[^)]*$)" if tempo or meter else r"\s*\t\s*", title)
    rest = re.sub(rf"^[\s.{MARKS}]+|[\s.{MARKS}]+$", "", " ".join([*others, *rest.split()]))
    return Line(title, tempo, **found, rest=rest)


def _cut(text: str, pattern: str) -> tuple[str, str, str]:
    """Round a value. One marked "bpm" wins, then the last that is not inside a remark."""
    cuts = []
    for match in re.finditer(rf"(?![)\]\uff09])({GAP})({pattern})?", text, re.IGNORECASE):
        before, value, after = text[: match.start()], match[2], text[match.end() :]
        if before and value and field_of(value.lower().removeprefix("in ")):
            marked = "bpm" in value.lower() or (match[1].endswith("(") and after.startswith(")"))
            in_remark = before.count("(") > before.count(")") or bool(re.search(r" (#|//)( |$)", before))
            if (marked or AFTER_TEMPO.match(after)) and before.count('"') % 2 == 0:
                cuts.append(((not in_remark, "bpm" in value.lower(), len(before)), (before, value, after)))
    return max(cuts)[1] if cuts else (text, "", "")


def unnumbered(texts: Sequence[str]) -> list[str]:
    """Without "3. " or a bullet. A number with no such mark goes only if most have one, from 1 and 2 on."""
    starts = [re.match(r"(\d{1,3})[\s.,;|=):\u2013-]+(?=\S)", text) for text in texts]
    places = [int(start[1]) if start and int(start[1]) <= len(texts) else 0 for start in starts]
    counted = {1, 2} <= set(places) and 2 * places.count(0) < len(places)
    return [
        text[start.end() :] if counted and start and place else NUMBERING.sub("", text)
        for text, start, place in zip(texts, starts, places, strict=True)
    ]


def _tempi_last(texts: Sequence[str]) -> list[str]:
    """`101 Superstition` is turned round if every line is so, and `101;Superstition` always."""
    starts = [
        start
        if start and field_of(start[1]) and (start[1][-1] in "mM" or not split_line(text).tempo)
        else None
        for text in texts
        for start in [re.fullmatch(rf"({TEMPO})({GAP})(.+)", text, re.IGNORECASE)]
    ]
    every = len(texts) > 1 and all(starts)
    return [
        f"{start[3]}, {start[1]}" if start and (every or re.search(r"[\t;|]", start[2])) else text
        for text, start in zip(texts, starts, strict=True)
    ]


def _bpm(tempo: str) -> int:
    return int(re.findall(r"\d+", tempo)[0])
