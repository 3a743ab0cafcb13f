// Working through the queue.

let asked; // the pair on show
let warned; // the answer to it that was held back for its warnings

const nextOpen = (from = -1) =>
  queue.find((pair) => pair.index > from && answers.isOpen(pair)) ?? queue.find((pair) => answers.isOpen(pair));

// A live page holds only the head of its queue.
const queueLength = () => about.live?.questions ?? queue.length;

const say = (...words) => fill(byId("said"), words);

function showPair(pair) {
  [asked, warned] = [pair, undefined];
  const list = byId("question-list");
  const top = list.scrollTop;
  const at = pair && isQueued(pair) ? pair.index : 0;
  // Only the stretch around the present question is drawn, so that each answer stays quick deep into a long queue.
  const first = Math.max(0, (Math.floor(at / PAGE) - 1) * PAGE);
  fillList(list, queue.slice(first), (other) => pairRow(other, pair), at - first + 10);
  list.scrollTop = top;
  list.querySelector("[aria-current]")?.scrollIntoView({ block: "nearest" });
  oneTabStop(list, "[aria-current]");
  list.parentElement.hidden = !queue.length;

  fill(byId("comparison"), pair ? comparison(pair) : nothingOpen()).scrollTop = 0;
  for (const decision of DECISIONS) {
    byId(decision).disabled = !pair;
    byId(decision).setAttribute("aria-pressed", Boolean(pair) && answers.of(pair) === decision);
  }
  byId("back").disabled = !neighbour(-1);
  byId("on").disabled = !neighbour(1);
  const warnings = DECISIONS.flatMap((decision) =>
    (pair ? warningsOf(pair, decision) : []).map((text) => el("p", el("b", `If ${decision}: `), text)),
  );
  fill(byId("warnings"), warnings).hidden = !warnings.length;
  const follows = pair && !answers.of(pair) && answers.settled(pair);
  say(follows && `By other decisions these are ${follows === "same" ? "one person" : "different people"}.`);
}

function nothingOpen() {
  const [title, text] = queue.length
    ? ["Every question has an answer", whatNext()]
    : ["Nothing is in doubt", el("p", "To correct a match all the same, open a person in their family.")];
  return el("div.prose", el("h2", title), text);
}

function neighbour(step) {
  if (asked && isQueued(asked)) return queue[asked.index + step];
  return step > 0 ? nextOpen() : !asked && queue.at(-1);
}

function step(by) {
  return neighbour(by) && go(pairLink(neighbour(by)));
}

async function decide(decision) {
  const pair = asked;
  if (!pair) return;
  byId("comparison").focus({ preventScroll: true }); // away from the button, which a held key would press again
  const rows = rowsFor(pair, decision);
  const against = answers.contradictedBy(rows);
  if (against.length) {
    const links = groupsOf(against).map((group, k) => [k > 0 && "; ", el("a", { href: group.href }, group.words)]);
    return say(el("b.refused", "Not recorded: it contradicts other decisions."), " Change one of these first: ", links);
  }
  if (warned !== decision && warningsOf(pair, decision).length) {
    warned = decision;
    return say(el("b.refused", "Not recorded yet."), ` Read the warning, and answer “${decision}” again to go ahead.`);
  }
  const names = sidesOf(pair).map(commonName).join(" and ");
  await answers.store.record(rows);
  answers.update();
  const next = !about.live && nextOpen(pair.index);
  await go(!isQueued(pair) ? location.hash : next ? pairLink(next) : "#/queue");
  say(el(`span.tag.${decision}`, decision), " ", el("bdi", names));
}

async function undo() {
  if (!answers.store.canUndo) return;
  const row = await answers.store.undo();
  if (!row) return; // another tab has taken it back
  answers.update();
  const isFromQueue = !byId("queue").hidden && !isCorrection(row);
  await go((isFromQueue && linkOfRow(row)) || location.hash);
  say(`Took back “${row[2]}”.`);
}

function pairRow(pair, current) {
  const sides = sidesOf(pair);
  const answer = answers.of(pair);
  const follows = !answer && answers.settled(pair);
  const scored = pair.probability == null ? "" : `${pair.matched ? "merged" : "apart"} ${score(pair.probability)}`;
  const state = pair.breaks_rule ? "ruled out" : scored;
  const isCurrent = current?.ends.every((end) => pair.ends.includes(end));
  return el(
    "a.row.pair",
    { href: pairLink(pair), "aria-current": isCurrent ? "true" : null },
    sides.map((side) => el("b", commonName(side))),
    el("small", dotted(...sides.map((side) => (side.length > 1 ? count(side.length, "mention") : side[0].cited)))),
    el(`span.tag.${answer || (follows ? "follows" : "plain")}`, answer || (follows ? `so ${follows}` : state)),
  );
}
