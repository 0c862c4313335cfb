"""Put a run's tables into a Markdown page, so that the manual's figures are never typed."""

import re
from pathlib import Path

from benchmarks.experiments.lab import Lab, Row

_SLOT = re.compile(r"(<!-- figures: ([\w-]+) -->\n).*?(<!-- end -->)", re.DOTALL)


def refresh(page: Path, lab: Lab) -> None:
    """Fill each slot from `<!-- figures: NAME -->` to `<!-- end -->`. NAME is that of a table, or `conditions`."""

    def filled(slot: re.Match[str]) -> str:
        if slot[2] == "conditions":
            text = lab.conditions
        else:
            text = markdown(lab.tables[slot[2]]) if slot[2] in lab.tables else "Skipped: its public files were missing."
        return f"{slot[1]}\n{text}\n\n{slot[3]}"

    page.write_text(_SLOT.sub(filled, page.read_text(encoding="utf-8")), encoding="utf-8")


def markdown(rows: list[Row]) -> str:
    header = [name.replace("_", " ").capitalize() for name in rows[0]]
    first, *others = (f"| {' | '.join(line)} |" for line in [header, *(map(_cell, row.values()) for row in rows)])
    return "\n".join([first, "|---" * len(header) + "|", *others])


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 100 else f"{value:.1f}"
    return "–" if value is None else f"{value:,}" if isinstance(value, int) else str(value)
