"""Growth against the figures of Perry et al. (2015), and the smolting window against fish drawn one by one."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from fishabm.engine.days.growth import BodyShape, Growth
from fishabm.engine.days.smolting import SmoltWindow, degree_days, share_past


def test_growth_peaks_near_19_degrees_and_stops_outside_its_range():
    rates = Growth().rate(np.array([-1, 5, 10, 15, 19.019, 24, 30]))
    assert rates == pytest.approx([0, 1.312, 3.358, 5.224, 6.020, 2.310, 0], abs=1e-3)


def test_a_gram_of_fry_after_60_days():
    growth = Growth()
    total = growth.total(np.tile([10.0, 15.0], (60, 1)))
    assert growth.mass_after(1.0, total) == pytest.approx([4.65, 8.48], abs=0.005)


def test_growth_through_a_season_on_part_rations_solves_its_equation():
    growth = Growth()
    temperature = np.linspace(0, 27, 90)

    def gain(day, mass):
        return 0.6 * growth.rate(temperature[min(int(day), 89)]) / 100 * mass ** (1 - 0.338)

    solved = solve_ivp(gain, (0, 90), [2.0], max_step=0.05).y[0, -1]
    assert growth.mass_after(2.0, growth.total(temperature[:, None], 0.6)) == pytest.approx([solved], rel=1e-3)


def test_length_and_mass_convert_both_ways():
    shape = BodyShape()
    assert shape.mass_g(10.0) == pytest.approx(11.28, abs=0.01)
    assert shape.length_cm(shape.mass_g(7.5)) == pytest.approx(7.5)


def test_degree_days_count_only_the_warmth_above_the_base():
    assert degree_days(np.array([[3.0], [-2], [7], [5]]), above_c=4)[:, 0].tolist() == [0, 0, 3, 4]


def test_a_threshold_without_spread_is_a_step():
    assert share_past(np.array([9.9, 10.1]), 10, 0) == pytest.approx([0, 1])


def test_the_window_agrees_with_fish_that_each_have_a_threshold():
    gathered = degree_days(np.linspace(2, 16, 180)[:, None])
    window = SmoltWindow(opens=400, lasts=350, sd=60)

    thresholds = np.random.default_rng(1).logistic(400, 60 * np.sqrt(3) / np.pi, 50_000)
    ready = ((gathered >= thresholds) & (gathered < thresholds + 350)).mean(axis=1)
    assert window.ready(gathered)[:, 0] == pytest.approx(ready, abs=0.01)
    assert window.departures(gathered)[:, 0].cumsum() == pytest.approx((gathered >= thresholds).mean(axis=1), abs=0.01)
