import os
import threading

import pytest

from mpisea.common.threads import Team, in_threads, thread_count


def test_threads_are_limited_to_the_allowed_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 4, 5}, raising=False)
    assert [thread_count(given) for given in ("1", 2, "64", " All")] == [1, 2, 3, 3]


@pytest.mark.parametrize("given", ["0", "-1", "1.5", "many"])
def test_a_bad_number_of_threads_is_told_of_all(given):
    with pytest.raises(ValueError, match="may also be all"):
        thread_count(given)


def test_items_are_done_side_by_side_and_come_back_in_order():
    both = threading.Barrier(2, timeout=20)

    def square(number):
        both.wait()
        return number**2

    assert in_threads(square, range(4), 2) == [0, 1, 4, 9]


def test_a_team_raises_the_error_of_any_member():
    with pytest.raises(ZeroDivisionError):
        Team(2).run([lambda: None, lambda: 1 / 0])
