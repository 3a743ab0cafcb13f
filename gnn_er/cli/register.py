"""What `gnn-er predict` says of the families in a register."""

from collections.abc import Mapping
from typing import Any

import gnn_er
from gnn_er.cli.terminal import print_section
from gnn_er.records.extra_columns import headers_for
from gnn_er.runs.run import Run


def print_reconstitution(result: "gnn_er.Result") -> None:
    """The table `reconstitution`, for an input of acts. A streamed result is not loaded for it."""
    if isinstance(result._run, Run) and headers_for("event", result._run.reports.carried):
        rows = result.table("reconstitution").to_dicts()
        if any(row["count"] or row["of"] for row in rows):
            print_section("The reconstituted families", ((row["figure"], _in_words(row)) for row in rows))


def _in_words(row: Mapping[str, Any]) -> str:
    if row["median"] is not None:
        return "median {median} of {count:,}; quartiles {lower_quartile} and {upper_quartile}".format_map(row)
    if row["of"]:
        return f"{row['count']:,} of {row['of']:,} ({row['count'] / row['of']:.1%})"
    return f"{row['count']:,}" if row["count"] else "none"
