"""A workspace must outlast the run. Prefect's workers and runners start flows in folders that they then delete."""

import os
import re
from pathlib import Path

from ridelab.common.errors import CAUTION, InputError

_DELETED = re.compile(r"tmp\w{8}prefect|runner_storage")
"""A process worker's folder for one run, and a runner's for the code that it pulls."""


def check_lasting(data: Path) -> list[str]:
    """Refuses a folder that is sure to be deleted, and returns a caution for one that may be."""
    if "PREFECT__FLOW_RUN_ID" not in os.environ:
        return []
    folder = data.resolve()
    if any(map(_DELETED.fullmatch, folder.parts)):
        raise InputError(
            f"data = {str(data)!r} is {folder}, which Prefect deletes after the run, with all results. Give an "
            "absolute path that lasts, or set the work pool's working_dir."
        )
    if not data.is_absolute() and "PREFECT__WORKER_ID" in os.environ:
        return [f"{CAUTION}data = {str(data)!r} is {folder} on the worker. In a container, it must be on a volume."]
    return []
