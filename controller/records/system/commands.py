"""Commands in advice, written so that they can be pasted into this PC's shell."""

import re
import shlex
import sys

_BARE = re.compile(r"[\w@+=:,./-]+")
_EXPANDED_IN_DOUBLE_QUOTES = re.compile(r'[$`"\\!]')


def quoted(word: object) -> str:
    """Double quotes serve in sh, cmd and PowerShell alike, so they are used wherever they can be."""
    text = str(word)
    if _BARE.fullmatch(text):
        return text
    if sys.platform == "win32":
        return '"{}"'.format(text.replace('"', '""'))
    return shlex.quote(text) if _EXPANDED_IN_DOUBLE_QUOTES.search(text) else f'"{text}"'


def command(verb: str, name: str, *more: object) -> str:
    """`more` are options and their values. A name that looks like an option goes last, after --."""
    words = [*more, "--", name] if name.startswith("-") else [name, *more]
    return f"`pvstress {verb} {' '.join(map(quoted, words))}`"
