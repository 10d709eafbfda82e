"""The figures of a report. A mean is taken over an instance's seeds first, so every instance weighs the same."""

import re
from collections import defaultdict
from collections.abc import Iterable
from statistics import fmean
from typing import Any

from runner.gaps import reaches, shortfall
from runner.report.results import Row, SetResults, Subject, natural

Record = dict[str, Any]
TIE = 1e-9  # a relative difference below this is rounding error


def mean(values: Iterable[float | None]) -> float | None:
    """Of the values that are known."""
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def best_run(problem: str, runs: list[Row]) -> Row:
    return min(runs, key=lambda run: shortfall(problem, run["objective"], 0.0))


def of_instance(results: SetResults, subject: Subject, label: str) -> Record:
    runs = subject.runs[label]
    best = best_run(results.problem, runs)
    has_gap = all(run["gap"] is not None for run in runs)
    return {
        "runs": len(runs),
        "avg_objective": mean(run["objective"] for run in runs),
        "best_objective": best["objective"],
        "avg_gap": mean(run["gap"] for run in runs) if has_gap else None,
        "best_gap": best["gap"] if has_gap else None,
        "reached": None if subject.best is None else reaches(results.problem, best["objective"], subject.best),
        **{name: mean(run[name] for run in runs) for name in ("cpu_s", "best_cpu_s", "mean_labels")},
    }


def with_gaps(results: SetResults) -> list[Subject]:
    """The common instances on which every run has a gap."""
    return [
        subject
        for subject in results.common
        if all(run["gap"] is not None for runs in subject.runs.values() for run in runs)
    ]


def summarise(results: SetResults, baseline: str | None) -> list[Record]:
    gapped = {id(subject) for subject in with_gaps(results)}
    p_values = _against(results, baseline) if baseline in results.compared_labels else {}
    corrected = holm(p_values)
    records = []
    for label in results.labels:
        subjects = results.common if label in results.compared_labels else []
        figures = [of_instance(results, subject, label) for subject in subjects]
        gaps = [each for subject, each in zip(subjects, figures, strict=True) if id(subject) in gapped]
        reached = [each["reached"] for each in figures if each["reached"] is not None]
        records.append(
            {
                "set": results.name,
                "label": label,
                "instances": len(figures),
                "runs": sum(each["runs"] for each in figures),
                "failed": len(results.failures[label]),
                **{name: mean(each[name] for each in gaps) for name in ("avg_gap", "best_gap")},
                "bks_reached": sum(reached) if reached else None,
                "bks_known": len(reached),
                **{
                    name: mean(each[name] for each in figures)
                    for name in ("avg_objective", "cpu_s", "best_cpu_s", "mean_labels")
                },
                "p_value": p_values.get(label),
                "p_holm": corrected.get(label),
            }
        )
    return records


def _against(results: SetResults, baseline: Any) -> dict[str, float]:
    """Pairs are instances, and a difference is that of the mean objectives as a share of the best known value."""

    def difference(subject: Subject, label: str) -> float:
        ours, theirs = (fmean(run["objective"] for run in subject.runs[each]) for each in (label, baseline))
        return (ours - theirs) / (abs(subject.best or 0) or max(abs(ours), abs(theirs)) or 1.0)

    return {
        label: wilcoxon([difference(subject, label) for subject in results.common])
        for label in results.compared_labels
        if label != baseline and results.common
    }


def wilcoxon(differences: list[float]) -> float:
    """The two-sided signed-rank test. Ties carry no evidence, so a sample of nothing but ties gives 1."""
    from scipy import stats

    untied = [round(difference, 12) for difference in differences if abs(difference) > TIE]
    return float(stats.wilcoxon(untied).pvalue) if len(untied) > 1 else 1.0


def holm(p_values: dict[str, float]) -> dict[str, float]:
    corrected, floor = {}, 0.0
    for rank, (label, p_value) in enumerate(sorted(p_values.items(), key=lambda item: item[1])):
        corrected[label] = floor = min(1.0, max(floor, (len(p_values) - rank) * p_value))
    return corrected


def families(results: SetResults) -> dict[str, list[Subject]]:
    """p4.2.f belongs to p4, rd400_gen1_m2 to rd400, and pf-cmt-01 to pf-cmt."""
    groups = defaultdict(list)
    for subject in with_gaps(results):
        base = re.match(r"[^\W\d_]+\d+(?=[a-z]?[._-])", subject.name)
        groups[base[0] if base else subject.name.rstrip("0123456789._- ") or subject.name].append(subject)
    return {name: groups[name] for name in sorted(groups, key=natural)}


def three_run_range(subjects: list[Subject], label: str) -> tuple[float, float] | None:
    """The mean gap of the best, and of the worst, of each instance's first three seeds."""
    triples = [[run["gap"] for run in subject.runs[label][:3]] for subject in subjects]
    if any(len(triple) < 3 for triple in triples):
        return None
    return fmean(map(min, triples)), fmean(map(max, triples))
