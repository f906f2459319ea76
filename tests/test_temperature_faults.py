"""Broken records, wrong units and bad sensors: each is mended, refused or warned of."""

import warnings
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pvlib.temperature import faiman

from pvlib_course import datasets, temperature
from pvlib_course.temperature import _sensors, formulas, study
from pvlib_course.temperature.inputs import choose, fading_means

neural = pytest.mark.skipif(not find_spec("tensorflow"), reason="needs the 'neural' extra")
QUICK = {"inputs": "datasheet", "layers": 2, "neurons": 10, "steps": 300, "seed": 0}
FORMULAS = [
    formulas.duffie_beckman,
    formulas.servant,
    formulas.chenni,
    formulas.king,
    lambda g, air, wind: formulas.lasnier_ang(g, air),
    lambda g, air, wind: formulas.evaluate(
        pd.DataFrame({"poa_global": np.ravel(g), "temp_air": air, "wind_speed": wind})
    ),
]


def days(seed=0, count=40):
    """Half-hourly weather with nights and clouds, and a module that lags it by an hour."""
    rng = np.random.default_rng(seed)
    hours = np.arange(48 * count) / 2
    sun = np.maximum(0, -np.cos(2 * np.pi * hours / 24))
    light = 1000 * sun * rng.uniform(0.5, 1, count).repeat(48) * rng.uniform(0.7, 1, len(sun))
    air = rng.uniform(8, 20, count).repeat(48) + 5 * sun + rng.normal(0, 0.3, len(sun))
    wind = rng.uniform(0, 4, len(sun))
    module = fading_means(60 * hours, faiman(light, air, wind)[:, None], [60], 75).ravel()
    return pd.DataFrame(
        {"poa_global": light, "temp_air": air, "wind_speed": wind, "temp_module": module},
        pd.date_range("2020-03-01", periods=len(sun), freq="30min"),
    )


