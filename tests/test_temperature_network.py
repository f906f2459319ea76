"""Training, predicting and saving, on simulated weather; the slow tests use measurements."""

import json
import zipfile
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pvlib.temperature import faiman, prilliman

from pvlib_course import datasets, temperature
from pvlib_course._core import note
from pvlib_course.temperature import _model, study

pytestmark = [
    pytest.mark.skipif(not find_spec("tensorflow"), reason="needs the 'neural' extra"),
    pytest.mark.filterwarnings("error::pvlib_course.temperature.ExtrapolationWarning"),
    pytest.mark.filterwarnings("ignore:The history starts in sunshine"),  # `simulated` has no night
]

QUICK = {"layers": 2, "neurons": 10, "steps": 300, "seed": 0}
FORMAT_1 = Path(__file__).with_name("temperature_format_1.keras")


def codes(model):
    return [each.code for each in model.notes]


def simulated(rows=1200, step="1h", seed=0):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(
        rng.uniform((0, 5, 0), (1000, 30, 6), (rows, 3)),
        pd.date_range("2020-01-01", periods=rows, freq=step),
        ["poa_global", "temp_air", "wind_speed"],
    )
    data["temp_module"] = faiman(data.poa_global, data.temp_air, data.wind_speed)
    data["i_sc"] = data.poa_global / 200
    data["v_oc"] = 40 + 1.6 * np.log(data.i_sc / 5 + 1e-3) - 0.13 * (data.temp_module - 25)
    return data


@pytest.fixture(scope="module")
def model():
    return temperature.train(simulated(), history=True, **QUICK)


@pytest.mark.parametrize("inputs", ["electrical", "datasheet", "formulas"])
def test_learns_faimans_model(inputs):
    model = temperature.train(simulated(), inputs=inputs, **{**QUICK, "steps": 600})
    assert study.error(model, simulated(seed=1)) < 0.3


def test_history_learns_prillimans_lag():
    data = simulated(3000, "2min")
    data["temp_module"] = prilliman(data.temp_module, data.wind_speed)
    errors = [
        study.error(
            temperature.train(data[:2400], inputs="datasheet", history=h, **QUICK), data[2400:]
        )
        for h in (False, True)
    ]
    assert errors[1] < errors[0] / 2


def test_a_seed_repeats_its_result_whatever_the_order_of_rows(model):
    data = simulated()
    again = temperature.train(data.sample(frac=1, random_state=0), history=True, **QUICK)
    pd.testing.assert_series_equal(again.predict(data), model.predict(data), check_exact=True)
    other = temperature.train(data, history=True, **{**QUICK, "seed": 1})
    assert not np.allclose(other.predict(data), model.predict(data))


def test_keeps_the_weights_that_did_best_on_whole_validation_days(model):
    data = simulated()
    held = data.index.day_of_year % 5 == 3
    misses = abs(model.predict(data) - data.temp_module)
    assert (model.training_rows, model.validation_rows) == (960, 240)
    assert misses[held].mean() == pytest.approx(model.validation_error, abs=1e-4)
    scaling = model.network.layers[1].get_config()
    learnt_from = model.recipe.features(model.recipe.readings(data)[0])[~held]
    np.testing.assert_allclose(scaling["mean"], learnt_from.mean(), atol=1e-9)


def test_stops_early_when_there_is_nothing_to_learn_and_says_so():
    data = simulated(150).assign(temp_module=np.random.default_rng(1).normal(20, 5, 150))
    model = temperature.train(data.reset_index(drop=True), steps=1000, seed=0)
    assert model.learning_curve.index[-1] < 1000
    assert codes(model) == ["validation_by_rows", "no_skill"] and "no times" in model.notes[0]


def test_predictions_follow_the_rows_and_never_look_ahead(model):
    data = simulated(100, seed=1).drop(columns="temp_module")
    before, whole = data.copy(), model.predict(data)
    pd.testing.assert_frame_equal(data, before)
    mixed = pd.concat([data, data[:10]]).sample(frac=1, random_state=0)
    for rows in mixed, data[:40], data[:1], data[:0]:
        found = model.predict(rows)
        assert found.index.equals(rows.index)
        np.testing.assert_allclose(found, whole[rows.index], atol=1e-4)


def test_only_rows_with_missing_or_impossible_inputs_give_nan(model):
    data = simulated(100, seed=1).astype("Float64")
    for row, name, value in (3, "v_oc", pd.NA), (9, "temp_air", pd.NA), (20, "wind_speed", -9999):
        data.loc[data.index[row], name] = value
    with pytest.warns(UserWarning, match="wind_speed has 1 impossible"):
        assert np.flatnonzero(model.predict(data).isna()).tolist() == [3, 9, 20]


def test_warns_far_outside_the_training_conditions(model):
    data = simulated(100, seed=1)
    for odd, words in (data.assign(wind_speed=20), "wind_speed.*20"), (data[::6], "360 min apart"):
        with pytest.warns(temperature.ExtrapolationWarning, match=words):
            assert model.predict(odd).notna().all()
    with pytest.raises(ValueError, match="kelvin"):
        model.predict(data.assign(temp_air=290))
    with pytest.raises(ValueError, match="lacks.*v_oc"):
        model.predict(data.drop(columns="v_oc"))


def test_datasheet_columns_tell_modules_apart():
    data = simulated().assign(noct=[42, 50] * 600)
    data["temp_cell"] = data.temp_air + data.poa_global / 800 * (data.noct - 20)
    data.iloc[0, 0] = np.nan
    model = temperature.train(data.drop(columns="temp_module"), inputs="datasheet", **QUICK)
    assert model.target == "temp_cell" and study.error(model, data) < 0.4
    assert codes(model) == ["incomplete_rows", "constant_inputs"]
    assert "nothing from module_efficiency" in repr(model) and "1 row(s)" in repr(model)


