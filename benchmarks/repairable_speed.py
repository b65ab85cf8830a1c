"""Kijima fits against SurPyval, on one thread and in one run; and how time grows with size."""

from timing import seconds  # isort: skip

import warnings

from surpyval.recurrent import GeneralizedRenewal

from reliabkit import repairable, systems

TRUTH = repairable.model("kijima2", shape=2, scale=100, repair_factor=0.5)


def against_surpyval(events: int) -> None:
    rows = TRUTH.simulate(events // 20, failures=20, seed=1).to_frame().query("status == 1")
    time, system = rows.time.to_numpy(), rows.system.to_numpy(int)

    def ours() -> repairable.RepairFit:
        return repairable.fit(repairable.RepairData(time, system=system), "kijima2")

    def theirs() -> GeneralizedRenewal:
        return GeneralizedRenewal.fit(time, i=system, kijima="ii")

    assert abs(ours().loglik + theirs().res.fun) < 1e-4
    own, peer = seconds(ours), seconds(theirs)
    print(f"| {events} | {1e3 * own:.1f} | {1e3 * peer:.0f} | {peer / own:.0f} |")


def growth(events: int) -> None:
    data = TRUTH.simulate(100, failures=events // 100, seed=1)
    taken = seconds(lambda: repairable.fit(data, "kijima2"))
    print(f"{events:,} events: {taken:.3f} s, {1e6 * taken / events:.2f} µs each")


def ladder() -> float:
    bridges = (systems.bridge(*range(5 * i, 5 * i + 5)) for i in range(30))
    return systems.series(*bridges).reliability(0.9)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print("| Events | reliabkit (ms) | SurPyval (ms) | Times |")
    for size in 200, 2000:
        against_surpyval(size)
    for size in 10_000, 100_000, 1_000_000:
        growth(size)
    print(f"A ladder of 30 bridges: {1e3 * seconds(ladder):.0f} ms")
