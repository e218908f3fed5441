"""`make bench`: every speed and quality target, each ratio measured within one run."""

import importlib
import sys
from pathlib import Path

from harness import SkippedError

names = [path.stem.removeprefix("bench_") for path in sorted(Path(__file__).parent.glob("bench_*.py"))]
if unknown := set(sys.argv[1:]) - set(names):
    sys.exit(f"No benchmark {min(unknown)!r}. Choose from: {' '.join(names)}")
for name in sys.argv[1:] or names:
    module = importlib.import_module(f"bench_{name}")
    print(f"\n{name}: {module.__doc__}", flush=True)
    try:
        module.main()
    except SkippedError as reason:
        print(f"  skipped: {reason}")
