"""Fill the report tables of docs/benchmarks.md, and its plot, from result folders.

A line `<!-- report FOLDER... [baseline=LABEL] [ours] -->` there begins a block that runs to `<!-- end -->`.
A block whose folders are not in RESULTS stays as it is.
Usage: python benchmarks/page.py RESULTS
"""

import re
import sys
from pathlib import Path

from runner.report import build_report
from runner.report.plain import markdown_table
from runner.report.plots import figures

DOCS = Path(__file__).parents[1] / "docs"


def block(results: Path, words: list[str], old: str) -> str:
    """With the word `ours`, the published rows are left out."""
    baseline = next((word.partition("=")[2] for word in words if word.startswith("baseline=")), None)
    folders = [results / word for word in words if word != "ours" and "=" not in word]
    if not all(folder.exists() for folder in folders):
        return old
    report = build_report(folders, baseline=baseline, brief="ours" in words)
    summaries = [table for table in report.tables if "Avg gap %" in table.headings]
    return "\n\n".join(f"**{table.title}**\n\n{markdown_table(table)}" for table in summaries) + "\n"


def main(results: Path) -> None:
    page = DOCS / "benchmarks.md"
    pattern = re.compile(r"(<!-- report (.*?) -->\n)(.*?)(?=<!-- end -->)", re.DOTALL)
    page.write_text(pattern.sub(lambda old: old[1] + block(results, old[2].split(), old[3]), page.read_text()))
    report = build_report([results / name for name in ("top", "peers")])
    chao = next(each for each in report.sets if each.name == "chao-157")
    dict(figures(report, chao))["pareto"].savefig(DOCS / "pareto.png", dpi=110)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
