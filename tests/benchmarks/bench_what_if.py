"""A run with one tiny solve, against release 0.1.0: the first in a workspace, and five what-ifs after it"""

import tempfile
from pathlib import Path
from statistics import median

from harness import command, released, show

STUDY = 'problem = "menus"\nmethods = ["lik-1"]\n[instances]\nrequests = 4\ndrivers = 4\n'


def main():
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder, "tiny.toml")
        study.write_text(STUDY)

        def side_by_side(workspace, seed):
            return [
                command("run", study, "--data", f"{folder}/{workspace}-{side}", "--set", f"seed={seed}", env=env)
                for side, env in enumerate((None, released()))
            ]

        side_by_side("compile", 1)
        first, *later = (side_by_side("timed", seed) for seed in range(6))
    show("first run in a workspace", first[0], "s")
    show("as a share of the release's", first[0] / first[1])
    show("what-if", median(ours for ours, _ in later), "s")
    show("as a share of the release's", median(ours / theirs for ours, theirs in later), at_most=0.6)
