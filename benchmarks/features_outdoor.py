"""Features of the 3,585 outdoor curves against the values that their file states."""

import numpy as np

from pvlib_course import datasets, features


def main() -> None:
    found = [features.extract(curve) for curve in datasets.outdoor_curves()]
    stated = datasets.outdoor_conditions().eval("p_mp = i_mp * v_mp")
    names = ["i_sc", "v_oc", "p_mp"]
    ours = np.array([[getattr(result, name) for name in names] for result in found])
    close = (ours / stated[names] - 1).abs() <= 0.003
    for name, share in [*close.mean().items(), ("all three", close.all(axis=1).mean())]:
        print(f"{name:10} within 0.3 % on {share:.2%} of {len(found)} curves")
    print("flagged as stepped:", *(result.curve.name for result in found if result.cuts))


if __name__ == "__main__":
    main()
