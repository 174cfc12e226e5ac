import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from defusedxml import ElementTree
from scipy.optimize import curve_fit
from scipy.stats import linregress

from railcap import InputError, fit_delays, read_study
from railcap.model.scheme import interval_of
from railcap.model.settings import Settings
from railcap.nodes.methods.delays import sncf_delay
from railcap.nodes.methods.potthoff import potthoff
from railcap.nodes.methods.random_order import random_order
from railcap.views.delay_chart import fit_svg
from tests.delays.samples import study
from tests.nodes.samples import lyon_cases

KNARESBOROUGH = Path(__file__).parents[2] / "data" / "delays" / "knaresborough-up.csv"
UTILISATION = np.array([10.0, 20, 30, 40, 50, 60])


def slots(delay_s, utilisation=UTILISATION, **more):
    return pd.DataFrame({"utilisation_pct": utilisation, "delay_s": delay_s, **more})


def test_an_exact_exponential_is_found_again_with_its_level():
    found = fit_delays(slots(5 * np.exp(0.06 * UTILISATION)), levels_s=[100, 1000, 5000])
    assert (found.best.model, found.best.quality) == ("exponential", "good")
    assert (found.best.a, found.best.b, found.best.r2) == pytest.approx((5, 0.06, 1), rel=1e-5)
    levels = found.levels[found.levels["model"] == "exponential"]
    # ln 20 / 0.06 and ln 200 / 0.06; the last lies beyond 100 %.
    assert levels["utilisation_pct"].fillna(-1).tolist() == [49.9, 88.3, -1]
    assert levels["extrapolated"].tolist() == [False, True, False]


def test_levels_are_per_train_where_the_trains_are_known_and_make_a_scheme():
    trains = UTILISATION / 2
    found = fit_delays(slots(trains * (2 * UTILISATION - 20), trains=trains), levels_s=[60, 30])
    scheme = Settings.model_validate(tomllib.loads(found.scheme())).statement
    assert [interval_of(scheme, pct) for pct in (25, 25.1, 40.1)] == ["up to 30 s", "up to 60 s", "over 60 s"]


def test_dittos_table_3_gives_the_curves_of_scipy_and_is_a_poor_fit():
    found = fit_delays(KNARESBOROUGH, levels_s=[6000])
    x, y = found.slots["utilisation_pct"], found.slots["delay_s"]
    (a, b), _ = curve_fit(lambda u, a, b: a * np.exp(b * u), x, y, (1000, 0.03), xtol=1e-12, ftol=1e-12)
    line, (exponential, linear) = linregress(x, y), found.curves
    assert (exponential.a, exponential.b) == pytest.approx((a, b), rel=1e-4)
    assert (linear.b, linear.r2, linear.p_value) == pytest.approx((line.slope, line.rvalue**2, line.pvalue))
    assert (found.best.quality, found.scheme(), found.findings[-1].code) == ("poor", "", "poor-fit")


@pytest.mark.parametrize("delay_s", [600 - 5 * UTILISATION, 0 * UTILISATION, 0 * UTILISATION + 60])
def test_delay_that_does_not_rise_sets_no_limit(delay_s):
    found = fit_delays(slots(delay_s), levels_s=[400])
    assert found.levels["utilisation_pct"].isna().all()
    assert "does not rise" in found.findings[-1].message
    assert "nan" not in fit_svg(found)


@pytest.mark.parametrize(("method", "printed_pct"), [(potthoff, 53.7), (random_order, 65.7)])
def test_lyon_reaches_a_minute_per_train_near_the_printed_utilisation(method, printed_pct):
    """The thesis fits to observed days too, which it does not print. These are its 15 other cases."""
    cases = list(lyon_cases())
    delay_s = [sncf_delay(case, factor=4.27).total_delay_s for case in cases]
    table = slots(
        delay_s, [method(case).occupancy_pct for case in cases], trains=[case.total for case in cases]
    )
    levels = fit_delays(table, levels_s=[60]).levels.set_index("model")
    assert levels.loc["linear", "utilisation_pct"] == pytest.approx(printed_pct, abs=3)


def test_too_few_slots_are_refused():
    with pytest.raises(InputError, match="A fit needs 4 slots"):
        fit_delays(slots([1, 2, 3], [10, 20, 30]))


def test_a_label_stays_text_in_the_plot():
    drawn = fit_svg(fit_delays(slots(UTILISATION, label="<script>&"), levels_s=[30]))
    titles = [
        each.text for each in ElementTree.fromstring(str(drawn)).iter("{http://www.w3.org/2000/svg}title")
    ]
    assert "<script>&: 10.0 %, 0.2 min" in titles


def test_measured_arrivals_become_slots_with_each_sections_occupancy(tmp_path):
    # Hour h has h - 5 trains, which take 180 s each and are measured ten times, 10 s late per train.
    trains = [(f"T{hour}-{n}", hour, n) for hour in range(6, 10) for n in range(hour - 5)]
    rows = " ".join(f"{name},A,,{hour}:{n}0 {name},B,{hour}:{n}5," for name, hour, n in trains)
    toml = '[network]\nlinks = "links.csv"\n[[timetables]]\npath = "trains.csv"'
    folder = study(
        tmp_path,
        toml,
        links="from,to,tracks,length_km,headway_s A,B,2,5,180",
        trains=f"train,point,arrival,departure {rows}",
    )
    measured = [(name, "B", 10 * (hour - 5)) for name, hour, _ in trains] * 10 + [
        ("Ghost", "B", 9),
        ("T6-0", "B", -86_000),
    ]
    found = fit_delays(
        pd.DataFrame(measured, columns=["train", "point", "delay_s"]), read_study(folder), slot_h=1
    )
    assert found.slots[["utilisation_pct", "delay_s"]].to_numpy().tolist() == [
        [5, 10],
        [10, 40],
        [15, 90],
        [20, 160],
    ]
    assert "1 are of no arrival" in found.findings[0].message and "1 are over" in found.findings[0].message


@pytest.mark.real_data
def test_caltrains_noisy_arrivals_are_said_to_be_a_poor_fit(real_data):
    caltrain = read_study(real_data / "gtfs" / "caltrain-2024.zip", date="2024-10-16")
    found = fit_delays(real_data / "delays" / "caltrain-arrivals.csv", caltrain, levels_s=[120])
    assert (found.best.measure, found.best.quality, found.scheme()) == ("train", "poor", "")
