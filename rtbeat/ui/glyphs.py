"""Pictures made of block characters: large digits and QR codes."""

from collections.abc import Sequence
from functools import lru_cache

DIGIT_WIDTH = 5  # dots
_LETTERS = "0123456789-"
_FONT = """
.###. ..#.. .###. ####. #...# ##### .###. ##### .###. .###. .....
#...# .##.. #...# ....# #...# #.... #.... ....# #...# #...# .....
#...# ..#.. ....# ....# #...# ####. #.... ...#. #...# #...# .....
#...# ..#.. ..##. .###. ##### ....# ####. ...#. .###. .#### .###.
#...# ..#.. .#... ....# ....# ....# #...# ..#.. #...# ....# .....
#...# ..#.. #.... ....# ....# ....# #...# ..#.. #...# ....# .....
.###. .###. ##### ####. ....# ####. .###. ..#.. .###. .###. .....
"""
_ROWS = [dict(zip(_LETTERS, row.split(), strict=True)) for row in _FONT.strip().splitlines()]
QR_BORDER = 2  # dots


@lru_cache(maxsize=8)
def large_digits(digits: str, scale: int) -> list[str]:
    """Rows of text for `digits`, with each dot `scale` columns wide."""
    rows = [".".join(row.get(digit, "." * DIGIT_WIDTH) for digit in digits) for row in _ROWS]
    return _blocks([[dot == "#" for dot in row for _ in range(scale)] for row in rows for _ in range(scale)])


@lru_cache(maxsize=1)
def qr_code(text: str) -> list[str]:
    """Rows of text whose ink is the code's light part, to be shown white on black."""
    import segno

    code = segno.make_qr(text, error="L")
    return _blocks([[not dot for dot in row] for row in code.matrix_iter(border=QR_BORDER)])


def _blocks(dots: Sequence[Sequence[bool]]) -> list[str]:
    """A character is twice as high as wide, so it holds two dots."""
    rows = [[False] * len(dots[0])] * (len(dots) % 2) + list(dots)
    return [
        "".join(" ▀▄█"[upper + 2 * lower] for upper, lower in zip(*rows[top : top + 2], strict=True))
        for top in range(0, len(rows), 2)
    ]
