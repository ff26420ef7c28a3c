import threading

import pytest

from engine.runtime import latch
from engine.runtime.latch import Latch


def waiting(function):
    thread = threading.Thread(target=function, daemon=True)
    thread.start()
    thread.join(0.2)
    return thread


@pytest.mark.parametrize("stays_awake", [False, True])
def test_a_thread_waits_until_the_latch_opens(stays_awake):
    gate = Latch(stays_awake)
    thread = waiting(gate.wait)
    assert thread.is_alive()
    gate.open()
    thread.join(60)
    assert not thread.is_alive()


def test_a_spinning_thread_sees_the_latch_open(monkeypatch):
    monkeypatch.setattr(latch, "_LOOKS", 1 << 62)
    gate = Latch(stays_awake=True)
    thread = waiting(gate.linger)
    assert thread.is_alive()
    gate.open()
    thread.join(60)
    assert not thread.is_alive()


def test_lingering_ends_though_the_latch_stays_shut():
    thread = waiting(Latch(stays_awake=True).linger)
    thread.join(60)
    assert not thread.is_alive()
