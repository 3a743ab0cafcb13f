// The list of all decisions, in which the rows that say one thing stand together.

// Where a row can be seen and changed, unless its mentions lie in families that this page does not hold.
function linkOfRow(row) {
  const ends = row.slice(0, 2).map((id) => mentionById.get(id));
  if (isCorrection(row)) return about.live || ends[0]?.merged ? link("person", row[0]) : null;
  if (!ends.every(Boolean)) return about.live ? link("pair", row[0], row[1]) : null;
  return pairLink(ends[0].pairs.find((pair) => pair.ends.includes(ends[1])) ?? { ends });
}

// The rows in groups, the latest first: each with its `rows`, `decision`, `words` and `href`.
function groupsOf(rows) {
  const personOf = (id) => mentionById.get(id)?.person ?? id;
  function topicOf(row) {
    if (isCorrection(row) || about.audit) return keyOf(row);
    const [left, right, decision] = row;
    return decision === "same" ? answers.groupOf(left) : decision + keyOf([personOf(left), personOf(right)]);
  }
  return [...groupBy(rows, topicOf).values()].reverse().map((rows) => {
    const [left, right, decision] = rows[0];
    const [one, other] = [left, right].map((id) => mentionById.get(id)?.name ?? id);
    const others = distinct(rows.flatMap((row) => row.slice(0, 2))).length - 2;
    const words = decision.startsWith("use ")
      ? `${one}: the ${decision.slice(4).replaceAll("_", " ")} as in ${mentionById.get(left)?.cited ?? left}`
      : isCorrection(rows[0])
        ? `${other} is ${decision === "parent" ? "a" : "no"} parent of ${one}`
        : `${one} ${{ same: "=", different: "≠", unsure: "?" }[decision]} ${other}`;
    const more = others > 0 && `with ${count(others, "more mention")}`;
    return { rows, decision, words: dotted(words, more), href: linkOfRow(rows[0]) };
  });
}

// Record an answer that is given outside the queue, and show the view again.
async function correct(rows) {
  await answers.store.record(rows);
  answers.update();
  await go(location.hash);
}

const decisionButton = (label, rows) => el("button.small", { onclick: guarded(() => correct(rows)) }, label);

function whatNext() {
  if (about.live)
    return el("p", "Your answers are on disk. The result's files follow when you update them, or stop the server.");
  const [effect, words] = about.audit
    ? ["Then estimate the error rates:", ["audit", "RESULT", "--answers", "audit.csv"]]
    : [
        "The people change when you predict again:",
        ["predict", "--previous", "RESULT", "--decisions", "decisions.csv", "--out", "RESULT"],
      ];
  return [el("p", `Your answers stay in this browser until you download them. ${effect}`), command(...words)];
}

function showDecisions() {
  const groups = groupsOf(answers.rows);
  const list = el("div.list");
  fillList(list, groups, ({ rows, decision, words, href }) =>
    el(
      "div.row",
      el("a", { href }, el("bdi", words)),
      el(`span.tag.${isCorrection(rows[0]) ? "doubt" : decision}`, isCorrection(rows[0]) ? "corrected" : decision),
      ["same", "different"].includes(decision) &&
        decisionButton(
          "Withdraw",
          rows.map(([left, right]) => [left, right, "unsure"]),
        ),
    ),
  );
  const title = el("h2", groups.length ? count(groups.length, "decision") : "No decisions yet");
  const back = answers.store.canUndo && el("p", el("button", { onclick: guarded(undo) }, "Undo the last answer"));
  fill(byId("decisions"), title, whatNext(), back, list);
}
