"""`batch.analyze` against a loop of pvlib's `astm_e1036` and the SciPy fit, and how it scales.

The input is the 3,585 outdoor curves over and over, each made afresh by a generator. The peer's
loop would take hours, so it is timed on an evenly spread sample and multiplied up. Each size runs
in a new process, so that its peak memory is its own. Memory is measured on Linux and macOS.
"""

import argparse
import itertools
import multiprocessing
import sys
import time
from concurrent.futures import ProcessPoolExecutor

from pvlib_course import IVCurve, batch, datasets


def peaks() -> tuple[float, float]:
    """The peak memory, in MB, of this process and of its largest worker."""
    if sys.platform == "win32":
        return float("nan"), float("nan")
    import resource

    unit = 1e6 if sys.platform == "darwin" else 1e3
    own, workers = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return own.ru_maxrss / unit, workers.ru_maxrss / unit


def run(count: int) -> tuple[float, float, float, float]:
    """Seconds, and MB of the table, of this process at its peak, and of a worker at its peak."""
    outdoor = datasets.outdoor_curves()
    batch.analyze(outdoor[:250], progress=False)
    chosen = itertools.islice(itertools.cycle(outdoor), count)
    start = time.perf_counter()
    table = batch.analyze((IVCurve(c.voltage, c.current) for c in chosen), progress=False)
    seconds, memory = time.perf_counter() - start, peaks()
    assert len(table) == count and (table.error == "").all()
    return seconds, table.memory_usage(deep=True).sum() / 1e6, *memory


def peer_seconds(sample: int) -> float:
    """The mean time of one curve in the usual loop."""
    from peers import scipy_fit
    from pvlib.ivtools.utils import astm_e1036

    outdoor = datasets.outdoor_curves()
    curves = outdoor[:: max(1, len(outdoor) // sample)][:sample]
    start = time.perf_counter()
    for curve in curves:
        astm_e1036(curve.voltage, curve.current)
        scipy_fit(curve)
    return (time.perf_counter() - start) / len(curves)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--curves", type=int, default=100_000, help="a tenth as many are run too")
    parser.add_argument("--sample", type=int, default=100, help="curves for the peer")
    arguments = parser.parse_args()
    results = []
    for count in arguments.curves // 10, arguments.curves:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            seconds, table, own, worker = fresh.submit(run, count).result()
        results.append((seconds / count, own - table))
        print(
            f"{count:7} curves: {seconds:.1f} s, {seconds / count * 1e3:.3f} ms each; table "
            f"{table:.0f} MB, peak beyond it {own - table:.0f} MB, a worker's peak {worker:.0f} MB"
        )
    (small, small_memory), (large, large_memory) = results
    print(f"time a curve, large run over small: {large / small:.2f}")
    print(f"memory beyond the table changed by {large_memory - small_memory:+.0f} MB")
    peer = peer_seconds(arguments.sample)
    print(f"peer loop, timed on a sample of {arguments.sample}: {peer * 1e3:.1f} ms each")
    print(f"batch.analyze is {peer / large:.0f} times faster")


if __name__ == "__main__":
    main()
