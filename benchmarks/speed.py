"""`make bench`: whole answers and single resamples on one core, beside the peers; Table B.1."""

import tempfile
from typing import NamedTuple

import numpy as np

from benchmarks import default_speed, peers, study_speed, whole_answers
from benchmarks.measuring import ROOT, Round, fdboot, microseconds, print_machine, print_table
from fdboot_cli.engine.levels.bootstrap import double_bootstrap
from fdboot_cli.runtime.workers import prepare_worker
from fdboot_cli.simulation.config.loading import load_config
from fdboot_cli.simulation.study import Study
from fdboot_cli.simulation.sweep import Sweep

TABLE = ROOT / "configs" / "table_b1.yaml"
TABLE_R = 20  # a tenth of the table; its time grows linearly


class Contest(NamedTuple):
    statistic: str
    smooth: bool
    rivals: dict[str, list[peers.Peer]]  # each with the tunings that were tried
    others: dict[str, list[peers.Peer]]


def contests() -> list[Contest]:
    def plain(statistic: peers.Statistic) -> dict[str, list[peers.Peer]]:
        tunings = [peers.scipy_bootstrap(statistic, batch) for batch in (2, 8, 399)]
        return {"NumPy loop": [peers.loop(statistic, 399)], "scipy.stats.bootstrap": tunings}

    rows = [Contest("mean", False, plain(peers.mean), {})]
    rows.append(Contest("variance", False, plain(peers.variance), {}))
    for kind in ("median", "trimmed_mean"):
        fdars = {"fdars": [peers.loop(peers.fdars_statistic(kind), 20)]}
        skfda = {"scikit-fda": [peers.loop(peers.by_score(peers.skfda_fm, kind), 6)]}
        cdist = {"cdist, partition": [peers.loop(peers.by_score(peers.cdist_radius, kind), 12)]}
        rows.append(Contest(f"{kind}_fm", False, fdars, skfda))
        rows.append(Contest(f"{kind}_radius", False, cdist, {}))
    noisy_loop = [peers.smooth(lambda x: x.mean(axis=1), 100, 1)]
    rows.append(Contest("mean", True, {"NumPy loop": noisy_loop}, {}))
    for kind in ("median", "trimmed_mean"):
        for depth, score in (("fm", peers.batched_fm), ("radius", peers.batched_radius)):
            tunings = [
                peers.smooth(peers.batched(score, kind), 32 // size, size) for size in (2, 16)
            ]
            rows.append(Contest(f"{kind}_{depth}", True, {"batched NumPy": tunings}, {}))
    return rows


def study_of(statistic: str, smooth: bool) -> Study:
    return Sweep(*load_config(TABLE, [f"statistic={statistic}", f"smooth={smooth}"])).studies[0]


def with_distances(peer: peers.Peer, study: Study, n: int) -> Round:
    sample, rng = default_speed.drawn_from(study, n)[0], np.random.default_rng(0)

    def run() -> int:
        gaps = peer(sample.curves, rng) - sample.centre
        np.sqrt((gaps * gaps) @ sample.grid.trapezoid), np.abs(gaps).max(axis=1)
        return len(gaps)

    return run


def ours(study: Study, n: int, smooth: bool) -> Round:
    (settings,) = study.settings.values()
    scheme = settings.scheme
    tasks = []
    cells = [cell for cell, _ in settings.cells(n)]
    source = scheme(*default_speed.drawn_from(study, n))
    double_bootstrap(source, cells, share=lambda made, *_: tasks.append(made) or [])
    parents = 1 if smooth and study.config.statistic != ("mean",) else 32
    return lambda: len(tasks[0](np.arange(parents))()[0]) * 399


def race(contest: Contest, n: int) -> list[str]:
    study = study_of(contest.statistic, contest.smooth)
    entries = [
        (name, peer)
        for name, tunings in (contest.rivals | contest.others).items()
        for peer in tunings
    ]
    own, *times = microseconds(
        [ours(study, n, contest.smooth), *(with_distances(peer, study, n) for _, peer in entries)]
    )
    best: dict[str, float] = {}
    for (name, _), took in zip(entries, times, strict=True):
        best[name] = min(took, best.get(name, np.inf))
    ratio = min(best[name] for name in contest.rivals) / own
    return [
        ("smooth " if contest.smooth else "") + contest.statistic,
        f"{own:.3g}",
        "; ".join(f"{name} {took:,.0f}" for name, took in best.items()),
        f"{ratio:.1f}" if ratio < 10 else f"{ratio:.0f}",
    ]


def floors() -> list[float]:
    rng, study = np.random.default_rng(0), study_of("mean", False)
    samples = [study.draw(n, 0).values for n in (100, 300)]
    return microseconds(
        [lambda x=x: sum(len(peers.floor(x, rng)) for _ in range(200)) for x in samples]
    )


def main() -> None:
    prepare_worker()
    print_machine("scipy", "fdars", "scikit-fda", "spm1d", "arch")
    print_table(whole_answers.HEADER, whole_answers.rows())
    print_table(["the default band", "measured"], default_speed.rows())
    print_table(["whole studies", "measured"], study_speed.rows())
    for n in (300, 100):
        header = [f"n = {n}", "fdboot, µs", "peers, µs", "times faster"]
        print_table(header, (race(contest, n) for contest in contests()))
    before, runs = floors(), {}
    for ties in ("inclusive", "rounding"):
        with tempfile.TemporaryDirectory() as folder:
            settings = "--set", f"ties={ties}", "--set", f"R={TABLE_R}"
            runs[ties] = fdboot("simulate", TABLE, "--out", folder, "--jobs", 2, *settings)
    small, large = np.mean([before, floors()], axis=0)
    floor_seconds = TABLE_R * 399 * 399 * (small + large) / 1e6 / 2
    print(f"\nFloor: {small:.2f} µs at n = 100, {large:.2f} µs at n = 300.")
    print_table(
        [f"Table B.1 at R = {TABLE_R}, two cores", "seconds", "times its floor", "MB a process"],
        (
            [ties, f"{run.seconds:.0f}", f"{run.seconds / floor_seconds:.1f}", int(run.megabytes)]
            for ties, run in runs.items()
        ),
    )


if __name__ == "__main__":
    main()
