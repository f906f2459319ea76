"""`features.extract`, steps included, against pvlib's `astm_e1036`, which finds no steps."""

import argparse
import time
from collections.abc import Callable

from pvlib.ivtools.utils import astm_e1036

from pvlib_course import IVCurve, datasets, features, shading


def seconds_each(function: Callable[[IVCurve], object], curves: list[IVCurve]) -> float:
    """The best of three passes, after one call to warm up."""
    function(curves[0])
    passes = []
    for _ in range(3):
        start = time.perf_counter()
        for curve in curves:
            function(curve)
        passes.append(time.perf_counter() - start)
    return min(passes) / len(curves)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--curves", type=int, default=100, help="of each kind")
    count = parser.parse_args().curves
    outdoor = datasets.outdoor_curves()
    kinds = {"measured outdoors, 56 points": outdoor[:: max(1, len(outdoor) // count)][:count]}
    for name, light in ("1 step", [1]), ("3 steps", [1, 0.8, 0.6]):
        kinds[f"simulated, 500 points, {name}"] = [
            shading.simulate(light, points=500, noise=0.002, seed=k).curve for k in range(count)
        ]
    for name, curves in kinds.items():
        ours = seconds_each(features.extract, curves)
        peer = seconds_each(lambda curve: astm_e1036(curve.voltage, curve.current), curves)
        print(
            f"{name}: extract {ours * 1e3:.2f} ms, astm_e1036 {peer * 1e3:.2f} ms, "
            f"{peer / ours:.1f} times faster"
        )


if __name__ == "__main__":
    main()
