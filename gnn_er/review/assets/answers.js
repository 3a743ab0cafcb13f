// The reviewer's decisions: those that the run was given, then a log of answers kept in the browser.

const DECISIONS = ["same", "different", "unsure"];
const STORE = `gnn-er/review/1/${about.key}`;

const idsOf = (pair) => pair.ends.map((mention) => mention.mention).sort();
const keyOf = (ids) => JSON.stringify([...ids].sort());

class Answers {
  // Where a file repeats a pair, "unsure" overrules nothing, and so it goes first.
  #given = rowsOf(tables.decisions)
    .map((row) => [row.left, row.right, row.decision])
    .sort((a, b) => (b[2] === "unsure") - (a[2] === "unsure"));
  #log = []; // [left, right, decision], the latest last
  #closure;

  constructor() {
    this.load();
  }

  load() {
    try {
      const stored = JSON.parse(localStorage.getItem(STORE)) ?? [];
      this.#log = stored.filter((row) => row?.length === 3 && DECISIONS.includes(row[2]));
    } catch {
      // Storage is off or damaged. Saving says so, if it too fails.
    }
    this.#update();
  }

  get canUndo() {
    return this.#log.length > 0;
  }

  of(pair) {
    return this.current.get(keyOf(idsOf(pair)))?.[2];
  }

  // What the decisions settle for a pair, directly or through others: "same", "different" or undefined.
  settled(pair) {
    return this.#closure.verdict(...idsOf(pair));
  }

  isOpen(pair) {
    return !this.of(pair) && !this.settled(pair);
  }

  // Record an answer, unless `predict` would refuse it. Then give back the decisions that it contradicts.
  add(pair, decision) {
    const ids = idsOf(pair);
    const others = closure([...this.current].filter(([key]) => key !== keyOf(ids)).map(([, row]) => row));
    if (decision !== "unsure" && (others.verdict(...ids) ?? decision) !== decision) return others.behind(...ids);
    if (this.of(pair) !== decision) this.#log.push([...ids, decision]);
    this.#save();
    return null;
  }

  undo() {
    const undone = this.#log.pop();
    this.#save();
    return undone;
  }

  csv() {
    const rows = [...this.current.values()].map((row) => ["1", ...row.map(csvCell)].join(","));
    // The byte order mark makes a spreadsheet read the ids as UTF-8.
    const mark = rows.some((row) => /[^\0-\x7f]/.test(row)) ? "\ufeff" : "";
    return mark + ["version,left,right,decision", ...rows, ""].join("\n");
  }

  #update() {
    this.current = new Map([...this.#given, ...this.#log].map((row) => [keyOf(row.slice(0, 2)), row]));
    this.#closure = closure([...this.current.values()]);
  }

  #save() {
    this.#update();
    try {
      localStorage.setItem(STORE, JSON.stringify(this.#log));
    } catch {
      fill(
        byId("alert"),
        "This browser is not keeping your answers. Download them before you close or reload the page.",
      );
      byId("alert").hidden = false;
    }
  }
}

// "Same" is transitive. Two groups differ if a decision says so of any two members.
function closure(rows) {
  const groups = new Map();
  const groupOf = (id) => groups.get(id) ?? [id];
  const apart = new Map();
  for (const [left, right, decision] of rows) {
    if (decision === "same") {
      const joined = distinct([...groupOf(left), ...groupOf(right)]);
      for (const id of joined) groups.set(id, joined);
    } else if (decision === "different") {
      apart.set(left, [...(apart.get(left) ?? []), right]).set(right, [...(apart.get(right) ?? []), left]);
    }
  }
  const differ = (a, b) => apart.get(a)?.includes(b);
  return {
    verdict(left, right) {
      if (groupOf(left).includes(right)) return "same";
      return groupOf(left).some((a) => groupOf(right).some((b) => differ(a, b))) ? "different" : undefined;
    },
    behind(left, right) {
      const members = new Set([...groupOf(left), ...groupOf(right)]);
      return rows.filter(([a, b, decision]) => decision !== "unsure" && members.has(a) && members.has(b));
    },
  };
}

// The guard of formats/output.py, with the same meaning of white space: a would-be formula gets an apostrophe.
function csvCell(text) {
  const formula = /^(?:['\p{White_Space}]*[=+\-@]|'*[\t\r])/u.test(text);
  const plainNumber = /^[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?$/.test(text);
  const guarded = formula && !plainNumber ? `'${text}` : text;
  return /[",;\t\r\n]/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}

const answers = new Answers();

const download = () => saveFile("decisions.csv", "text/csv", answers.csv());
