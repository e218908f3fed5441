"""What a study needs, and which of it the store lacks. Each stage's keys depend on the stage before."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from ridelab.common.formats import read_manifest
from ridelab.flows.plan.jobs import GenerateJob, IngestJob, SolveJob
from ridelab.flows.store.entries import Store
from ridelab.flows.store.keys import code_version, key_of
from ridelab.flows.store.packs import find_packs
from ridelab.flows.study.loading import Case, Study
from ridelab.network.download import Progress
from ridelab.network.sources import locate
from ridelab.network.storage import CALIBRATION_FILE, TRIPS_FILE


@dataclass(frozen=True, slots=True)
class Wanted:
    """A result that the study asks for."""

    case: Case
    number: int
    job: SolveJob


class Plan:
    def __init__(self, study: Study, store: Store, downloads: Path, progress: Progress | None = None) -> None:
        self.study, self.store = study, store
        self.failures: dict[tuple[str, str], str] = {}
        """The reason, by group and instance, for each solve that failed in this run. None is stored."""
        self._intact: dict[str, dict[str, Any]] = {}
        self._ingests: dict[str, IngestJob] = {}
        self.network_of: dict[str, IngestJob] = {}
        """By the name of each case that has a network."""
        for case in study.cases:
            case.instances.check_network(case.network)
        for case in study.cases:
            if case.network:
                same = case.network.model_dump_json()
                if same not in self._ingests:
                    source = locate(case.network, downloads, progress)
                    settings = dict(case.network) | {"source": source.name}
                    key = key_of(settings, source.files, code_version("network"))
                    self._ingests[same] = IngestJob(f"networks/{key}", source, case.network)
                self.network_of[case.name] = self._ingests[same]

    def described(self, entry: str) -> dict[str, Any]:
        """The description of an intact entry; empty if there is none."""
        if entry not in self._intact and (description := self.store.get(entry)):
            self._intact[entry] = description
        return self._intact.get(entry, {})

    def missing_networks(self) -> list[IngestJob]:
        return list({job.entry: job for job in self._ingests.values() if not self.described(job.entry)}.values())

    @cached_property
    def instances(self) -> dict[str, list[GenerateJob]]:
        """By case. Known once the networks are stored."""
        return {case.name: self._generate_jobs(case) for case in self.study.cases}

    def _generate_jobs(self, case: Case) -> list[GenerateJob]:
        network = self.network_of[case.name].entry if case.network else None
        tables = self.described(network)["files"] if network else {}
        # Only what instances are drawn from counts: a source may change and leave all of that as it was.
        city = [tables.get(f"{name}.parquet") for name in ("zones", "skims", "demand", "hours")]
        city += [tables.get(CALIBRATION_FILE), tables.get(TRIPS_FILE)]
        problem, settings = self.study.problem.name, dict(case.instances) | {"count": None}
        key = key_of(problem, settings, case.seed, city, code_version("network"), code_version("generation", problem))
        about = read_manifest(self.store.root / network / "network.json") if TRIPS_FILE in tables and network else {}
        return [
            GenerateJob(f"instances/{key}/{number:04d}", network, case.instances, case.seed, number)
            for number in range(case.instances.count_for(about.get("dates", []), about.get("whole_dates")))
        ]

    def missing_instances(self) -> list[GenerateJob]:
        distinct = {job.entry: job for jobs in self.instances.values() for job in jobs}
        return [job for entry, job in distinct.items() if not self.described(entry)]

    def lacks_instances(self) -> bool:
        return bool(self.missing_networks() or self.missing_instances())

    def most_solves(self) -> int:
        """How many solves are left; or, while instances are missing, how many there are in all."""
        if self.lacks_instances():
            return sum(case.instances.count * len(case.options) for case in self.study.cases)
        return sum(job.method is not None for job in self.missing_results())

    def methods_left(self) -> set[str]:
        """Those with a solve left; or, while instances are missing, all."""
        if self.lacks_instances():
            return {name for case in self.study.cases for name in case.options}
        return {job.method for job in self.missing_results() if job.method}

    @cached_property
    def wanted(self) -> list[Wanted]:
        """In the order of the results table, with each instance's bound first."""
        return [one for case in self.study.cases for one in self._wanted_in(case)]

    def _wanted_in(self, case: Case) -> Iterator[Wanted]:
        study, scoring = self.study, dict(case.evaluation) | {"bound": True}
        methods: dict[str | None, dict[str, Any]] = {None: {}} if study.problem.bound and case.evaluation.bound else {}
        methods.update({name: dict(options) for name, options in case.options.items()})
        groups = {}
        for name, options in methods.items():
            code = code_version("solve", study.problem.name), study.own_code if ":" in str(name) else None
            groups[name] = f"results/{key_of(study.problem.name, name, options, scoring, code)}"
        for instance in self.instances[case.name]:
            for name, options in methods.items():
                job = SolveJob(groups[name], instance.entry, name, options, scoring, name in case.slow, study.folders)
                yield Wanted(case, instance.number, job)

    def stored_results(self) -> dict[tuple[str, str], tuple[str, int]]:
        """The pack and slot of each wanted result that is stored, by group and instance."""
        groups = defaultdict(list)
        for one in self.wanted:
            groups[one.job.group].append(one.job.instance)
        return {
            (group, instance): place
            for group, instances in groups.items()
            for instance, place in find_packs(self.store, group, instances).items()
        }

    def missing_results(self) -> list[SolveJob]:
        stored = self.stored_results()
        distinct = {(one.job.group, one.job.instance): one.job for one in self.wanted}
        return [job for key, job in distinct.items() if key not in stored]
