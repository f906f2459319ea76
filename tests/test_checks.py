import math

import numpy as np
import pytest

from pvlib_course import Note
from pvlib_course._core.checks import check_choice, check_count, check_number


@pytest.mark.parametrize("five", [5, 5.0, np.int8(5), np.float32(5), np.array(5)])
def test_a_count_may_be_any_whole_number(five):
    assert type(check_count("n", five)) is int and check_count("n", five) == 5


@pytest.mark.parametrize("bad", [True, np.True_, 2.5, 0, math.nan, math.inf, "5", None, np.ones(2)])
def test_other_counts_are_refused_by_name(bad):
    with pytest.raises(ValueError, match="^n is .*whole number from 1 up"):
        check_count("n", bad)


@pytest.mark.parametrize("ends", ["()", "[)", "(]", "[]"])
def test_the_ends_of_an_interval(ends):
    for x, allowed in (0, "[" in ends), (0.5, True), (1, "]" in ends), (math.nan, False):
        if allowed:
            assert check_number("x", x, 0, 1, ends=ends) == x
        else:
            with pytest.raises(ValueError, match=f"^x is {x}; give a number"):
                check_number("x", x, 0, 1, ends=ends)


def test_a_wrong_choice_lists_the_right_ones():
    with pytest.raises(ValueError, match="kind is 'c'; use one of 'a', 'b'"):
        check_choice("kind", "c", {"a": 1, "b": 2})
    with pytest.raises(ValueError, match="severity"):
        Note("Hot.", "hot", "fatal")
