import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pvlib import pvsystem
from scipy import special

from pvlib_course import DiodeParameters, diode

INF = np.inf
CELL = DiodeParameters(0.7608, 3.107e-7, 0.03655, 52.89, 0.03897)
HARD = [
    (10.491262, 7.05196029e-8, 1.065, 190, 2.89),
    (5.136695, 1.8739e-9, 1.065, 381.68, 2.68153),
    (2.136, 2.109e-5, 0, 406.7, 9.913),
    (2.136, 2.109e-5, 0.5, INF, 9.913),
    (2.136, 2.109e-5, 0, INF, 9.913),
    (2.136, 2.109e-5, 1e-12, 406.7, 9.913),
    (2.136, 2.109e-5, 0.5, 1e12, 9.913),
    (2.136, 2.109e-5, 1e-12, 1e12, 9.913),
    (1e-19, 1e-12, 0.5, INF, 1.8),
    (1e-19, 1e-12, 0.5, 300, 1.8),
    (8, 1e-8, 1, 1000, 2.3),
    (1e-9, 1e-18, 1e5, 1e11, 0.03),  # a nanoampere cell
    (18, 1e-11, 6, 2e4, 53.2),  # a 1,500 V string
    (8, 1e-8, 1e7, 1000, 2.3),  # a broken contact
    (8, 0, 1, 10, 2.3),  # no diode
]


def bisect(f, left, right):
    """The root of a falling function, in 60 digits and by a method that shares no code."""
    for _ in range(130):
        middle = (left + right) / 2
        left, right = (middle, right) if f(middle) > 0 else (left, middle)
    return left


def check_against_mpmath(parameters):
    with mp.workdps(60):
        iph, i0, rs, rsh, a = map(mp.mpf, parameters)

        def current(junction):
            return iph - i0 * mp.expm1(junction / a) - junction / rsh

        def voltage(junction):
            return junction - rs * current(junction)

        def power_slope(junction):
            conductance = i0 / a * mp.exp(junction / a) + 1 / rsh
            return current(junction) * (1 + rs * conductance) - voltage(junction) * conductance

        v_oc = bisect(current, 0, a * mp.log1p(iph / i0) if i0 else iph * rsh)
        short, best = bisect(lambda j: -voltage(j), 0, v_oc), bisect(power_slope, 0, v_oc)
        i_sc, i_mp, v_mp = current(short), current(best), voltage(best)
        junctions = [short + (v_oc - short) * share for share in np.linspace(-0.2, 1.3, 16)]
        v, i = (np.array([f(j) for j in junctions], dtype=float) for f in (voltage, current))
        truth = [float(x) for x in (i_sc, v_oc, i_mp, v_mp, i_mp * v_mp)]
    found = diode.key_points(parameters)
    found = found.i_sc, found.v_oc, found.i_mp, found.v_mp, found.p_mp
    np.testing.assert_allclose(found, truth, rtol=1e-10)
    np.testing.assert_allclose(diode.current(v, parameters), i, rtol=1e-12, atol=1e-10 * truth[0])
    # On the flat part one rounding of the current moves the voltage, so truth starts from floats.
    with mp.workdps(60):
        reach = 100 * v_oc
        v = [bisect(lambda j, x=x: current(j) - x, -reach, reach) - rs * x for x in i[3::3]]
    np.testing.assert_allclose(
        diode.voltage(i[3::3], parameters), np.array(v, dtype=float), rtol=0, atol=1e-10 * truth[1]
    )


@pytest.mark.parametrize("parameters", HARD)
def test_hard_inputs_agree_with_mpmath(parameters):
    check_against_mpmath(parameters)


@given(
    st.floats(-9, 1.5), st.floats(-1.7, 1.8), st.floats(2, 45), st.floats(-12, 1), st.floats(0, 12)
)
def test_any_device_agrees_with_mpmath(log_iph, log_a, exponent, log_rs, log_rsh):
    iph, a = 10**log_iph, 10**log_a
    ohm = exponent * a / iph
    check_against_mpmath((iph, iph * np.exp(-exponent), ohm * 10**log_rs, ohm * 10**log_rsh, a))


