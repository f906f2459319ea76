"""How a swarm moves, and the random numbers that all back ends share."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pvlib_course._core.checks import check_choice, check_number

Keys = NDArray[np.uint32]

COORDINATES = ("linear", "log", "projected")


@dataclass(frozen=True)
class Rule:
    """How the particles move. Each step, with r1 and r2 uniform on [0, 1), is::

        velocity = inertia * velocity + pull * (r1 * (own_best - x) + r2 * (guide - x))
        x = x + velocity

    Attributes
    ----------
    inertia : float
        The share of its velocity that a particle keeps, from 0 to 1.
    pull : float
        The strength of the attraction to each of the two best positions.
    neighbourhood : {"ring", "global"}
        The guide is the best position found by the particle and its two neighbours, or by all.
    boundary : {"stop", "redraw"}
        A coordinate that would leave the bounds stops at the wall, or the whole particle is
        drawn again at random. Either way what was changed loses its velocity.
    coordinates : {"projected", "log", "linear"}
        "projected" searches only series resistance and nNsVth, and solves for the parameters
        that enter linearly. The others search every parameter, "log" with saturation currents
        on a logarithmic scale.

    Examples
    --------
    >>> Rule(neighbourhood="global").inertia
    0.6
    """

    inertia: float = 0.6
    pull: float = 1.5
    neighbourhood: str = "ring"
    boundary: str = "stop"
    coordinates: str = "projected"

    def __post_init__(self) -> None:
        check_number("inertia", self.inertia, 0, 1, ends="[]", hint="such as 0.6")
        check_number("pull", self.pull, 0, hint="such as 1.5")
        check_choice("neighbourhood", self.neighbourhood, ("ring", "global"))
        check_choice("boundary", self.boundary, ("stop", "redraw"))
        check_choice("coordinates", self.coordinates, COORDINATES)


def random_bits(particle: Any, key: Any) -> Any:
    """32 random bits: a scrambling of a particle's number with the key of one step and coordinate.

    No generator's state is passed along, so it does not matter which thread or device asks, nor
    in what order. The shifts and multipliers are C. Wellons's public-domain "lowbias32".
    """
    word = np.uint32(np.uint32(particle * np.uint32(0x9E3779B1)) ^ key)
    word = np.uint32(np.uint32(word ^ (word >> np.uint32(16))) * np.uint32(0x7FEB352D))
    word = np.uint32(np.uint32(word ^ (word >> np.uint32(15))) * np.uint32(0x846CA68B))
    return np.uint32(word ^ (word >> np.uint32(16)))


PAPER = Rule(inertia=0.7, pull=2.0, neighbourhood="global", boundary="redraw", coordinates="linear")
