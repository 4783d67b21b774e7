"""The time that a run will take, from a short trial of the real code."""

from fdboot_cli.runtime.resources import usable_cores
from fdboot_cli.runtime.workers import one_blas_thread
from fdboot_cli.simulation.config.keys import Group
from fdboot_cli.simulation.study import Study

_TRIAL_SECONDS = 0.5
_START_SECONDS = 1.5  # to load the libraries and kernels, and again in the workers


def wall_seconds(core_seconds: float, jobs: int) -> float:
    return _START_SECONDS * min(jobs, 2) + core_seconds / min(jobs, usable_cores())


def seconds_per_replication(study: Study, group: Group) -> float:
    """Grows a trial until it is long enough to trust, then scales it to the full B1 and B2."""
    settings = study.settings[group.scheme]
    full_B1, full_B2 = max(settings.B1), max(settings.B2) if settings.two_levels else 1
    nested = min(settings.nested or full_B1, full_B1)
    with one_blas_thread():
        study.rehearse(group, 1, 1)  # loads the kernels
        fixed = study.rehearse(group, 1, 1)
        trial_B1, trial_B2 = min(2, full_B1), min(32, full_B2)
        while (seconds := study.rehearse(group, trial_B1, trial_B2)) < _TRIAL_SECONDS + 2 * fixed:
            if trial_B2 < full_B2:
                trial_B2 = min(4 * trial_B2, full_B2)
            elif trial_B1 < full_B1:
                trial_B1 = min(3 * trial_B1, full_B1)
            else:
                times = [seconds]
                while sum(times) < _TRIAL_SECONDS:
                    times.append(study.rehearse(group, trial_B1, trial_B2))
                return sum(times) / len(times)
    tried = trial_B1 + min(nested, trial_B1) * trial_B2
    return fixed + (seconds - fixed) * (full_B1 + nested * full_B2) / max(tried, 1)
