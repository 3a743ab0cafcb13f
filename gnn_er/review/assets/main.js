// The summary, the address of each view, and the keyboard.

function showSummary() {
  const figure = (n, ...words) => el("span", el("b", number(n)), ` ${noun(n, ...words)}`);
  if (about.audit)
    return fill(
      byId("summary"),
      el("span", "An audit of ", figure(queue.length, "pair")),
      el("span", "The result's view is hidden"),
    );
  const held = about.live ? about.people : sum(families.map((family) => family.size));
  fill(
    byId("summary"),
    figure(about.reports, "report"),
    figure(about.mentions, "mention"),
    figure(about.people, "person", "people"),
    figure(about.conflicts, "conflict"),
    held > 0 && held < about.people && el("span", "this page holds ", figure(held, "person", "people")),
    held > 0 || !queue.length
      ? figure(queueLength(), "question")
      : el("span", "this page holds the first ", figure(queue.length, "question")),
    about.live && progress(),
    el("span", dotted(about.method && `method ${about.method}`, `threshold ${about.threshold}`)),
  );
}

function showCounts() {
  const { unsaved, canUndo } = answers.store;
  fill(byId("open-count"), number(about.live?.questions ?? queue.filter((pair) => answers.isOpen(pair)).length));
  fill(byId("answer-count"), number(about.live?.decisions ?? groupsOf(answers.rows).length));
  const [verb, what] = about.live ? ["Update", "the result's files"] : ["Download", fileOfAnswers()];
  fill(byId("download"), verb, el("span.wide", ` ${what}`));
  const lacking = about.live ? "not in the files" : "not downloaded";
  fill(byId("unsaved"), `${count(unsaved, "answer")} ${lacking}`).hidden = !unsaved;
  byId("undo").disabled = !canUndo;
}

// Unlike a link, this shows the view at once, so that a quick second key meets the next pair and not the last.
function go(hash) {
  location.replace(hash);
  return route();
}

let routed; // the address on show

function addressOf(hash) {
  const [name, ...parts] = hash.slice(2).split("/");
  try {
    return [name, parts.map(decodeURIComponent)];
  } catch {
    return [name, []];
  }
}

async function route() {
  const hash = location.hash;
  const [given, ids] = addressOf(hash);
  const name = given || (about.live || (!families.length && queue.length) ? "queue" : "start");
  if (about.live) await fetchView(name, ids);
  if (hash !== location.hash) return route(); // the reviewer has moved on meanwhile
  routed = hash;
  const ends = distinct(ids.map((id) => mentionById.get(id)).filter(Boolean));
  const person = name === "person" ? ends[0]?.merged : undefined;
  const picked = person && view.picking?.(person);
  if (picked) return picked();

  const open = { pair: "queue", people: "queue", queue: "queue", decisions: "decisions" }[name] ?? "families";
  const arrived = byId(open).hidden || document.body.classList.contains("listing");
  for (const main of document.querySelectorAll("main")) {
    main.hidden = main.id !== open;
    byId(`${main.id}-tab`).setAttribute("aria-current", main.id === open);
  }
  const family = ends[0]?.merged?.home;
  const isListing = open === "families" && !family && (families.length > 1 || name === "families");
  document.body.classList.toggle("listing", isListing);
  showSummary();
  showCounts();

  if (open === "decisions") showDecisions();
  else if (open === "queue") {
    const whole = name === "people" && { gain: null, moves: false }; // two people whom the reviewer chose to compare
    showPair(ends.length === 2 ? { ...pairOf(...ends), ...whole } : nextOpen());
    scrollTo(0, 0);
  } else if (!families.length) showTooLarge();
  else {
    if (!byId("search").value && (about.live || !view.family)) await search();
    showFamily(family ?? (about.live ? families[0] : (view.family ?? familiesInOrder()[0])), person, arrived);
  }
}

let busy = false;

// Lets an action run only when no other does, so that nothing answers a pair before it is on show. The second click of
// a double click is dropped for the same reason.
const guarded = (action) => async (event) => {
  if (busy || event?.detail > 1) return;
  document.body.setAttribute("aria-busy", (busy = true));
  if (!view.picking) warn(); // a notice is about the action before
  try {
    await action();
    if (location.hash !== routed) await route(); // a link was followed meanwhile
  } catch (error) {
    showError(error);
  } finally {
    document.body.setAttribute("aria-busy", (busy = false));
  }
};

const ACTIONS = {
  ...Object.fromEntries(DECISIONS.map((decision) => [decision, () => decide(decision)])),
  undo,
  async download() {
    await answers.store.save();
    await route();
  },
};
const ANSWER_KEYS = { s: "same", d: "different", u: "unsure", z: "undo" };
const STEP_KEYS = { arrowleft: -1, k: -1, arrowright: 1, j: 1 };

function onKey(event) {
  const key = event.key.toLowerCase();
  if (event.target === byId("search") && key === "enter")
    searching.then(() => byId("family-list").querySelector("a")?.click());
  if (event.target === byId("search") && key === "arrowdown") byId("family-list").querySelector("a")?.focus();
  if (event.repeat && key === "enter") return event.preventDefault(); // a held key may move, but not answer
  if (event.target.matches("input, select") || event.altKey || event.defaultPrevented) return;
  if ((event.ctrlKey || event.metaKey) && (key !== "z" || event.shiftKey)) return;
  const asks = !byId("queue").hidden;
  if (key === "/" && (families.length || about.live)) {
    guarded(async () => {
      if (!byId("search").offsetParent) await go("#/families");
      byId("search").select();
    })();
  } else if (key === "escape") {
    if (view.picking) stopPicking();
    else if (view.family && !byId("families").hidden) location.replace(familyLink(view.family));
  } else if (key in ANSWER_KEYS && (asks || key === "z")) {
    if (!event.repeat) guarded(ACTIONS[ANSWER_KEYS[key]])();
  } else if (key in STEP_KEYS && asks) guarded(() => step(STEP_KEYS[key]))();
  else return;
  event.preventDefault();
}

function showTooLarge() {
  const notice = el(
    "div.prose",
    el("h2", "This result has too many families for one page"),
    el("p", "The live review shows any of them:"),
    command("review", "RESULT", "--live"),
    el("p", "Or ask for a page of some, each by its id or by that of any person, mention or report in it:"),
    command("review", "RESULT", "--family", about.example, "--out", "family.html"),
    el("p.quiet", "RESULT is the folder that holds this page."),
  );
  byId("families").querySelector("aside").hidden = true;
  fill(byId("family"), notice);
}

load(JSON.parse(byId("data").textContent));
const answers = new Answers(about.live ? new ServerStore() : new BrowserStore());
let searching = Promise.resolve();

byId("families-tab").hidden = Boolean(about.audit);
for (const [id, action] of Object.entries(ACTIONS)) byId(id).addEventListener("click", guarded(action));
for (const [id, by] of Object.entries({ back: -1, on: 1 }))
  byId(id).addEventListener("click", () => guarded(() => step(by))());
for (const id of ["search", "order"]) byId(id).addEventListener("input", () => (searching = search().catch(showError)));
// A click must leave no answer's button with the focus, or Space and Enter would press it for the next pair.
for (const id of DECISIONS) byId(id).addEventListener("mousedown", (event) => event.preventDefault());
addEventListener("keydown", onKey);
addEventListener("hashchange", () => location.hash !== routed && guarded(route)());
addEventListener("storage", (event) => {
  if (!event.key?.startsWith(answers.store.key)) return;
  answers.store.load(); // another tab has answered
  answers.update();
  guarded(route)();
});
guarded(route)();
