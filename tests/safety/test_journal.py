"""What the journal has acknowledged survives, in order, whatever the disk does."""

import errno
import math
import os
import zlib
from pathlib import Path

import pytest

from controller.store import journal as module
from controller.store.entries import Batch, UnknownJournal, batches, encode, read_entries
from controller.store.journal import Journal

ROOM = 256 * 1024


def row(number, table="events"):
    return [(table, {"n": number})]


def numbers(batch):
    return [(seq, records[0][1]["n"]) for seq, records in batch.entries]


class Disk:
    """Stands between the journal and its file. `synced` is what a power cut would leave."""

    def __init__(self, journal):
        self._file, self._path = journal._file, journal.path
        self.synced, self.syncs, self.room, self.chunk, self.now_s = b"", 0, math.inf, 10**9, 50.0

    def __getattr__(self, name):
        return getattr(self._file, name)

    def write(self, data):
        if self.room <= 0:
            raise OSError(errno.ENOSPC, "No space left")
        count = self._file.write(data[: min(self.chunk, self.room)])
        self.room -= count
        return count

    def sync(self, handle):
        assert handle == self._file.fileno()
        self.synced, self.syncs = self._path.read_bytes(), self.syncs + 1


@pytest.fixture
def journal(monkeypatch):
    opened = Journal(Path("a/b/c.journal"), 7)
    opened._file = opened.disk = Disk(opened)
    monkeypatch.setattr(module, "_sync_data", opened.disk.sync)
    monkeypatch.setattr(module.time, "monotonic", lambda: opened.disk.now_s)
    yield opened
    opened.close()


def test_a_durable_entry_is_synced_before_it_is_acknowledged(journal):
    assert (journal.failure, journal.read(0)) == (None, Batch([], 0))
    for number in (1, 2):
        journal.append(row(number), durable=True)
    bodies = b'[2,8,[["events",{"n":1}]]]', b'[2,9,[["events",{"n":2}]]]'
    lines = [body + f"\t{zlib.crc32(body):08x}\n".encode() for body in bodies]
    assert journal.disk.synced.rstrip(b"\0") == b"".join(lines)


def test_any_entry_survives_a_kill_and_is_synced_within_a_second_of_the_next(journal):
    syncs = []
    for number, at_s in enumerate((50, 50.5, 51, 51.5, 52)):
        journal.disk.now_s = at_s
        journal.append(row(number), durable=False)
        syncs.append(journal.disk.syncs)
        assert len(read_entries(journal.path).entries) == number + 1
    assert syncs == [1, 1, 1, 2, 2]


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot sync a folder")
def test_the_folder_is_synced_and_an_old_file_is_begun_anew(monkeypatch):
    Path("old.journal").write_bytes(b'[1,1,[["events",{"n":1}]]]\n')
    synced = []
    monkeypatch.setattr(os, "fsync", lambda handle: synced.append(os.fstat(handle).st_ino))
    Journal(Path("old.journal"), 0).close()
    assert (synced, Path("old.journal").read_bytes()) == ([Path().stat().st_ino], b"")


def test_a_system_that_cannot_sync_a_folder_still_has_a_journal(monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: os.stat("nothing here"))  # noqa: PTH116
    Journal(Path("j"), 0).close()
    assert Path("j").exists()


def test_room_is_made_ahead_and_only_when_it_is_used_up(journal):
    sizes = []
    for text in ("a", "b", "c" * ROOM, "d"):
        journal.append(row(text), durable=True)
        sizes.append(journal.path.stat().st_size)
    assert sizes == [38 + ROOM] * 2 + [38 + 38 + 38 + 2 * ROOM] * 2


def test_a_value_that_json_lacks_is_stored_as_unknown(journal):
    journal.append(row(math.nan), durable=True)
    assert numbers(journal.read(0)) == [(8, None)]


@pytest.mark.parametrize(
    ("table", "durable", "urgent"),
    [("events", True, True), ("estimates", False, True), ("readings", False, False)],
)
def test_sweeps_and_estimates_are_sent_on_at_once(journal, table, durable, urgent):
    journal.append([(table, {}), ("campaigns", {})], durable=durable)
    assert journal.urgent.is_set() == urgent


def test_a_write_that_the_system_takes_in_parts_is_finished(journal):
    journal.append(row(0), durable=True)
    journal.disk.chunk, stalls, write = 1, [None, 0], journal.disk.write
    journal.disk.write = lambda data: stalls.pop() if stalls else write(data)
    journal.append(row(1), durable=True)
    assert numbers(journal.read(0)) == [(8, 0), (9, 1)]


def test_only_a_sync_that_works_ends_a_failure(journal, monkeypatch):
    journal.append(row(0), durable=True)
    with monkeypatch.context() as patch:
        patch.setattr(module, "_sync_data", lambda _: os.stat("nothing here"))  # noqa: PTH116
        journal.append(row(1), durable=True)
        journal.append(row(2), durable=False)
        assert (journal.failure is None, numbers(journal.read(0))) == (False, [(8, 0)])
    journal.append(row(3), durable=False)
    assert (journal.failure, journal.disk.synced.count(b"\n")) == (None, 4)


def test_a_full_disk_loses_no_durable_entry_and_leaves_no_half_line(journal):
    journal.append(row(0), durable=True)
    whole = journal.path.read_bytes().rstrip(b"\0")
    journal.disk.room = 10
    for number in range(1, 251):
        journal.append(row(number), durable=number > 248)
    assert (journal.failure, journal.path.read_bytes()) == (f"No space left ({Path('a/b')})", whole)
    journal.disk.room = math.inf
    journal.append(row(251), durable=True)
    kept = [*range(201), 249, 250, 251]
    assert (journal.failure, numbers(journal.read(0))) == (None, list(enumerate(kept, 8)))


