// Working through the queue, and the list of all decisions.

let asked; // the pair on show

const nextOpen = (from = -1) =>
  queue.find((pair) => pair.index > from && answers.isOpen(pair)) ?? queue.find((pair) => answers.isOpen(pair));

const say = (...words) => fill(byId("said"), words);

function showPair(pair) {
  asked = pair;
  const list = byId("question-list");
  const top = list.scrollTop;
  const at = pair && isQueued(pair) ? pair.index : 0;
  // Only the stretch around the present question is drawn, so that each answer stays quick deep into a long queue.
  const first = Math.max(0, (Math.floor(at / PAGE) - 1) * PAGE);
  fillList(list, queue.slice(first), (other) => pairRow(other, pair), at - first + 10);
  list.scrollTop = top;
  list.querySelector("[aria-current]")?.scrollIntoView({ block: "nearest" });
  list.parentElement.hidden = !queue.length;

  fill(byId("comparison"), pair ? comparison(pair) : nothingOpen()).scrollTop = 0;
  for (const decision of DECISIONS) {
    byId(decision).disabled = !pair;
    byId(decision).setAttribute("aria-pressed", Boolean(pair) && answers.of(pair) === decision);
  }
  byId("undo").disabled = !answers.canUndo;
  byId("back").disabled = !neighbour(-1);
  byId("on").disabled = !neighbour(1);
  const follows = pair && !answers.of(pair) && answers.settled(pair);
  say(
    follows &&
      `It follows from other decisions that these are ${follows === "same" ? "one person" : "different people"}.`,
  );
}

function nothingOpen() {
  const rest = queue.length
    ? [
        "Every question has an answer",
        "Download the decisions and predict again. The new page asks about whatever is still in doubt.",
      ]
    : [
        "Nothing is in doubt",
        "To correct a match all the same, open a person in their family and choose one of their pairs.",
      ];
  return el("div.prose", el("h2", rest[0]), el("p", rest[1]), queue.length > 0 && predictAgain());
}

const predictAgain = () =>
  command("predict", "INPUT", "--previous", "RESULT", "--decisions", "decisions.csv", "--out", "RESULT");

function neighbour(step) {
  if (asked && isQueued(asked)) return queue[asked.index + step];
  return step > 0 ? nextOpen() : !asked && queue.at(-1);
}

function step(by) {
  if (neighbour(by)) go(pairLink(neighbour(by)));
}

const bothNames = (pair) => [el("bdi", pair.ends[0].name), " and ", el("bdi", pair.ends[1].name)];

// The pair of a decision, unless its mentions lie in families that this page does not hold.
function pairOfDecision([left, right]) {
  const ends = [mentionById.get(left), mentionById.get(right)];
  return ends.every(Boolean) ? pairOf(...ends) : undefined;
}

function decide(decision) {
  const pair = asked;
  if (!pair) return;
  const against = answers.add(pair, decision);
  if (against) {
    const link = (row) =>
      el(
        "a",
        { href: pairOfDecision(row) && pairLink(pairOfDecision(row)) },
        `${row[0]} ${row[2] === "same" ? "=" : "≠"} ${row[1]}`,
      );
    say(
      el("b.refused", "Not recorded: it contradicts other decisions."),
      against.length > 0 && " Change one of these first: ",
      against.map((row, k) => [k > 0 && ", ", link(row)]),
    );
    return;
  }
  const next = isQueued(pair) ? nextOpen(pair.index) : pair;
  go(next ? pairLink(next) : "#/queue");
  say(el(`span.tag.${decision}`, decision), " ", bothNames(pair));
}

function undo() {
  if (!answers.canUndo) return;
  const undone = answers.undo();
  go(pairOfDecision(undone) ? pairLink(pairOfDecision(undone)) : location.hash);
  say(`Took back “${undone[2]}”.`);
}

function showDecisions() {
  const rows = [...answers.current.values()].reverse();
  const list = el("div.list");
  fillList(list, rows, (row) => {
    const pair = pairOfDecision(row);
    return pair
      ? pairRow(pair)
      : el("div.row", el("span", el("b", row[0]), el("b", row[1])), el(`span.tag.${row[2]}`, row[2]));
  });
  fill(
    byId("decisions"),
    el("h2", rows.length ? count(rows.length, "decision") : "No decisions yet"),
    el("p", "Your answers stay in this browser until you download them. The pedigrees change when you predict again:"),
    predictAgain(),
    el("p.quiet", "RESULT is the folder that holds this page. To withdraw a decision, open it and answer “unsure”."),
    list,
  );
}
