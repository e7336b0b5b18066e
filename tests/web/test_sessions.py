import gc
import tracemalloc
from types import SimpleNamespace

import pytest
from video_files import on_wall

import cqc
from cqc.web import scanning
from cqc.web.app import create_app
from cqc.web.limits import Limits
from cqc.web.refusals import Refusal
from cqc.web.sessions import Sessions

MB = 1_000_000


class Reader:
    held_bytes = 0


def add(sessions, name, megabytes=0):
    """What the session then holds, or the code of its refusal."""
    try:
        with sessions.using(name) as session:
            session.reader.held_bytes += megabytes * MB
            return session.reader.held_bytes // MB
    except Refusal as refusal:
        return refusal.code


def test_a_newcomer_is_refused_until_there_is_room():
    sessions = Sessions(Reader, Limits(session_bytes=100 * MB))
    assert [add(sessions, name, 30) for name in "abca"] == [30, 30, "busy", 60]
    sessions.forget("a")
    assert add(sessions, "c", 30) == 30


def test_the_youngest_gives_way_and_is_told_once():
    sessions = Sessions(Reader, Limits(session_bytes=100 * MB))
    assert [add(sessions, name, 40) for name in "ababba"] == [40, 40, 80, "session-lost", "busy", 120]


@pytest.mark.parametrize(("megabytes", "then"), [(1, ["session-lost", 0]), (0, [0, 0])])
def test_a_client_is_told_if_a_pause_cost_it_packets(megabytes, then):
    sessions = Sessions(Reader, Limits(session_seconds=-1))
    add(sessions, "a", megabytes)
    assert [add(sessions, "a"), add(sessions, "a")] == then


def test_sessions_without_packets_keep_nobody_out():
    sessions = Sessions(Reader, Limits(session_bytes=10 * MB))
    add(sessions, "a", 1)
    assert {add(sessions, str(number)) for number in range(100)} == {0}
    assert add(sessions, "a") == 1


def test_a_large_frame_is_not_kept_but_its_codes_are(file_of):
    def watched(name):
        return len(scanning.watch(SimpleNamespace(app=app), frame, name, limits).codes)

    limits = Limits(tracked_pixels=500_000)
    app = create_app(limits)
    frame = file_of(on_wall(cqc.encode("large").to_array(12), height=900, width=900))
    assert watched("to fill the caches") == 1
    tracemalloc.start()
    try:
        assert [watched("a"), watched("a")] == [1, 0]
        gc.collect()
        assert tracemalloc.get_traced_memory()[0] < MB
    finally:
        tracemalloc.stop()
