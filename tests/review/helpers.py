"""A family whose aunts no model would join, for the tests of answers."""

import gnn_er
from tests.helpers import table

# The aunt of the reports a, b and c is twelve years older than that of d, e and f.
AUNTS = table(
    "family,report,mention,report_date,relation,name,birth_date\n"
    + "\n".join(
        f"lee,{report},{report}{number},2020,{relation},{name},{born}"
        for report in "abcdef"
        for number, (relation, name, born) in enumerate(
            [
                ("self", "Ann Lee", 1970),
                ("mother", "Rose Lee", 1944),
                ("aunt", "Vera Holt", 1940 if report in "abc" else 1952),
            ]
        )
    )
)
ELDER, YOUNGER = ["a2", "b2", "c2"], ["d2", "e2", "f2"]


def decided(*rows):
    return table("\n".join(["left,right,decision", *rows]))


def people_of(result, mentions):
    """How many people these mentions are, in a result or its folder."""
    found = result if isinstance(result, gnn_er.Result) else gnn_er.open_result(result)
    return len({person for mention, person in found.assignments.iter_rows() if mention in mentions})
