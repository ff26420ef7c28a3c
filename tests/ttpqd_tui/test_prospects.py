from ttpqd_tui.hunt.entries import HuntEntry
from ttpqd_tui.hunt.prospects import likeliest_to_fall

SOFT, HARD = ([HuntEntry(f"{m}{k}", f"{m}{k}", m, 100, 99) for k in range(8)] for m in "sh")


def chosen(*passes):
    return [hunted.name for hunted in likeliest_to_fall([*HARD, *SOFT], passes)]


def test_a_pass_goes_to_the_records_that_fell_and_to_their_map():
    first = {hunted.key: 0.0 for hunted in (*HARD, *SOFT)} | {"s5": 0.1, "s6": 0.4, "h7": 0.2}
    assert chosen(first) == ["s5", "s6", "h7", "s0", "s1", "s2"]
    second = dict.fromkeys(chosen(first), 0.0) | {"s0": 0.3}
    assert chosen(first, second) == ["s0", "s3"]  # s1 and s2 have had two runs in vain


def test_a_quarter_goes_on_where_nothing_fell():
    assert len(chosen({hunted.key: 0.0 for hunted in (*HARD, *SOFT)})) == 4


def test_each_run_doubles_the_time_up_to_a_limit():
    assert [SOFT[0].seconds(tries=tries) for tries in (0, 1, 4, 9)] == [0.8, 1.6, 12.8, 12.8]
