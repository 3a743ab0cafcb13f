// The live page's link to its server, which keeps the answers and sends what each view needs.

const MOST_NAMED = 300; // of the latest rows of the decisions, whose people are fetched for their list

async function post(path, body) {
  const request = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(path, request).catch(() => null);
  const hint = "Start it again with gnn-er review RESULT --live, and open the address that it prints.";
  if (!response) throw new ServerError(`The review server does not answer, so nothing more is recorded. ${hint}`);
  if (!response.ok) throw new ServerError(await response.text());
  return response.json();
}

class ServerError extends Error {}

function showError(error) {
  if (!(error instanceof ServerError)) throw error;
  warn(error.message);
}

class ServerStore {
  log = []; // the server's decisions already hold every answer
  isStale = true; // whether the tables on the page are from before the last answer

  get canUndo() {
    return about.live.can_undo;
  }

  get unsaved() {
    return about.live.unsaved;
  }

  record(rows) {
    return this.#change("answer", { rows });
  }

  undo() {
    return this.#change("undo");
  }

  save() {
    return this.#change("save");
  }

  #change(path, body = {}) {
    this.isStale = true;
    return post(path, body);
  }
}

// Whether the tables on the page will do for an address.
function holdsView(name, ids) {
  const ends = ids.map((id) => mentionById.get(id));
  if (answers.store.isStale || !ends.length || !ends.every(Boolean)) return false;
  if (name === "pair") return !families.length && ends.length === 2 && isQueued(pairOf(...ends));
  return name !== "people" && Boolean(ends[0].merged);
}

// What to ask the server for: the queue with the people of some mentions, or else the family of one.
function requestFor(name, ids) {
  if (["queue", "pair", "people"].includes(name)) return { mentions: ids };
  if (name !== "decisions") return { family: ids[0] ?? view.focus?.mentions[0].mention ?? "" };
  return { mentions: distinct(answers.rows.slice(-MOST_NAMED).flatMap((row) => row.slice(0, 2))) };
}

async function fetchView(name, ids) {
  if (holdsView(name, ids)) return;
  load(await post("view", requestFor(name, ids)));
  answers.store.isStale = false;
  answers.update();
}

async function mentionsFound(query) {
  const { about, tables } = await post("search", { query });
  return mentionsIn(tables).filter(({ mention }) => about.found.includes(mention));
}

// What the latest answers have changed, and what the model has learned from them.
function progress() {
  const { recent, changed, has_settled, learned } = about.live;
  const words = `${number(changed)} of your last ${count(recent, "answer")} changed the people`;
  return [
    recent > 0 && el(has_settled ? "b.settled" : "span", words, has_settled && ": further ones will change little"),
    learned > 0 && el("span", `the model has learned from ${count(learned, "pair")}`),
  ];
}
