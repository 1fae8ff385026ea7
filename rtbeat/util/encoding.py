"""Text whose encoding is not known, as spreadsheets and editors save it."""

import codecs
import locale
import re
from contextlib import suppress

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16's, which it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
WESTERN_ENCODINGS = ("cp1252", "mac-roman", "cp850")  # of Excel's CSV on Windows, on a Mac and for MS-DOS
# Windows's for the rest of the world, and the two that old Unix files have.
OTHER_ENCODINGS = (
    *("cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "gb18030", "cp949", "big5", "koi8-r", "euc-jp"),
)
# Accented letters where words have them, and typographic quotes and dashes.
LIKELY = re.compile(
    r"(?<=[A-Za-z])[ß-öø-ÿ]|\b[À-ÖØ-Þ](?=[a-z])|\b[à-ÿ](?=[a-z ])|[\u2018\u2019“”]| [\u2013—] "
)


def marked_encoding(octets: bytes) -> str | None:
    """The encoding that a byte-order mark names."""
    return next((name for mark, name in MARKS.items() if octets.startswith(mark)), None)


def decode_text(octets: bytes) -> str:
    """In the likeliest encoding. It never fails."""
    return octets.decode(likeliest_encoding(octets), "replace")


def likeliest_encoding(octets: bytes) -> str:
    if marked := marked_encoding(octets):
        return marked
    even, odd = octets[::2].count(0), octets[1::2].count(0)
    if max(even, odd) > len(octets) / 4:  # the upper halves of UTF-16's Latin letters
        return "utf-16-be" if even > odd else "utf-16-le"
    own = codecs.lookup(locale.getencoding()).name  # on Windows, the one that its programs save in
    for encoding in ("utf-8", own) if own not in WESTERN_ENCODINGS else ("utf-8",):
        with suppress(UnicodeDecodeError):
            octets.decode(encoding)
            return encoding
    # With only a few accents to go by, chardet often takes one Western encoding for another.
    likely = {name: len(LIKELY.findall(octets.decode(name, "replace"))) for name in WESTERN_ENCODINGS}
    western = max(likely, key=likely.__getitem__)
    if likely[western] == sum(octet > 0x7F for octet in octets):
        return western
    import chardet

    found = chardet.detect(octets, include_encodings=(*WESTERN_ENCODINGS, *OTHER_ENCODINGS))["encoding"]
    name = codecs.lookup(found).name if found else western
    return western if name in WESTERN_ENCODINGS and likely[name] < likely[western] else name
