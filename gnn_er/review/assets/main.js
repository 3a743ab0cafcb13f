// The summary, the address of each view, and the keyboard.

function showSummary() {
  const figure = (n, ...words) => el("span", el("b", number(n)), ` ${noun(n, ...words)}`);
  const held = sum(families.map((family) => family.size));
  fill(
    byId("summary"),
    figure(about.reports, "report"),
    figure(about.mentions, "mention"),
    figure(about.people, "person", "people"),
    figure(about.conflicts, "conflict"),
    held > 0 && held < about.people && el("span", "this page holds ", figure(held, "person", "people")),
    held > 0 || !queue.length
      ? figure(queue.length, "doubtful pair")
      : el("span", "this page holds the ", figure(queue.length, "most doubtful pair")),
    el("span", dotted(about.method && `method ${about.method}`, `threshold ${about.threshold}`)),
  );
}

// Unlike a link, this shows the view at once, so that a quick second key meets the next pair and not the last.
function go(hash) {
  location.replace(hash);
  route();
}

let routed;

function route() {
  routed = location.hash;
  const [name, ...at] = location.hash
    .slice(2)
    .split("/")
    .map((part, k) => (k ? Number(part) : part));
  const person = name === "person" && people[at[0]]?.home ? people[at[0]] : undefined;
  const picked = person && view.picking && person !== view.picking && pickedPair(person);
  if (picked) return go(pairLink(picked));

  const asks = name === "pair" || name === "queue" || (!name && !families.length && queue.length > 0);
  const open = asks ? "queue" : name === "decisions" ? name : "families";
  const arrived = byId(open).hidden || document.body.classList.contains("listing");
  for (const main of document.querySelectorAll("main")) {
    main.hidden = main.id !== open;
    byId(`${main.id}-tab`).setAttribute("aria-current", main.id === open);
  }
  fill(byId("open-count"), number(queue.filter((pair) => answers.isOpen(pair)).length));
  fill(byId("answer-count"), number(answers.current.size));
  const family = person?.home ?? (name === "family" ? families[at[0]] : undefined);
  document.body.classList.toggle(
    "listing",
    open === "families" && !family && (families.length > 1 || name === "families"),
  );

  if (open === "decisions") showDecisions();
  else if (open === "families" && !families.length) showTooLarge();
  else if (open === "families")
    showFamily(family ?? view.family ?? view.listed[0]?.family ?? families[0], person, arrived);
  else {
    const ends = distinct(at.map((index) => mentions[index]).filter(Boolean));
    showPair(ends.length === 2 ? pairOf(...ends) : nextOpen());
    scrollTo(0, 0);
  }
}

const QUEUE_KEYS = new Map([
  ...DECISIONS.map((decision) => [decision[0], () => decide(decision)]),
  ["z", undo],
  ["arrowleft", () => step(-1)],
  ["k", () => step(-1)],
  ["arrowright", () => step(1)],
  ["j", () => step(1)],
]);

function onKey(event) {
  const key = event.key.toLowerCase();
  if (event.target === byId("search") && key === "enter") byId("family-list").querySelector("a")?.click();
  if (event.target.matches("input, select") || event.altKey) return;
  if ((event.ctrlKey || event.metaKey) && (key !== "z" || event.shiftKey)) return;
  if (key === "/" && families.length) {
    if (!byId("search").offsetParent) go("#/families");
    byId("search").select();
  } else if (key === "escape") {
    if (view.picking) pick(null);
    else if (view.family && !byId("families").hidden) go(`#/family/${families.indexOf(view.family)}`);
  } else if (QUEUE_KEYS.has(key) && !byId("queue").hidden) {
    // A key that is held down may move, but must not answer pairs unseen.
    if (!event.repeat || !"sduz".includes(key)) QUEUE_KEYS.get(key)();
  } else return;
  event.preventDefault();
}

function showTooLarge() {
  const notice = el(
    "div.prose",
    el("h2", "This result has too many families for one page"),
    el(
      "p",
      "Ask for the families that you want to see, each by its id or by that of any person, mention or report in it:",
    ),
    command("review", "RESULT", "--family", about.example, "--out", "family.html"),
    el("p.quiet", "RESULT is the folder that holds this page. Repeat --family for more, and then open family.html."),
  );
  byId("families").querySelector("aside").hidden = true;
  fill(byId("family"), notice);
}

showSummary();
const clicks = { download, undo, back: () => step(-1), on: () => step(1) };
for (const decision of DECISIONS) clicks[decision] = () => decide(decision);
for (const [id, act] of Object.entries(clicks)) byId(id).addEventListener("click", act);
for (const id of ["search", "order"]) byId(id).addEventListener("input", search);
addEventListener("keydown", onKey);
addEventListener("hashchange", () => location.hash !== routed && route());
addEventListener("storage", (event) => {
  if (event.key !== STORE) return;
  answers.load(); // another tab has answered
  route();
});
search();
route();
