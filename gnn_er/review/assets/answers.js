// The reviewer's decisions. An answer is a list of rows [left, right, decision] for decisions.csv.

const DECISIONS = ["same", "different", "unsure"];

const idsOf = (pair) => pair.ends.map((mention) => mention.mention).sort();
const isCorrection = ([, , decision]) => !DECISIONS.includes(decision);

// A later row replaces one on the same pair, link or value, as in formats/decisions.py.
const keyOf = ([left, right, decision = "same"]) =>
  JSON.stringify(DECISIONS.includes(decision) ? [left, right].sort() : [left, right, decision.replace("not ", "")]);

function latest(rows) {
  const found = new Map();
  for (const row of rows) {
    found.delete(keyOf(row));
    found.set(keyOf(row), row);
  }
  return found;
}

// "Same" is transitive. Two groups differ if a decision says so of any two members.
function closure(rows) {
  const groups = new Map();
  const groupOf = (id) => groups.get(id) ?? [id];
  for (const [left, right, decision] of rows) {
    if (decision !== "same" || groupOf(left) === groupOf(right)) continue;
    const joined = [...groupOf(left), ...groupOf(right)];
    for (const id of joined) groups.set(id, joined);
  }
  const leaders = (ids) => ids.slice(0, 2).map((id) => groupOf(id)[0]);
  const apart = new Set(rows.filter((row) => row[2] === "different").map((row) => keyOf(leaders(row))));
  function verdict(...ids) {
    const [one, other] = leaders(ids);
    return one === other ? "same" : apart.has(keyOf([one, other])) ? "different" : undefined;
  }
  return { groupOf, verdict };
}

// The decisions that the result was given, and then the answers that `store` keeps.
class Answers {
  constructor(store) {
    this.store = store;
    this.update();
  }

  update() {
    const given = rowsOf(tables.decisions).map((row) => [row.left, row.right, row.decision]);
    // Where a file repeats a pair, "unsure" overrules nothing, and so it goes first.
    const unsure = given.filter((row) => row[2] === "unsure");
    this.current = latest([...unsure, ...given.filter((row) => row[2] !== "unsure"), ...this.store.log.flat()]);
    this.rows = [...this.current.values()];
    Object.assign(this, closure(this.rows));
  }

  of(pair) {
    return this.current.get(keyOf(idsOf(pair)))?.[2];
  }

  // What the decisions settle for a pair, directly or through others. An audit's answers each stand alone.
  settled(pair) {
    return about.audit ? undefined : this.verdict(...idsOf(pair));
  }

  isOpen(pair) {
    return !this.of(pair) && !this.settled(pair);
  }

  // The earlier decisions with which these rows cannot hold, so that `predict` would refuse them.
  contradictedBy(rows) {
    const all = [...latest([...this.rows, ...rows]).values()];
    const { groupOf, verdict } = closure(all);
    const broken = all.find((row) => row[2] === "different" && verdict(...row) === "same");
    if (!broken || about.audit) return [];
    const isAmong = (row) => row.slice(0, 2).every((id) => groupOf(broken[0]).includes(id));
    return all.filter((row) => ["same", "different"].includes(row[2]) && isAmong(row) && !rows.includes(row));
  }
}

// An offline page keeps its answers in the browser. `ServerStore` is the same for a live one.
class BrowserStore {
  key = `gnn-er/review/1/${about.key}`;
  log = []; // the answers, the latest last
  downloaded = "[]"; // the log as it was at the last download

  constructor() {
    this.load();
  }

  load() {
    try {
      // An earlier page stored each answer as one bare row.
      const stored = (JSON.parse(localStorage.getItem(this.key)) ?? []).map((one) => (one[0].map ? one : [one]));
      this.log = stored.filter((rows) => rows.every((row) => row.length === 3));
      this.downloaded = localStorage.getItem(`${this.key}/downloaded`) ?? "[]";
    } catch {
      // Storage is off or damaged. Saving says so, if it too fails.
    }
  }

  get canUndo() {
    return this.log.length > 0;
  }

  // How many answers were given or taken back since the last download.
  get unsaved() {
    const saved = JSON.parse(this.downloaded);
    const same = commonLength(saved.map(String), this.log.map(String));
    return Math.max(saved.length, this.log.length) - same;
  }

  record(rows) {
    this.log.push(rows);
    this.#keep();
  }

  // Gives the first row of the answer that is taken back.
  undo() {
    const [row] = this.log.pop();
    this.#keep();
    return row;
  }

  save() {
    // An audit's file lists the whole sample, so that unanswered pairs are counted.
    const rows = about.audit ? queue.map((pair) => [...idsOf(pair), answers.of(pair) ?? ""]) : answers.rows;
    saveFile(fileOfAnswers(), "text/csv", csvOf(rows));
    this.downloaded = JSON.stringify(this.log);
    this.#keep();
  }

  #keep() {
    try {
      localStorage.setItem(this.key, JSON.stringify(this.log));
      localStorage.setItem(`${this.key}/downloaded`, this.downloaded);
    } catch {
      warn("This browser is not keeping your answers. Download them before you close or reload the page.");
    }
  }
}

const fileOfAnswers = () => (about.audit ? "audit.csv" : "decisions.csv");

function csvOf(rows) {
  const version = (row) => (row[2] && isCorrection(row) ? 2 : 1); // the oldest that can read the row
  const lines = rows.map((row) => [version(row), ...row.map(csvCell)].join(","));
  // The byte order mark makes a spreadsheet read the ids as UTF-8.
  const mark = lines.some((line) => /[^\0-\x7f]/.test(line)) ? "\ufeff" : "";
  return mark + ["version,left,right,decision", ...lines, ""].join("\n");
}

// The guard of formats/tables/writer.py, with the same meaning of white space: a would-be formula gets an apostrophe.
function csvCell(text) {
  const formula = /^(?:['\p{White_Space}]*[=+\-@]|'*[\t\r])/u.test(text);
  const plainNumber = /^[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?$/.test(text);
  const guarded = formula && !plainNumber ? `'${text}` : text;
  return /[",;\t\r\n]/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}