def warned(function, *arguments):
    """The result, and the code of each warning that came with it."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = function(*arguments)
    texts = [w.message.args[0] for w in caught if w.category is UserWarning]
    return result, [text.code for text in texts]


def faults(data):
    notes = _sensors.stuck(data, "temp_module") + _sensors.not_warming(data, "temp_module")
    return [each.code for each in notes]


@pytest.fixture(scope="module")
def plain():
    return temperature.train(days(), **QUICK)


@pytest.fixture(scope="module")
def remembering():
    return temperature.train(days(), history=True, **QUICK)


@neural
@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("hours", [("13:00", "23:30"), ("12:00", "12:00"), ("10:00", "15:00")])
def test_a_start_in_sunshine_costs_only_the_history(plain, remembering, hours, seed):
    cut = days(seed).between_time(*hours)
    error, codes = warned(study.error, remembering, cut)
    assert codes == ["past_unknown"] and error < 1.1 * study.error(plain, cut)


@neural
def test_only_a_sunny_start_changes_the_inputs(remembering):
    data, recipe = days(1), remembering.recipe
    for whole in data, data["2020-03-01 06:30":], data["2020-03-01 20:00":]:
        expected = recipe.features(recipe.readings(whole)[0])
        pd.testing.assert_frame_equal(remembering.features(whole), expected, check_exact=True)
        assert not warned(remembering.predict, whole)[1]
    outage = data[:200].drop(data.index[68:72])
    predicted, codes = warned(remembering.predict, outage)
    assert codes == ["past_unknown"]
    np.testing.assert_allclose(predicted[:68], remembering.predict(data)[:68], atol=1e-4)


@neural
def test_a_file_of_format_1_estimates_its_past_too():
    keras = temperature.import_keras()
    if tuple(map(int, keras.__version__.split(".")[:2])) < (3, 16):
        pytest.skip("Keras does not promise to read the files of its later versions")
    old = temperature.load(Path(__file__).with_name("temperature_format_1.keras"))
    noon = days()[24:25].assign(poa_global=900, i_sc=4.5, v_oc=37.0)
    assert warned(old.predict, noon)[1] == ["past_unknown"]
    usual = 900 + old.features(noon)["poa_global over 720 min"].item()
    assert usual == pytest.approx(500, abs=50)  # it was trained on 0 to 1000 W/m² at random


@neural
def test_a_model_trained_by_day_serves_whole_records(plain):
    model = temperature.train(days().query("poa_global > 50"), history=True, **QUICK)
    assert [(n.code, n.severity) for n in model.notes][0] == ("short_history", "warning")
    assert study.error(model, days(1)) < study.error(plain, days(1))


@pytest.mark.parametrize(
    ("cut", "longest", "codes"),
    [
        (lambda d: d, [720], []),
        (lambda d: d[20:30], [720], []),
        (lambda d: d.drop(d.index[500:600]), [720], []),
        (lambda d: d.between_time("06:00", "20:00"), [60], ["short_history"]),
        (lambda d: d.where(d.poa_global > 0), [60], ["short_history"]),
        (lambda d: d.between_time("11:00", "13:00"), [20], ["short_history"]),
        (lambda d: d.between_time("12:00", "12:30"), [], ["no_history"]),
    ],
)
def test_history_is_no_longer_than_the_record_can_teach(cut, longest, codes):
    recipe, notes = choose(cut(days()), "datasheet", True, 45, 0.145)
    assert recipe.time_constants[-1:] == longest and [n.code for n in notes] == codes


@pytest.mark.parametrize("formula", FORMULAS)
def test_formulas_question_wrong_units_once(formula):
    for air, unit in (293.15, "kelvin"), (77, "Fahrenheit"):
        with pytest.raises(ValueError, match=unit):
            formula(800, air, 1)
    for light in 0.8, [0, 0.3, np.nan], days().poa_global / 1000:
        assert warned(formula, light, 20, 1)[1] == ["looks_like_kilowatts"]
    assert warned(formula, 800, 52, 1)[1] == ["looks_like_fahrenheit"]
    for light in 0, 800, np.nan, [], [-2, 0.5, 1.5], [0, 1, 12], [0] * 10 + [1.2]:
        assert not warned(formula, light, 44, 1)[1]


@neural
def test_predict_questions_wrong_units_but_not_the_night(plain):
    data = days(1)
    kilowatts = data.assign(poa_global=data.poa_global / 1000)
    for rows in kilowatts, kilowatts[24:25], kilowatts.reset_index():
        assert warned(plain.predict, rows)[1] == ["looks_like_kilowatts"]
    cold = data.assign(temp_air=(data.temp_air - 14) * 1.8 + 32)
    assert warned(plain.predict, cold)[1] == ["looks_like_fahrenheit"]
    for rows in data[:12], data[:14], data[data.poa_global < 2]:
        assert not warned(plain.predict, rows)[1]


def swapped(d):
    return d.assign(temp_module=d.temp_air, temp_air=d.temp_module)


def late(d):
    return np.arange(len(d)) > 0.7 * len(d)


SPOILT = [
    (lambda d: d.assign(temp_module=d.temp_air), "no_warming"),
    (lambda d: d.assign(temp_module=d.temp_air + 4 + d.wind_speed / 10), "no_warming"),
    (lambda d: d.assign(temp_module=d.temp_module.mask(late(d), d.temp_air)), "no_warming"),
    (swapped, "sensors_swapped"),
    (lambda d: d.assign(temp_module=25.0), "stuck_sensor"),
    (lambda d: d.assign(temp_module=d.temp_module.mask(late(d), 0)), "stuck_sensor"),
    (lambda d: d.assign(temp_module=d.temp_module.clip(upper=25)), "stuck_sensor"),
    (lambda d: d.assign(temp_air=d.temp_air.mask(late(d)).ffill()), "stuck_sensor"),
    (lambda d: d.assign(poa_global=d.poa_global.mask(late(d), 500)), "stuck_sensor"),
    (lambda d: d.assign(poa_global=d.poa_global.mask(late(d), 0)), "stuck_sensor"),
    (lambda d: d.assign(wind_speed=d.wind_speed.mask(late(d), 0)), "stuck_sensor"),
]


def check_sensors(data):
    for sound in data, data.round(), data.query("poa_global > 50"), data.assign(wind_speed=1.0):
        assert not faults(sound) and not faults(sound.reset_index())
    for spoil, code in SPOILT:
        assert code in faults(spoil(data)) and code in faults(spoil(data).reset_index())


@pytest.mark.parametrize("seed", range(3))
def test_finds_bad_sensors(seed):
    check_sensors(days(seed))


@pytest.mark.parametrize("name", ["gantner_g78_2016", "sandia_tmod_1min"])
def test_finds_bad_sensors_in_measurements(reference_data, name):
    data = pd.read_csv(reference_data / f"weather/{name}.csv", index_col=0, parse_dates=True)
    check_sensors(data.rename(columns={"temp_pv": "temp_module"}))


@neural
def test_training_notes_a_bad_sensor(plain):
    assert [each.code for each in plain.notes] == ["constant_inputs"]
    for spoil, code in SPOILT[0], SPOILT[3], SPOILT[5]:
        model = temperature.train(spoil(days()), **{**QUICK, "steps": 1})
        assert (code, "warning") in [(each.code, each.severity) for each in model.notes]


@neural
@pytest.mark.slow
def test_afternoons_and_noons_in_bolzano():
    data = datasets.weather("bolzano")
    check_sensors(data.loc["2014", list(days())].dropna())
    plain, remembering = (
        temperature.train(data.loc["2013":"2014"], inputs="datasheet", history=h, seed=0)
        for h in (False, True)
    )
    for hours in ("13:00", "23:00"), ("12:00", "12:00"):
        cut = data.loc["2015"].between_time(*hours)
        error, codes = warned(study.error, remembering, cut)
        assert codes == ["past_unknown"] and error < 1.1 * study.error(plain, cut)