@pytest.mark.parametrize("v", [-1e6, 60, 1e3, 1e6, 1e12])
def test_far_from_the_power_quadrant(v):
    with mp.workdps(60):
        iph, i0, rs, rsh, a = map(mp.mpf, HARD[0])
        share = rsh / (rs + rsh)
        w = mp.lambertw(rs * i0 * share / a * mp.exp(share * (v + rs * (iph + i0)) / a))
        truth = float(share * (iph + i0 - v / rsh) - a / rs * w.real)
    assert diode.current(v, HARD[0]) == pytest.approx(truth, rel=1e-13)


def test_known_values():
    assert diode.voltage(0, HARD[0]) == pytest.approx(54.3039588338, abs=1e-10)
    assert diode.voltage(8.1, (8, 1e-8, 1, 1000, 2.3)) == pytest.approx(-108.09999, abs=1e-8)
    assert diode.thermal_voltage(33) == pytest.approx(0.026382, abs=1e-6)


def test_what_floating_point_cannot_hold_is_minus_infinity():
    assert diode.voltage(9, (8, 1e-8, 1, INF, 2.3)) == -INF
    assert diode.current(1e4, (8, 1e-8, 0, 100, 2.3)) == -INF


def test_night_and_missing_rows_leave_the_others_alone():
    found = diode.key_points(([0, 1e-19, np.nan, 8], 1e-12, 0.5, INF, 1.8))
    assert found.v_oc[0] == found.p_mp[0] == 0 and found.v_oc[1] > 0 and np.isnan(found.p_mp[2])
    assert found.p_mp[3] == pytest.approx(diode.key_points((8, 1e-12, 0.5, INF, 1.8)).p_mp, 1e-14)


def test_broadcasts_and_agrees_with_pvlib():
    v, parameters = (
        np.linspace(0, 0.6, 7)[:, None],
        CELL._replace(photocurrent=np.array([0.2, 0.7])),
    )
    np.testing.assert_allclose(diode.current(v, parameters), pvsystem.i_from_v(v, *parameters))
    assert isinstance(diode.current(0.3, CELL), float)
    assert diode.key_points(CELL).p_mp == pytest.approx(pvsystem.singlediode(*CELL)["p_mp"])


def test_g_agrees_with_wright_omega():
    x = np.r_[np.linspace(-700, 700, 20001), np.linspace(-5, 5, 2001), np.logspace(3, 300, 50)]
    np.testing.assert_allclose(diode.g(x), np.log(special.wrightomega(x)), rtol=1e-14, atol=1e-14)
    assert diode.g(-1e9) == -1e9


def test_jacobians_agree_with_finite_differences():
    v = np.linspace(0.1, 0.6, 9)
    i, steps = diode.current(v, CELL) + 0.01, 1e-5 * np.diag(CELL)
    for f, jacobian in [
        (lambda p: diode.current(v, p), diode.current_jacobian(v, CELL)),
        (lambda p: diode.residual(v, i, p), diode.residual_jacobian(v, i, CELL)),
    ]:
        differences = np.transpose([(f(CELL + h) - f(CELL - h)) / 2e-5 for h in steps])
        np.testing.assert_allclose(jacobian * CELL, differences, rtol=1e-6, atol=1e-10)


@pytest.mark.parametrize("name", DiodeParameters._fields)
def test_a_negative_parameter_is_named(name):
    with pytest.raises(ValueError, match=f"{name} is -1"):
        diode.current(0.1, CELL._replace(**{name: -1}))


def test_labelled_parameters_are_read_by_name():
    named = DiodeParameters(9, 1e-10, 0.35, 400, 1.55)._asdict()
    backwards = dict(reversed(named.items()))
    table = pd.DataFrame([backwards | {"name": "a"}] * 2)
    in_order = pd.Series(named.values(), ["I_L", "I_0", "R_s", "R_sh", "nNsVth"])
    for labelled in backwards, pd.Series(backwards), table, table.iloc[0], next(table.itertuples()):
        assert diode.key_points(labelled).p_mp == pytest.approx(266.5, abs=0.05)
    assert diode.key_points(in_order).p_mp == pytest.approx(266.5, abs=0.05)
    for labelled in (
        table.drop(columns="photocurrent"),
        pd.Series(backwards).rename({"nNsVth": "a"}),
    ):
        with pytest.raises(ValueError, match="The parameters lack"):
            diode.current(0, labelled)
