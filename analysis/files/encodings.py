"""The encoding of a text file."""

import re
from contextvars import ContextVar

from analysis.files.notes import note

code_pages: ContextVar[tuple[str, ...]] = ContextVar(
    "code_pages", default=("cp1252", "gb18030", "cp932")
)
"""Those that a file may be in, if it is not Unicode. `--encoding` narrows them to one."""

_UNICODE = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
# These say little of the code page, and spoil no name if it is another.
_FOREIGN_WORD = re.compile(r"(?<![^\s,;|])[^\s,;|]{0,40}[^\0-\x7f°µ²³±\xa0][^\s,;|]{0,40}")
_LOOKED_AT = 200_000


def encoding_of(sample: bytes, name: str) -> str:
    import chardet

    pages = code_pages.get()
    found = chardet.detect(
        sample.rstrip(b"\0\x1a"),
        include_encodings=(*_UNICODE, *pages),
        no_match_encoding=pages[0],
        compat_names=False,
        max_bytes=len(sample) + 1,
    )
    encoding = found["encoding"] or pages[0]
    is_guessed = encoding in pages and len(pages) > 1
    if is_guessed and (
        word := _FOREIGN_WORD.search(sample[:_LOOKED_AT].decode(encoding, "replace"))
    ):
        note(
            f"{name} is not UTF-8, so {encoding} was assumed, which gives '{word[0][:40]}'. "
            "If that is wrong, give --encoding, or save it as UTF-8."
        )
    return encoding
