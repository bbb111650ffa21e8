import pytest

from benchmarks.simulation import simulate


@pytest.mark.parametrize("seed", [1, 2])
def test_with_every_report_delivered_no_ship_is_sent_into_an_occupied_berth(seed):
    assert simulate(20, seed, lost=0, iterations=50) == (20, 0, 0)


def test_with_no_report_delivered_some_are():
    assert simulate(20, 1, lost=1, iterations=50).into_occupied > 0
