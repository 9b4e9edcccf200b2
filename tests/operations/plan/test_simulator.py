import numpy as np
import pytest

from hopt.errors import InputError
from hopt.operations.plan.simulator import Market, expected_profit, simulate


def follow(tower, receiver, cycle, sun):
    market = Market(np.full(len(sun), 100.0), np.ones(len(sun)))
    plan, rows = np.array([receiver, cycle], dtype=float), np.array([sun], dtype=float)
    return simulate(tower, market, plan, rows), expected_profit(tower, market, plan, rows, np.ones(1))


def test_a_day_by_hand(small_tower):
    trace, profit = follow(small_tower(), [300, 300, 150, 0], [0, 100, 100, 50], [100, 200, 200, 0])

    # Hour 0 only starts the receiver, as 100 - 60 MWt is under its minimum. Hour 1 starts the cycle.
    assert trace.receiver_mwt[0] == pytest.approx([0, 200, 150, 0])
    assert trace.storage_mwht[0] == pytest.approx([40, 210, 260, 210])
    assert trace.cycle_mw[0] == pytest.approx([0, 0, 40, 15])
    revenue = 100 * 0.95 * 55
    purchases = 100 * (0.01 * (60 + 350) + 0.002 * 150 + 0.5 * 2 + 0.2 * 2)
    receiver_cost = 350 + 100 + 7
    cycle_cost = 2 * 55 + 200 + 0.5 * (40 + 25)
    assert profit == pytest.approx(revenue - purchases - receiver_cost - cycle_cost)


def test_a_cloud_forces_the_receiver_to_drain_stop_and_start_again(small_tower):
    trace, _ = follow(small_tower(storage_mwht=2000), [300] * 5, [0] * 5, [200, 200, 20, 200, 200])

    assert trace.receiver_mwt[0] == pytest.approx([140, 190, 0, 140, 190])
    assert trace.receiver_cost.sum() == pytest.approx(660 + 2 * 100 + 7)


def test_an_empty_tank_stops_the_cycle_and_delays_its_start(small_tower):
    trace, _ = follow(small_tower(start_mwht=175), [0, 0, 0, 0, 300, 300], [100] * 6, [0, 0, 0, 0, 200, 200])

    assert trace.cycle_mwt[0] == pytest.approx([30, 100, 0, 0, 30, 100])
    assert trace.cycle_mw[0] == pytest.approx([0, 40, 0, 0, 0, 40])


def test_a_full_tank_stops_the_receiver(small_tower):
    trace, _ = follow(small_tower(), [300] * 2, [0] * 2, [300] * 2)

    assert trace.receiver_mwt[0] == pytest.approx([240, 0])


@pytest.mark.parametrize("level", [39, 401])
def test_a_starting_level_outside_the_tank_is_refused(small_tower, level):
    with pytest.raises(InputError, match=f"start_storage_mwht is {level}, but storage holds 40 to 400"):
        small_tower(start_mwht=level)
