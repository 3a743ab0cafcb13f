"""Families for the tests of the review, and steps on its page."""

import polars as pl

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

IMAGE, SCRIPT = "<img src=x onerror=alert(1)>", "</script><!--<script>"
FORMULA, QUOTED = "=1+1", 'b,"ü"'
# Nothing tells the sons apart, so any model is in doubt about them.
HOSTILE = pl.DataFrame(
    [
        (SCRIPT, IMAGE, "a0", "self", "Ann", "Lee", SCRIPT),
        (SCRIPT, IMAGE, FORMULA, "son", None, "Lee", None),
        (SCRIPT, IMAGE, "__proto__", "son", None, "Lee", None),
        (SCRIPT, "b", "b0", "self", "Ann", "Lee", IMAGE),
        (SCRIPT, "b", QUOTED, "son", None, "Lee", None),
        (SCRIPT, "b", SCRIPT, "son", None, "Lee", None),
        (SCRIPT, "c", "c0", "self", "Ann", "Lee", None),
        (SCRIPT, "c", "c1", "son", None, "Lee", None),
        ("other", "d", "d0", "self", "Zoë", "Quist", None),
        ("other", "d", "d1", "father", IMAGE, SCRIPT, None),
    ],
    ["family", "report", "mention", "relation", "first_name", "last_name", "<b>note"],
    orient="row",
)

CLINIC = table(
    f"""family,report,mention,relation,name,diagnosis,proband,smoker
    ode,ann,a1,self,Ann Ode,breast cancer at 48,yes,no
    ode,ann,a2,mother,Rose Ode,Carcinoma of the breast (60),,yes
    ode,ann,a3,sister,Beth Ode,,,
    ode,ann,a4,father,Tom Ode,{IMAGE},,yes
    ode,ann,a5,sister,Cleo Ode,breast cancer (40s),,
    ode,beth,b1,self,Beth Ode,,,
    ode,beth,b2,mother,Rose Ode,breast cancer (70),,
    ode,beth,b3,sister,Ann Ode,breast cancer (49),,
    ode,beth,b4,father,Tom Ode,,,no
    ode,beth,b5,sister,Cleo Ode,breast cancer (43),,"""
    + "".join(f"\nlarge,cy,c{k},{'cousin' if k else 'self'},,,," for k in range(9))
)


def decided(*rows):
    return table("\n".join(["left,right,decision", *rows]))


def people_of(result, mentions):
    """How many people these mentions are, in a result or its folder."""
    found = result if isinstance(result, gnn_er.Result) else gnn_er.open_result(result)
    return len({person for mention, person in found.assignments.iter_rows() if mention in mentions})


def follow(page, selector):
    """Click a link, and wait for the view behind it."""
    page.locator(selector).first.click()
    page.wait_for_function("() => routed === location.hash")


def open_pair(page, *ids):
    page.evaluate("ids => go(link('people', ...ids))", list(ids))