def test_a_disk_that_cannot_even_be_cut_back_shows_no_unacknowledged_entry(journal, monkeypatch):
    def fail(_):
        raise OSError(errno.EIO, "I/O error")

    journal.append(row(0), durable=True)
    monkeypatch.setattr(module, "_sync_data", fail)
    journal.disk.truncate = fail
    journal.append(row(1), durable=True)
    assert (numbers(journal.read(0)), bool(journal.failure)) == ([(8, 0)], True)


def test_reading_goes_on_from_its_offset_in_batches(journal):
    for _ in range(5):
        journal.append(row("x" * 400_000), durable=False)
    first = journal.read(0)
    second = journal.read(first.offset)
    assert [[seq for seq, _ in batch.entries] for batch in (first, second)] == [
        [8, 9, 10],
        [11, 12],
    ]
    assert journal.read(second.offset) == Batch([], second.offset)


SMALL = [encode(seq, row(f"text [2,9,[ {seq}")) for seq in (1, 2, 3)]
ENDS = [len(b"".join(SMALL[:count])) for count in (1, 2, 3)]


def read(content):
    Path("j").write_bytes(content)
    return read_entries(Path("j"))


@pytest.mark.parametrize("padding", [b"", bytes(9)])
def test_a_journal_cut_at_any_length_gives_its_whole_entries_and_is_not_damaged(padding):
    for length in range(ENDS[-1] + 1):
        batch = read(b"".join(SMALL)[:length] + padding)
        assert [seq for seq, _ in batch.entries] == [
            n for n in (1, 2, 3) if ENDS[n - 1] - 1 <= length
        ]
        assert not batch.damaged


@pytest.mark.parametrize("spoil", [lambda b: b ^ 1, lambda b: b ^ 0xFF, lambda b: 0, lambda b: 10])
def test_a_bad_byte_anywhere_costs_its_own_entry_at_most_and_is_noticed(spoil):
    whole, healthy = b"".join(SMALL), read(b"".join(SMALL)).entries
    for at, byte in enumerate(whole):
        batch = read(whole[:at] + bytes([spoil(byte)]) + whole[at + 1 :] + bytes(9))
        hit = None if at + 1 in ENDS else sum(at >= end for end in ENDS)
        assert batch.entries == [entry for index, entry in enumerate(healthy) if index != hit]
        assert batch.damaged or hit is None
        assert batch.ends_damaged == (hit == 2)


def test_journal_1_still_opens_and_a_bad_line_costs_only_itself():
    lines = (
        b'[1,1,[["events",{"n":1}]]]\n[1,2,[["ev\n[1,3,[["events",{"n":3}]]]\n[1,4,[["events",{}]]]'
    )
    assert (numbers(read(lines)), read(lines).damaged) == ([(1, 1), (3, 3)], True)


@pytest.mark.parametrize("ending", [b"", b"\t%08x" % zlib.crc32(b'[3,1,[["events",{}]]]')])
def test_a_journal_of_an_unknown_format_is_refused(ending):
    with pytest.raises(UnknownJournal, match="j is a journal of format 3"):
        read(b'[3,1,[["events",{}]]]' + ending + b"\n")


def test_it_is_emptied_only_when_it_is_long_and_all_of_it_is_stored(journal):
    journal.append(row(0), durable=True)
    assert journal.forget(36) == 36
    journal.append(row("x" * 1_000_000), durable=True)
    stored = journal.read(0).offset
    journal.append(row(2), durable=True)
    assert journal.forget(stored) == stored
    last = journal.read(stored)
    assert (numbers(last), journal.forget(last.offset)) == ([(10, 2)], 0)
    assert journal.path.read_bytes() == b""
    journal.append(row(3), durable=True)
    assert numbers(journal.read(0)) == [(11, 3)]


def test_a_long_journal_is_read_in_batches_up_to_its_end(monkeypatch):
    monkeypatch.setattr("controller.store.entries.BATCH_BYTES", 10)
    path, lines = Path("long.journal"), [encode(n, row(n)) for n in range(1, 5)]
    assert list(batches(path)) == []
    path.write_bytes(b"".join(lines))
    assert [numbers(batch) for batch in batches(path)] == [[(n, n)] for n in range(1, 5)]
    middle = batches(path, len(lines[0]), sum(map(len, lines[:3])))
    assert [numbers(batch) for batch in middle] == [[(2, 2)], [(3, 3)]]


def test_a_journal_of_format_1_is_not_taken_for_a_damaged_one():
    path = Path("old.journal")
    path.write_bytes(b'[1,1,[["events",{"n":1}]]]\n')
    assert (numbers(read_entries(path)), read_entries(path).damaged) == ([(1, 1)], False)


def test_a_damaged_first_entry_is_not_taken_for_a_newer_format():
    path = Path("damaged.journal")
    path.write_bytes(encode(1, row(1)).replace(b"events", b"evenTs"))
    assert read_entries(path).ends_damaged


def test_entries_that_waited_for_the_disk_are_written_whole(journal):
    journal.disk.room = 0
    journal.append(row(1), durable=True)
    journal.disk.room = math.inf
    journal.append(row(2), durable=True)
    assert journal.disk.synced.rstrip(b"\0") == encode(8, row(1)) + encode(9, row(2))