def test_saves_and_loads_with_its_scaling(model, tmp_path):
    data, path = simulated(100, seed=1), model.save(tmp_path / "roof.v2")
    assert path.name == "roof.v2.keras"
    loaded = temperature.load(tmp_path / "roof.v2")
    pd.testing.assert_series_equal(loaded.predict(data), model.predict(data), check_exact=True)
    assert repr(loaded) == repr(model) and loaded.ranges == model.ranges
    plain = temperature.import_keras().saving.load_model(loaded.save(path))
    np.testing.assert_allclose(plain(model.features(data).to_numpy())[:, 0], model.predict(data))


@pytest.fixture
def saved_with_notes(model, tmp_path):
    notes = note("no_skill"), note("incomplete_rows", count=3), "The user's own words."
    return replace(model, notes=notes).save(tmp_path / "noted"), notes


def test_codes_and_severities_survive_saving(saved_with_notes):
    path, notes = saved_with_notes
    loaded = temperature.load(path)
    assert loaded.notes == notes and codes(loaded) == ["no_skill", "incomplete_rows", "other"]
    assert [each.severity for each in loaded.notes] == ["warning", "info", "info"]


def test_a_file_without_codes_opens_with_plain_notes(saved_with_notes, tmp_path):
    path, notes = saved_with_notes
    with zipfile.ZipFile(path) as whole, zipfile.ZipFile(tmp_path / "old.keras", "w") as old:
        for name in set(whole.namelist()) - {"pvlib_course_notes.json"}:
            old.writestr(name, whole.read(name))
    loaded = temperature.load(tmp_path / "old.keras")
    assert loaded.notes == notes and codes(loaded) == ["other"] * 3


def test_a_new_file_describes_itself_as_the_first_release_expects(saved_with_notes):
    """That release passes every key to a constructor, so one more would stop it."""
    path, notes = saved_with_notes
    new, old = (
        json.loads(zipfile.Path(p, "pvlib_course.json").read_bytes()) for p in (path, FORMAT_1)
    )
    assert new.keys() == old.keys() and new["recipe"].keys() == old["recipe"].keys()
    assert new["format_version"] == 1 and new["notes"] == list(notes)


def test_a_later_format_still_opens_this_one(model, tmp_path, monkeypatch):
    path = model.save(tmp_path / "roof")
    monkeypatch.setattr(_model, "FORMAT_VERSION", _model.FORMAT_VERSION + 1)
    assert repr(temperature.load(path)) == repr(model)


def test_refuses_files_that_it_cannot_read(model, tmp_path):
    model.network.save(tmp_path / "bare.keras")
    (tmp_path / "text.keras").write_text("not an archive")
    with zipfile.ZipFile(tmp_path / "newer.keras", "w") as archive:
        archive.writestr("pvlib_course.json", json.dumps({"format_version": 99}))
    for name, words in ("bare", "not written by"), ("text", "damaged"), ("newer", "99.*upgrade"):
        with pytest.raises(ValueError, match=words):
            temperature.load(tmp_path / name)


def test_opens_a_file_of_format_1():
    """The file holds the `model` fixture. Never remake it: users' files are like it."""
    keras = temperature.import_keras()
    if tuple(map(int, keras.__version__.split(".")[:2])) < (3, 16):
        pytest.skip("Keras does not promise to read the files of its later versions")
    old = temperature.load(FORMAT_1)
    data = pd.DataFrame(
        [[200, 10, 1, 1, 38.5], [800, 20, 2, 4, 37.5], [500, 25, 4, 2.5, 37.6]],
        pd.date_range("2021-06-01 09:00", periods=3, freq="h"),
        ["poa_global", "temp_air", "wind_speed", "i_sc", "v_oc"],
    )
    assert old.predict(data).tolist() == pytest.approx([16.7914, 41.4998, 34.9551], abs=1e-3)


def test_grid_has_a_row_for_each_network(capsys):
    table = study.grid(
        simulated(), simulated(seed=1), inputs=["formulas"], layers=[2], neurons=[5, 10], steps=50
    )
    assert table.neurons.tolist() == [5, 10] and table.test.between(0, 2).all()
    assert "2/2" in capsys.readouterr().err


def test_grid_says_how_to_give_a_seed():
    with pytest.raises(ValueError, match=r"seeds=\[3\]"):
        study.grid(simulated(), simulated(), seed=3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("inputs", "history", "limit"),
    [
        ("datasheet", False, 1.55),
        ("formulas", False, 1.55),
        ("electrical", False, 1.10),
        ("datasheet", True, 1.05),
        ("electrical", True, 0.75),
    ],
)
def test_accuracy_in_bolzano(inputs, history, limit):
    data = datasets.weather("bolzano")
    data = data[data.poa_global >= 50]  # harder than the benchmark: no nights in the history
    models = (
        temperature.train(data.loc["2013":"2014"], inputs=inputs, history=history, seed=seed)
        for seed in range(3)
    )
    assert np.mean([study.error(model, data.loc["2015"]) for model in models]) <= limit


@pytest.mark.slow
def test_accuracy_with_true_isc_and_voc(reference_data):
    path = reference_data / "weather/gantner_g78_2016.csv"
    data = pd.read_csv(path, index_col=0, parse_dates=True)
    held = pd.factorize(data.index.date)[0] >= 8  # of 12 days
    models = (temperature.train(data[~held], seed=seed) for seed in range(3))
    assert np.mean([study.error(model, data[held], 0) for model in models]) <= 0.55
