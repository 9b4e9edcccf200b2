"""Results as HTML tables, for a notebook's output and for the report. All text in them is escaped."""

import html
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from numbers import Real
from typing import Any

import pandas as pd

from hopt.analysis.designs import designs_tried, each_case, objectives
from hopt.analysis.labels import figure_text, label
from hopt.evaluation import Evaluation
from hopt.results import Results, StoredEvaluation

_HEADLINE_METRICS = ("bcr", "lcoe_per_mwh", "annual_energy_mwh", "installed_cost", "capacity_credit")
_ROWS_IN_A_NOTEBOOK = 5
_CASES_IN_A_NOTEBOOK = 30
# A design this close to a bound, as a share of the range, is taken to lie on it.
_AT_BOUND = 1e-3


def evaluation_html(evaluation: Evaluation | StoredEvaluation) -> str:
    """A design, its metrics and its notes."""
    metrics = {name: value for name, value in asdict(evaluation.metrics).items() if value is not None}
    notes = "".join(f"<li>{html.escape(note)}</li>" for note in evaluation.notes)
    return _for_notebook(f"{values_html(evaluation.design | metrics)}<ul>{notes}</ul>")


def results_html(results: Results) -> str:
    """What was run, and its best designs: the first few, or the best of each case."""
    if results.cases:
        best = best_of_cases(results, _CASES_IN_A_NOTEBOOK)
    else:
        best = design_table(results, results.ranked[:_ROWS_IN_A_NOTEBOOK])
    return _for_notebook(f"<p>{html.escape(tally(results))}</p>{table_html(best)}")


def tally(results: Results) -> str:
    """One sentence on how many designs were tried, and what became of them."""
    tried = designs_tried(results)
    failed = int((tried["status"] == "failed").sum())
    counted = sum(len(case.ranked) for case in each_case(results).values())
    parts = [f"{len(tried):,} design{'' if len(tried) == 1 else 's'}"]
    if results.cases:
        parts[0] += f" in {len(results.cases):,} case{'' if len(results.cases) == 1 else 's'}"
    parts.append(f"{failed:,} failed" if failed else "none failed")
    if left_out := len(tried) - failed - counted:
        parts.append(f"{left_out:,} outside the constraints or with an undefined objective")
    return f"{'; '.join(parts)}."


def design_table(case: Results, rows: pd.DataFrame) -> pd.DataFrame:
    """Some of a case's rows as a reader wants them: variables, with their bounds marked, and main metrics."""
    asked = [*objectives(case), *case.settings["search"].get("constraints", ())]
    columns = dict.fromkeys([*case.variables, *asked, f"{asked[0]}_p90", *_HEADLINE_METRICS])
    table = readable(rows[[column for column in columns if column in rows]])
    for key, (low, high) in case.variables.items():
        if key in rows:
            share = (rows[key] - low) / (high - low)
            table.loc[share < _AT_BOUND, str(label(key))] += " (min)"
            table.loc[share > 1 - _AT_BOUND, str(label(key))] += " (max)"
    return table


def best_of_cases(results: Results, most: int) -> pd.DataFrame:
    """A row for each of the first ``most`` cases, with its best design."""
    cases = list(results.cases.items())[:most]
    bests = [design_table(case, case.ranked[:1]).to_dict("records") or [{}] for _, case in cases]
    table = pd.DataFrame([{"Case": name} | best for (name, _), (best,) in zip(cases, bests, strict=True)])
    if len({case.objective for _, case in cases}) > 1:
        table.insert(1, "Objective", [case.objective for _, case in cases])
    first = ["Case", "Objective", *(str(label(key)) for key in results.variables)]
    return table[[column for column in dict.fromkeys([*first, *table]) if column in table]].fillna("")


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """A table of text, with its known columns labelled and in their labels' units."""
    columns = {str(label(name)): _texts(name, table[name]) for name in map(str, table.columns)}
    return pd.DataFrame(columns, index=table.index, dtype=object)


def values_html(values: Mapping[str, Any]) -> str:
    """A table of two columns, with a row for each value under its label."""
    rows = [(str(label(name)), *_texts(name, [value])) for name, value in values.items()]
    return table_html(pd.DataFrame(rows), header=False)


def table_html(table: pd.DataFrame, *, header: bool = True) -> str:
    return table.to_html(index=False, header=header, border=0, escape=True) if len(table) else ""


def _texts(column: str, values: Iterable[Any]) -> list[str]:
    def text(value: Any) -> str:
        if isinstance(value, Real) and not isinstance(value, bool):
            return "" if pd.isna(float(value)) else figure_text(float(value) * label(column).scale)
        return "" if value is None else str(value)

    return [text(value) for value in values]


def _for_notebook(content: str) -> str:
    # Jupyter would otherwise set whatever lies between two dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{content}</div>'
