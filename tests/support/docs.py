"""Find the examples in the README and docs/.

A block's language says what is done with it: `sh` and `python` are run, `toml` is loaded as the settings
file, and anything else is output. After a line `<!-- not run: why -->` a block is only parsed.
"""

import ipaddress
import re
import shlex
import textwrap
from contextlib import suppress
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(^ *<!-- not run: [^\n]+ -->\n+)?^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
ADDRESS_FLAGS = ("--osc", "--osc-preset", "--os2l", "--web-address", "--control-port")


class Example(NamedTuple):
    place: str
    language: str
    text: str
    runs: bool

    def lines(self):
        lines = self.text.replace("\\\n", " ").splitlines()
        return [line for line in lines if line.strip() and not line.lstrip().startswith("#")]


def examples(*languages):
    found = []
    for page in PAGES:
        text = page.read_text(encoding="utf-8")
        for match in BLOCK.finditer(text):
            if match[2] in languages:
                line = text.count("\n", 0, match.start(3))
                found.append(
                    Example(f"{page.name}:{line}", match[2], textwrap.dedent(match[3]), not match[1])
                )
    return found


def commands(line):
    """The words of each command in a shell line, without redirections and variable assignments."""
    lexer = shlex.shlex(re.sub(r"(?<!\S)\d?[<>]+&? ?\S+", "", line), posix=True, punctuation_chars=True)
    lexer.whitespace_split = True
    runs = groupby(lexer, lambda word: word in ("|", "&", "&&", "||", ";"))
    found = [list(words) for is_operator, words in runs if not is_operator]
    for words in found:
        while words and re.match(r"[A-Z_]+=", words[0]):
            del words[0]
    return [words for words in found if words]


def rtbeat_arguments(words):
    """What follows the name of the command, if `words` run rtbeat; else None."""
    for name in (["rtbeat"], ["tools/run"], ["python", "tools/run"], ["python", "-m", "rtbeat"]):
        if words[: len(name)] == name:
            return words[len(name) :]
    return None


def names_another_host(line):
    """Whether a line holds an address beyond loopback, at which no test may aim."""
    for text in re.findall(r"\d+\.\d+\.\d+\.\d+", line):
        with suppress(ValueError):
            if not ipaddress.ip_address(text).is_loopback:
                return True
    for flag, target in re.findall(rf"({'|'.join(ADDRESS_FLAGS)})[ =]+(\S+)", line):
        address = (target.partition("=")[2] if flag == "--osc-preset" else target).strip("\"'")
        if not re.fullmatch(r"(127\.0\.0\.1|localhost)?:?\d*(@\S+)?", address):
            return True
    return "://" in line.replace("://127.0.0.1", "").replace("://localhost", "")
