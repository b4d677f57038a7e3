"""A text file's bytes as rows of cells, a line at a time so that a long file takes little room."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from analysis.errors import AnalysisError
from analysis.files.encodings import encoding_of

Row = tuple[int, list[str]]
Content = bytes | Path
"""A long file stays on the disk."""

NUMBER = r"[+\-−]?[\d.,]*\d(?:[eE][+\-−]?\d+)?"
_SPACED_NUMBERS = re.compile(rf"{NUMBER}(?: +{NUMBER})+")
_UNSEEN = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"), "") | {
    0xA0: " ",
    0x202F: " ",
}
_SAMPLE_BYTES = 200_000
_STEP_BYTES = 4_000_000


def _open(content: Content) -> BinaryIO:
    return io.BytesIO(content) if isinstance(content, bytes) else content.open("rb")


def _parts(content: Content) -> Iterator[bytes]:
    with _open(content) as file:
        yield from iter(lambda: file.read(_STEP_BYTES), b"")


def first_bytes(content: Content) -> bytes:
    with _open(content) as file:
        return file.read(_SAMPLE_BYTES)


def _telling_part(content: Content) -> bytes:
    """Plain ASCII says nothing of the encoding."""
    return next((part for part in _parts(content) if not part.isascii()), first_bytes(content))


def count_lines(content: Content) -> int:
    """Without the empty ones, as far as that can be told at once."""
    count, part = 0, b"\n"
    for part in _parts(content):
        codes = np.frombuffer(part.replace(b"\0", b""), np.uint8)
        is_end = (codes == ord("\n")) | (codes == ord("\r"))
        count += int(np.count_nonzero(is_end[1:] & ~is_end[:-1]))
    return count + (part[-1:] not in b"\r\n\0")


class TextRows:
    """It can be gone through any number of times."""

    def __init__(self, content: Content, name: str) -> None:
        self._content, self._name = content, name
        self.encoding = encoding_of(_telling_part(content), name)
        with _open(content) as file:
            # Four bytes contain any byte order mark, without which the tail could not be read.
            mark = file.read(4)
            file.seek(max(file.seek(0, io.SEEK_END) - _SAMPLE_BYTES, 4) // 4 * 4)
            self.delimiter = _delimiter(self.start(), self._decoded(mark + file.read()))

    def start(self) -> str:
        return self._decoded(first_bytes(self._content))

    def whole(self) -> str:
        return self._decoded(b"".join(_parts(self._content)))

    def __iter__(self) -> Iterator[Row]:
        if self.delimiter == " ":
            # A unit in brackets belongs to the name before it.
            for line, words in enumerate(self._lines(), 1):
                yield line, re.split(r"\s+(?![\s(\[])", words.strip().lstrip("# "))
            return
        reader = csv.reader(self._lines(), delimiter=self.delimiter, skipinitialspace=True)
        try:
            for cells in reader:
                yield reader.line_num, cells
        except csv.Error as error:
            message = f"{self._name}:{reader.line_num}: cannot be split into columns: {error}"
            raise AnalysisError(f"{message}. Check for a stray quote.") from None

    def _lines(self) -> Iterator[str]:
        with io.TextIOWrapper(_open(self._content), self.encoding, "replace") as file:
            for line in file:
                if "\0" in line and "\0" in (line := line.rstrip("\0")):
                    raise AnalysisError(
                        f"{self._name}: this is not a text or xlsx file. Export it as CSV, or give --encoding."
                    )
                yield line if line.isascii() and "\x1a" not in line else line.translate(_UNSEEN)

    def _decoded(self, content: bytes) -> str:
        text = content.decode(self.encoding, "replace").rstrip("\0")
        text = text.replace("\r\n", "\n").replace("\r", "\n")
        return text if text.isascii() else text.translate(_UNSEEN)


def _delimiter(start: str, tail: str) -> str:
    if declared := re.match(r'"?sep=([,;|\t])', start):
        return declared[1]
    lines = [re.sub(r'"[^"]*"', "x", line).strip() for line in tail.split("\n")]
    # A lone value, as of a temperature log below a curve, shows no delimiter.
    lone = re.compile(r"[+-]?[\d.]*(?:[eE][+-]?\d+)?")
    lines = [line for line in lines if not lone.fullmatch(line)]
    # The data lie towards the end, below any settings block.
    lines = lines[len(lines) // 3 :]
    lines = [line for line in lines if not line.startswith("#")] or lines
    pairs = [line for line in lines if not re.fullmatch(NUMBER, line)]

    def in_most(pattern: str, among: list[str]) -> bool:
        return 2 * sum(bool(re.search(pattern, line)) for line in among) > len(among)

    for delimiter, pattern in (("\t", r"(?<![,;])\t(?![,;])"), (";", ";"), ("|", r"\|")):
        if in_most(pattern, lines) or (len(pairs) > 9 and in_most(pattern, pairs)):
            return delimiter
    spaced = in_most(rf"^{_SPACED_NUMBERS.pattern}$", lines)
    return " " if spaced or not in_most(",", lines) else ","
