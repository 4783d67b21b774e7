"""A whole config: a study for each of its populations, and the user's code that they run."""

from fdboot_cli.errors import located
from fdboot_cli.runtime.resources import jobs_that_fit
from fdboot_cli.runtime.workers import Progress, no_progress
from fdboot_cli.simulation.config.keys import Config
from fdboot_cli.simulation.config.loading import Origin
from fdboot_cli.simulation.own_code.calling import Code
from fdboot_cli.simulation.scenarios.covariates import Covariates
from fdboot_cli.simulation.study import Outcome, Study


class Sweep:
    """Each study is made as if it stood alone, so that it gives the numbers that it would alone."""

    def __init__(self, config: Config, source: Origin | None = None) -> None:
        self.config, self.source = config, source or Origin()
        with located(self.source.place()):
            self.code = Code.find(config.references, self.source.folder, self.source.functions)
        self.studies = [Study(each, self.source, self.code) for each in config.each_alone()]
        self.bytes_per_job = max(study.bytes_per_job for study in self.studies)
        self.jobs_that_fit(1)
        for study in self.studies:
            study.check_own_code()

    @property
    def design_sha256(self) -> str | None:
        scenario = self.studies[0].scenario
        return scenario.sha256 if isinstance(scenario, Covariates) else None

    @property
    def data_sha256(self) -> str | list[str | None] | None:
        hashes = [study.population.sha256 for study in self.studies]
        return hashes if len(hashes) > 1 and any(hashes) else hashes[0]

    @property
    def origins_of_truths(self) -> dict[str, str]:
        return {
            f"{study.process.title}: " * (len(self.studies) > 1) + name: truth.origin
            for study in self.studies
            for name, truth in study.truths.items()
        }

    def jobs_that_fit(self, jobs: int | None) -> int:
        with located(self.source.place()):
            return jobs_that_fit(jobs, self.bytes_per_job, "Lower n, B1, B2 or process.points.")

    def replicate(
        self, group: int, replication: int, jobs: int = 1, progress: Progress = no_progress
    ) -> Outcome:
        process, own = divmod(group, len(self.studies[0].config.groups))
        return (
            self.studies[process].replicate(own, replication, jobs, progress)._replace(group=group)
        )

    def warm_up(self) -> None:
        for study in self.studies:
            study.warm_up()
