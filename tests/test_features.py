"""Features against the model's own key points, pvlib, and what instruments and ddiv report."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from pvlib import pvsystem
from pvlib.ivtools.utils import astm_e1036

from pvlib_course import IVCurve, Note, datasets, diode, features, shading
from pvlib_course._core import jit
from pvlib_course.teaching.feature_plot import plot_features

TRUE = pvsystem.singlediode(*shading.MODULE)
EXPLAINS = {
    "i_sc": {"no_plateau", "short_plateau"},
    "r_sc": {"no_plateau", "level_plateau"},
    "v_oc": {"no_fall", "no_steep_region"},
    "r_oc": {"no_fall", "no_steep_region"},
}


def sweep(start=0.0, stop=1.0, points=100):
    v = np.linspace(start, stop, points) * TRUE["v_oc"]
    return v, pvsystem.i_from_v(v, *shading.MODULE)


def values(result):
    return np.array([getattr(result, name) for name in features.NAMES])


def codes(result):
    return [note.code for note in result.notes]


def ddiv_curve(folder, name):
    table = pd.read_csv(folder / "ddiv" / f"IV_{name}.csv")
    return IVCurve(table.voltage, table.current)


@pytest.mark.parametrize("start, stop, points", [(0, 1, 40), (0, 1, 5000), (-1, 1.2, 150)])
@pytest.mark.usefixtures("either_path")
def test_exact_curve_gives_pvlibs_key_points_and_slopes(start, stop, points):
    found = features.extract(IVCurve(*sweep(start, stop, points)))
    for name in "i_sc", "v_oc", "p_mp":
        assert getattr(found, name) == pytest.approx(TRUE[name], rel=1e-3)
    for name in "i_mp", "v_mp":
        assert getattr(found, name) == pytest.approx(TRUE[name], rel=5e-3)
    v = pvsystem.v_from_i(np.array([-1e-4, 1e-4]), *shading.MODULE)
    assert found.r_oc == pytest.approx((v[0] - v[1]) / 2e-4, rel=0.05)
    assert found.r_sc == pytest.approx(400.3, rel=0.02)
    assert found.fill_factor == pytest.approx(found.p_mp / found.i_sc / found.v_oc)
    assert (len(found.steps), found.cuts, found.extrapolated, found.notes) == (1, (), (), ())


@pytest.mark.parametrize("name", datasets.CLASSIC_CURVES)
def test_classic_curves_agree_with_astm_e1036(name):
    curve = datasets.curve(name)
    found, peer = features.extract(curve), astm_e1036(curve.voltage, curve.current)
    assert len(found.steps) == 1
    expected = peer["isc"], peer["voc"], peer["pmp"]
    assert (found.i_sc, found.v_oc, found.p_mp) == pytest.approx(expected, rel=5e-3)


@pytest.mark.parametrize(
    "name, cuts", [("step1", []), ("step2", [10.594]), ("step3", [9.193, 22.019])]
)
def test_ddivs_steps(reference_data, name, cuts):
    curve = ddiv_curve(reference_data, name)
    found = features.extract(curve)
    assert list(found.cuts) == pytest.approx(cuts, abs=0.3)
    assert max(step.p_mp for step in found.steps) == found.p_mp
    assert found.p_mp == pytest.approx((curve.voltage * curve.current).max(), rel=3e-3)
    assert not any(step.v_oc > found.v_oc for step in found.steps)


@pytest.mark.parametrize(
    "name, expected",
    [
        ("step1", (1.369, 44.232, 43.944)),
        ("4K", (9.409, 39.705, 290.337)),
        ("5M_1", (9.272, 45.757, 334.043)),
        ("5M_2", (9.722, 47.48, 366.784)),
        ("daystar", (0.267, 0.554, 0.112)),
    ],
)
def test_ddivs_features(reference_data, name, expected):
    found = features.extract(ddiv_curve(reference_data, name))
    assert len(found.steps) == 1
    assert (found.i_sc, found.v_oc, found.p_mp) == pytest.approx(expected, rel=5e-3)


@pytest.mark.parametrize(
    "file, skip, column, stated",
    [
        ("empa_light.txt", 1, 1, (33.17, 0.6215, 14.29)),
        ("keithley2400_hzb_fwd_rev.txt", 22, 1, (21.990472, 1.212763, 21.321657)),
        ("keithley2400_hzb_fwd_rev.txt", 22, 6, (22.112372, 1.195193, 21.023516)),
        ("kit_hysteresis.csv", 12, 1, (20.12255, 1.021169, 13.96841)),
        ("kit_hysteresis.csv", 12, 2, (19.80473, 1.006363, 12.29414)),
        ("pvcomb_compliance.txt", 28, 1, (3.794683, 1.078086, 2.782153)),
        ("outdoor_minimodule_ff18.txt", 18, 1, (0.007935, 16.48961, 0.0237262)),
    ],
)
def test_laboratory_cells_agree_with_their_instruments(reference_data, file, skip, column, stated):
    path = reference_data / "tracers" / file
    v, i = np.loadtxt(path, skiprows=skip, usecols=(0, column), encoding="latin-1").T
    found = features.extract(IVCurve(v, i))
    assert (found.i_sc, found.v_oc, found.p_mp) == pytest.approx(stated, rel=0.01)
    assert bool(found.cuts) == ("ff18" in file)


def test_outdoor_curves_agree_with_their_file(outdoor_curves):
    found = [features.extract(curve) for curve in outdoor_curves]
    stated = pd.DataFrame([curve.conditions for curve in outdoor_curves])
    stated["p_mp"] = stated.i_mp * stated.v_mp
    names = ["i_sc", "v_oc", "p_mp"]
    ours = np.array([[getattr(result, name) for name in names] for result in found])
    assert (abs(ours / stated[names] - 1) < 0.003).all(axis=1).mean() >= 0.99
    assert sum(bool(result.cuts) for result in found) < 0.005 * len(found)


shaded = st.builds(
    lambda light, points, noise, seed: (
        shading.simulate([1, *light], points=points, noise=noise, seed=seed).curve
    ),
    st.lists(st.floats(0.05, 1), max_size=3),
    st.integers(30, 400),
    st.floats(0, 0.003),
    st.integers(0, 1000),
)
factors = st.floats(-6, 3).map(lambda power: 10**power)
signs = st.sampled_from([-1, 1])


@given(shaded, factors, factors, signs, signs)
def test_units_order_and_signs_change_nothing(curve, volt, ampere, v_sign, i_sign):
    order = np.random.default_rng(0).permutation(len(curve))
    changed = IVCurve(v_sign * volt * curve.voltage[order], i_sign * ampere * curve.current[order])
    before, after = features.extract(curve), features.extract(changed)
    np.testing.assert_allclose(after.cuts, volt * np.array(before.cuts), rtol=1e-9)
    ohm = volt / ampere
    units = np.array([ampere, volt, ampere, volt, volt * ampere, 1, ohm, ohm])
    for one, other in zip((before, *before.steps), (after, *after.steps), strict=True):
        np.testing.assert_allclose(values(other), units * values(one), rtol=1e-6)


@given(shaded)
def test_every_step_stays_within_its_points_and_explains_each_nan(curve):
    found = features.extract(curve)
    assert found.p_mp <= 1.01 * (curve.voltage * curve.current).max()
    for step in found.steps:
        assert step.v_min * (1 - 1e-9) <= step.v_mp <= step.v_max * (1 + 1e-9)
        assert not step.v_oc > found.v_oc * 1.01 and not step.i_sc > found.i_sc * 1.01
        for name in "i_sc", "v_oc", "r_sc", "r_oc":
            if math.isnan(getattr(step, name)):
                assert EXPLAINS[name] & set(codes(step))
            else:
                assert getattr(step, name) > 0


@given(st.lists(st.tuples(st.floats(-5, 50), st.floats(-10, 10)), min_size=2, max_size=40))
def test_arbitrary_points_give_a_result_or_a_value_error(pairs):
    try:
        found = features.extract(IVCurve(*np.round(pairs, 6).T))
    except ValueError as error:
        assert "points" in str(error) or "sweep" in str(error)
    else:
        assert not np.isinf(values(found)).any() and not (values(found) < 0).any()
        assert found.notes or not np.isnan(values(found)).any()


@pytest.mark.parametrize(
    "light, sizes",
    [([1, 0.96, 0.96], None), ([1, 0.5], [3, 57]), ([1, 0.3], [56, 4]), ([1, 0.8, 0.5, 0.1], None)],
)
def test_steps_are_found_where_they_are(light, sizes):
    truth = shading.simulate(light, sizes=sizes, points=120, noise=0.002, seed=5)
    found = features.extract(truth.curve)
    assert found.cuts == pytest.approx(truth.cuts, abs=1)
    assert found.p_mp == pytest.approx(truth.p_mp, rel=5e-3)
    assert found.i_sc == pytest.approx(truth.levels[0], rel=0.01)
    assert found.v_oc == pytest.approx(truth.v_oc, rel=5e-3)


def test_noise_alone_seldom_makes_a_step():
    trials = (shading.simulate([1], points=40 + k, noise=0.003, seed=k) for k in range(300))
    assert sum(features.find_steps(truth.curve).count > 1 for truth in trials) <= 1


def test_the_two_halves_can_be_called_alone():
    curve = shading.simulate([1, 0.4, 0.4], noise=0.001, seed=1).curve
    found, (cut,) = features.extract(curve), features.find_steps(curve).cuts
    assert found.cuts == (cut,)
    for step, ends in zip(found.steps, [(-math.inf, cut), (cut, math.inf)], strict=True):
        np.testing.assert_array_equal(values(features.step_features(curve, *ends)), values(step))
    assert "v_oc" in found.steps[0].extrapolated and "i_sc" in found.steps[1].extrapolated
    assert found.extrapolated == ()


@pytest.mark.parametrize(
    "option", [{"min_height": 0.1}, {"slope_ratio": 1e3}, {"significance": 1e3}]
)
def test_each_step_threshold_can_refuse_a_step(option):
    curve = shading.simulate([1, 0.95, 0.95], noise=0.001, seed=1).curve
    assert (features.find_steps(curve).count, len(features.extract(curve, **option).steps)) == (
        2,
        1,
    )


def test_the_rules_thresholds_move_their_regions():
    v = np.linspace(0, 1, 200)
    curve = IVCurve(v, 1 - 0.005 * v**2 - 0.995 * v**12)
    usual, strict = features.extract(curve), features.extract(curve, steep_fraction=0.95)
    assert strict.steep.v_min > usual.steep.v_min
    curve = IVCurve(v, 1 - 0.03 * np.maximum(v - 0.4, 0) - 0.982 * v**40)
    narrow, wide = (features.extract(curve, flat_tolerance=t).flat for t in (1e-4, 0.1))
    assert narrow.v_max < wide.v_max <= 0.5


def test_a_short_sweep_is_extrapolated_a_little_and_no_further():
    near = features.extract(IVCurve(*sweep(0.2, 0.98)))
    assert near.extrapolated == ("i_sc", "v_oc", "fill_factor")
    assert codes(near) == ["i_sc_extrapolated", "v_oc_extrapolated"]
    assert (near.i_sc, near.v_oc) == pytest.approx((TRUE["i_sc"], TRUE["v_oc"]), rel=5e-3)
    early = features.extract(IVCurve(*sweep(0, 0.7)))
    assert np.isnan([early.v_oc, early.r_oc, early.p_mp, early.fill_factor]).all()
    assert early.i_sc == pytest.approx(TRUE["i_sc"], rel=1e-3)
    late = features.extract(IVCurve(*sweep(0.88, 1)))
    assert np.isnan([late.i_sc, late.r_sc, late.p_mp]).all()
    assert late.v_oc == pytest.approx(TRUE["v_oc"], rel=1e-3)


@pytest.mark.parametrize("index", [0, 1, 30, 80])
@pytest.mark.parametrize("factor", [0.0, 0.7, 1.3])
def test_one_wild_reading_changes_little(index, factor):
    v, i = sweep()
    i[index] *= factor
    found = features.extract(IVCurve(v, i), clean=False)
    if index == 0 and factor > 1:  # this is just what a step at 0 V looks like
        assert found.notes
    else:
        assert found.cuts == () and codes(found)[0] == "spikes"
        assert found.i_sc == pytest.approx(TRUE["i_sc"], rel=1e-3)
    assert found.p_mp == pytest.approx(TRUE["p_mp"], rel=1e-3)


@pytest.mark.parametrize("limit", [0.0, -0.5])
def test_clipping_past_open_circuit_is_no_step(limit):
    v, i = sweep(0, 1.13)
    found = features.extract(IVCurve(v, np.maximum(i, limit)))
    assert found.cuts == ()
    assert found.v_oc == pytest.approx(TRUE["v_oc"], rel=2e-3)


def test_light_that_grows_during_the_sweep_is_noted():
    v, i = sweep()
    assert "current_rises" in codes(features.extract(IVCurve(v, i * (1 + v / 200))))


def test_coarse_digits_are_no_steps():
    v, i = sweep(points=300)
    assert features.extract(IVCurve(v, np.round(i - 0.01 * v, 1))).cuts == ()


def test_a_dark_current_below_the_last_digit_has_no_slope():
    v = np.linspace(-0.5, 0.7, 61)
    i = np.round(diode.current(v, (0, 1e-11, 0.5, 2e6, 0.03)), 4) - 1e-5
    found = features.extract(IVCurve(v, i))
    assert math.isnan(found.r_sc) and codes(found) == ["dark", "no_dark_slope"]


def test_dark_curve_has_only_a_slope():
    v = np.linspace(-0.5, 0.7, 61)
    found = features.extract(IVCurve(v, diode.current(v, (0, 1e-11, 0.5, 2000, 0.03))))
    assert found.r_sc == pytest.approx(2000.5, rel=1e-3)
    assert np.isnan(values(found)).sum() == 7
    assert len(found.steps) == 1 and codes(found) == ["dark"]


@pytest.mark.parametrize("seed, code", [(0, "no_dark_slope"), (1, "only_noise")])
def test_noise_at_night_has_no_features(seed, code):
    night = IVCurve(np.linspace(0, 1, 80), np.random.default_rng(seed).normal(1, 0.5, 80))
    found = features.extract(night)
    assert np.isnan(values(found)).all() and codes(found)[-1] == code


def test_a_density_prints_per_area():
    text = repr(features.extract(IVCurve(*sweep(), current_unit="A/cm²")))
    assert "W/cm²" in text and "Ω·cm²" in text


@pytest.mark.parametrize(
    "option",
    [
        {"min_height": 3},
        {"slope_ratio": 1},
        {"significance": math.nan},
        {"window": 2},
        {"flat_tolerance": -1},
        {"steep_fraction": 1},
    ],
)
def test_bad_options_are_named(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        features.extract(IVCurve(*sweep()), **option)


def test_bad_input_is_explained():
    with pytest.raises(TypeError, match="IVCurve"):
        features.extract(sweep())
    with pytest.raises(ValueError, match="at least 5"):
        features.extract(IVCurve(*sweep(points=4)))
    for ends in (20, 10), (50, 60), (math.nan, 5), (5, math.nan):
        with pytest.raises(ValueError, match="rising range"):
            features.step_features(IVCurve(*sweep()), *ends)


def test_plot_shows_pieces_lines_and_cuts():
    curve = shading.simulate([1, 0.7, 0.3]).curve
    found = features.extract(curve)
    ax = plot_features(curve, found, Figure().subplots())
    drawn = {line.get_label(): line for line in ax.lines}
    assert sum(len(drawn[f"step {k}"].get_xdata()) for k in (1, 2, 3)) == len(curve)
    assert drawn["cut"].get_xdata()[0] == found.cuts[0]
    assert drawn["fitted lines"].get_ydata()[0] == pytest.approx(found.i_sc)


def awkward_curve(kind, rng):
    light = [1, *rng.uniform(0.05, 1, rng.integers(0, 4))]
    points = 5 if kind == "five points" else rng.integers(6, 90)
    curve = shading.simulate(light, points=points).curve
    v, i = curve.voltage, curve.current
    noisy = i + rng.normal(0, 10 ** rng.uniform(-3, -0.5), points)
    match kind:
        case "stepped" | "five points":
            i = noisy
        case "quantised":
            v, i = np.round(v, 1), np.round(noisy, rng.integers(0, 3))
        case "flat":
            i = np.full(points, i[0])
        case "straight":
            i = v[-1] - v
        case "staircase":
            i = np.ceil(i / 2)
        case "repeated voltages":
            v, i = 4 * np.round(v / 4), noisy
        case "clipped":
            i = np.maximum(noisy - 2, 0)
        case "wild":
            i = np.where(rng.random(points) < 0.1, rng.choice([0, -50, 20, 1e37], points), noisy)
        case "scattered":
            v, i = rng.uniform(-5, 50, points), rng.uniform(-3, 10, points)
        case "dark":
            i = -v / 100 - np.expm1(v / 4) / 100
    return IVCurve(v, i)


def outcome(curve):
    """All the words and all the numbers that `extract` gives."""
    try:
        found = features.extract(curve)
    except ValueError as error:
        assert "too few points" in str(error)
        return [str(error)], []
    words, numbers = [], [*found.cuts, found.segmentation.noise]
    for step in found, *found.steps:
        assert all(isinstance(note, Note) for note in step.notes)
        words += [codes(step), step.extrapolated]
        numbers += [getattr(step, name) for name in (*features.NAMES, "v_min", "v_max")]
        numbers += [*(step.flat or ()), *(step.steep or ())]
    assert {type(number) for number in numbers} == {float}
    return words, [*numbers, *found.segmentation.voltage, *found.segmentation.current]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "kind",
    [
        "noise-free",
        "stepped",
        "five points",
        "quantised",
        "flat",
        "straight",
        "staircase",
        "repeated voltages",
        "clipped",
        "wild",
        "scattered",
        "dark",
    ],
)
def test_plain_python_agrees_with_machine_code(kind):
    rng = np.random.default_rng(0)
    for _ in range(12):
        curve = awkward_curve(kind, rng)
        words, numbers = outcome(curve)
        with jit.uncompiled():
            plain_words, plain_numbers = outcome(curve)
        assert plain_words == words
        assert plain_numbers == pytest.approx(numbers, rel=1e-9, abs=1e-12, nan_ok=True)
