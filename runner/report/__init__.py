"""Reports: stored rows -> statistics -> tables -> terminal, Markdown, CSV, JSON, LaTeX or HTML."""

import importlib
from collections.abc import Sequence
from pathlib import Path

from runner.console import say
from runner.gaps import beats
from runner.report import statistics, tables
from runner.report.cautions import cautions
from runner.report.document import Report
from runner.report.published import published_records
from runner.report.results import SetResults, arrange, read_best_values, unique_rows
from runner.report.statistics import Record
from runner.results.folder import Folder
from runner.results.store import read_runs, results_folder
from vrpp import InputError
from vrpp.errors import unknown
from vrpp.formats.solutions import as_sol

_MODULES = {"table": "terminal", "markdown": "plain", "csv": "plain", "json": "plain", "latex": "latex", "html": "html"}


def build_report(
    addresses: Sequence[str | Path | Folder],
    per_instance: bool = False,
    baseline: str | None = None,
    best_known: Path | None = None,
    brief: bool = False,
) -> Report:
    """A `brief` report has our summary tables, failures and warnings only."""
    folders = [results_folder(address) for address in addresses]
    stored = read_runs(folders, say)
    rows = unique_rows(stored)
    sets = arrange(rows, read_best_values(best_known) if best_known else {})
    labels = {label for results in sets for label in results.labels}
    if baseline is not None and baseline not in labels:
        raise InputError(f"--baseline: {unknown('label', baseline, labels)}")

    kinds = ("summary", "published", "families", "improvements", "failures", *["per_instance"] * per_instance)
    report = Report([], cautions(rows, stored.num_rows), {}, {kind: [] for kind in kinds}, sets, stored, folders)
    for results in sets:
        ours, published = statistics.summarise(results, baseline), [] if brief else published_records(results)
        report.records["summary"] += ours
        report.records["published"] += published
        report.tables.append(tables.summary_table(results, ours, published, baseline))
        if not brief and (ranges := _family_records(results)):
            report.records["families"] += ranges
            report.tables.append(tables.family_table(results, ranges))
        if per_instance:
            report.records["per_instance"] += (records := _instance_records(results))
            report.tables.append(tables.instance_table(results, records))
    _add_improvements(report, brief)
    failed = ("instance", "label", "seed", "status", "error")
    report.records["failures"] = [{name: row[name] for name in failed} for row in rows if row["status"] != "ok"]
    if report.records["failures"]:
        report.tables.append(tables.failure_table(report.records["failures"]))
    return report


def render(report: Report, form: str) -> str:
    return getattr(importlib.import_module(f"runner.report.{_MODULES[form]}"), f"as_{form}")(report)


def _family_records(results: SetResults) -> list[Record]:
    return [
        {"set": results.name, "family": family, "label": label, "best_gap": spread[0], "worst_gap": spread[1]}
        for family, subjects in statistics.families(results).items()
        for label in results.compared_labels
        if (spread := statistics.three_run_range(subjects, label))
    ]


def _instance_records(results: SetResults) -> list[Record]:
    return [
        {"set": results.name, "instance": subject.name, "label": label, "bks": subject.best, "bks_kind": subject.kind}
        | statistics.of_instance(results, subject, label)
        for subject in results.subjects
        for label in results.labels
        if label in subject.runs
    ]


def _add_improvements(report: Report, brief: bool) -> None:
    found: dict[str, Record] = {}
    for results in report.sets:
        for subject in results.subjects:
            runs = [run for runs in subject.runs.values() for run in runs]
            if runs and subject.best is not None:
                best = statistics.best_run(results.problem, runs)
                if beats(results.problem, best["objective"], subject.best):
                    found[subject.name] = {name: best[name] for name in ("instance", "label", "seed", "objective")}
                    found[subject.name].update(
                        bks=subject.best, bks_kind=subject.kind, routes=report.bulky(best, "routes")
                    )
    records = report.records["improvements"] = list(found.values())
    if records and brief:
        kinds = " and ".join(sorted({record["bks_kind"] for record in records}))
        report.warnings.append(f"{len(records)} instances beat their {kinds} best value; the routes are in improved/.")
    elif records:
        report.tables.append(tables.improvement_table(records))
        for name, record in found.items():
            report.listings[f"Routes for {name}"] = as_sol(record["routes"], record["objective"]).splitlines()
