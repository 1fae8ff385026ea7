"""Other people's text, made safe to show."""

import unicodedata

# Controls, line and paragraph separators, and the stand-ins for bytes that are not text.
_UNSAFE_CATEGORIES = ("Cc", "Cs", "Zl", "Zp")


def printable(text: str) -> str:
    """`text` on one line, with terminal escapes and other controls spelled out."""
    return "".join(
        ascii(letter)[1:-1] if unicodedata.category(letter) in _UNSAFE_CATEGORIES else letter
        for letter in text
    )
