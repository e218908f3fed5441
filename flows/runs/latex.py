"""The table of methods as LaTeX that needs no package. Users' text stays text."""

import numpy as np
import pandas as pd

from ridelab.flows.runs.comparison import compare
from ridelab.flows.runs.finished import Run
from ridelab.flows.runs.what_ifs import MAX_WHAT_IFS, varied_keys

_WORDS = {"\\": "backslash", "~": "asciitilde", "^": "asciicircum", "<": "less", ">": "greater", "|": "bar"}
_ESCAPES = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {sign: f"\\text{word}{{}}" for sign, word in _WORDS.items()}
    | {"±": r"$\pm$", "–": "--", "\N{NBSP}": "~", "[": "{[}", "*": "{*}"}
)


def escaped(text: object) -> str:
    return "".join(sign if sign.isprintable() or sign == "\N{NBSP}" else " " for sign in str(text)).translate(_ESCAPES)


def methods_as_latex(run: Run) -> str:
    """A block of rows for each case, if a few were varied."""
    cases = run.results["case"].unique()
    if varied_keys(run) and len(cases) <= MAX_WHAT_IFS:
        blocks, scope = [compare(run, case).table(run.problem).assign(Case=case) for case in cases], ""
    else:
        comparison = compare(run)
        blocks, scope = [comparison.table(run.problem)], f", {comparison.scope}" if comparison.scope else ""
    table = pd.concat(blocks).fillna("–")
    table = table[sorted(table, key=lambda name: name != "Case")]
    lines, ends = [], np.cumsum([0, *map(len, blocks)])
    for number, cells in enumerate([list(table), *table.itertuples(index=False)]):
        lines.append(" & ".join(map(escaped, cells)) + r" \\")
        if number in ends:
            lines.append(r"\hline")
    money = f" Money is in {currency}." if (currency := run.manifest.get("currency")) else ""
    caption = f"{run.manifest['description'] or run.manifest['name']}{scope}. Means, with 95% intervals.{money}"
    columns = "".join("l" if name in ("Case", "Method") else "r" for name in table)
    start = [
        r"\begin{table}",
        r"\centering\small",
        f"\\caption{{{escaped(caption)}}}",
        f"\\begin{{tabular}}{{{columns}}}",
    ]
    return "\n".join([*start, r"\hline", *lines, r"\end{tabular}", r"\end{table}", ""])
