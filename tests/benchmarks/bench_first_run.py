"""The demo with nothing compiled, against release 0.2.0; and the first check of the sample"""

import tempfile
from contextlib import chdir

from harness import command, released, show


def first_run(*arguments, env=None):
    with tempfile.TemporaryDirectory() as folder:
        return command(*arguments, "--data", folder, env=(env or {}) | {"NUMBA_CACHE_DIR": f"{folder}/kernels"})


def main():
    sides = (None, released("0.2.0"))
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for env in sides:
            command("list", env=env)  # Python's own bytecode, which an install has from the start
        ours, theirs = (first_run("run", env=env) for env in sides)
        show("the demo", ours, "s")
        show("the release's", theirs, "s")
        show("as a share of the release's", ours / theirs, at_most=0.7)
        command("sample")
        show("the check of the sample", first_run("check", "made-up-trips.csv"), "s")
