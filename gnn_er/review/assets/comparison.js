// Two mentions side by side with their kin, and what moved their score.

const EFFECTS = [
  ["base", "Sex, living and role"],
  ["names", "Names"],
  ["dates", "Ages and dates"],
  ["columns", "Places and other columns"],
  ["kin", "Kin"],
  ["rivals", "Competing candidates"],
];

function comparison(pair) {
  const place = isQueued(pair) ? `Question ${number(pair.index + 1)} of ${number(queue.length)}` : "Not in the queue";
  const through = !about.method && pair.probability < about.threshold ? ", through other mentions" : "";
  const state = pair.matched ? `merged in this result${through}` : "kept apart in this result";
  return [
    el(
      "div.heading",
      el("p.quiet", dotted(place, state, pair.probability != null && score(pair.probability))),
      el("h2", "Are these the same person?"),
    ),
    el("div.panes", sideBySide(pair), el("div.why", rule(pair), why(pair), columnWeights(pair), givenEvidence(pair), wayToFamily(pair))),
  ];
}

function sideBySide(pair) {
  const both = (cell) => pair.ends.map(cell);
  const row = (label, cells, kind = "") =>
    el(
      `tr.${kind}`,
      el("th", { scope: "row" }, label),
      cells.map((cell) => el("td", cell || el("span.quiet", "–"))),
    );
  const title = (mention) =>
    el(
      "th",
      { scope: "col" },
      el(
        mention.merged ? "a" : "span",
        { href: mention.merged && personLink(mention.merged) },
        icon({ sex: mention.sex, dead: mention.living === false }),
        el("bdi", mention.name),
      ),
      el("small", dotted(mention.label, mention.name !== mention.mention && mention.mention)),
    );
  const differs = (fact) => {
    const [a, b] = both(fact.of);
    const aged = fact.column === "age" && pair.ends.every((mention) => mention.birth_year); // then births are compared
    return a && b && !aged && folded(a) !== folded(b) ? "differs" : "";
  };
  const facts = (carried) =>
    FACTS.filter((fact) => fact.column.startsWith("+") === carried && pair.ends.some(fact.of)).map((fact) =>
      row(fact.label, both(fact.of), differs(fact)),
    );
  const generations = (edges) => distinct(edges.map((edge) => rowsBelow(edge.relation) ?? []).flat()).length;
  const group = (name, rows) => rows.length > 0 && el("tbody", el("tr.group", el("th", { colspan: 3 }, name)), rows);
  const { shared, own } = kinOf(pair);
  const line = (edge) =>
    el("p", el("span.quiet", `${edge.relation}${edge.percent < 100 ? "?" : ""} `), kinName(edge.relative));
  const elsewhere = (keep) =>
    both((mention) => {
      const others = mention.pairs.filter((other) => other !== pair && keep(other));
      return firstFew(others.sort((a, b) => b.probability - a.probability).map((other) => otherEnd(other, mention)));
    });
  const lists = (label, cells) =>
    cells.some((cell) => cell.length)
      ? [
          row(
            label,
            cells.map((cell) => cell.length > 0 && cell),
          ),
        ]
      : [];
  const roles = both((mention) => mention.relation);
  return el(
    "table.sides",
    el("thead", el("tr", el("td"), both(title))),
    el("tbody", roles.some(Boolean) && row("Listed as", roles), facts(false)),
    group("Events and sources", eventRows(pair, row)),
    group("Kin", [
      ...shared.map((edges, k) =>
        row(k ? "" : "In both", edges.map(line), generations(edges) > 1 ? "differs" : "shared"),
      ),
      ...lists(
        "In one",
        own.map((edges) => firstFew(edges.map(line))),
      ),
    ]),
    group("Other candidates", [
      ...lists(
        "Merged with",
        elsewhere((other) => other.matched),
      ),
      ...lists(
        "Near misses",
        elsewhere((other) => !other.matched),
      ),
    ]),
    group("Other columns", facts(true)),
  );
}

function firstFew(lines) {
  if (lines.length <= 7) return lines;
  return [...lines.slice(0, 6), el("details", el("summary", `${lines.length - 6} more`), lines.slice(6))];
}

// The kin whom the result takes for one person on both sides, and the rest of each side.
function kinOf({ ends: [one, other] }) {
  const twin = (edge) => other.kin.find(({ relative }) => relative.person === edge.relative.person);
  const shared = one.kin.filter(twin).map((edge) => [edge, twin(edge)]);
  return { shared, own: [one, other].map((mention) => mention.kin.filter((edge) => !shared.flat().includes(edge))) };
}

function kinName(mention) {
  const isDated = mention.birth_year && !mention.rough_age;
  const year = isDated ? `b. ${mention.birth_date ? "" : "c."}${Math.floor(mention.birth_year)}` : ageOf(mention);
  return [el("bdi", mention.name), year && el("span.quiet.year", ` ${year}`)];
}

function otherEnd(pair, mention) {
  const other = pair.ends.find((end) => end !== mention);
  return el(
    "p",
    el("a", { href: pairLink(pair) }, other.name),
    el("small", dotted(score(pair.probability), other.label)),
  );
}

// The constraint that kept the two apart, or the rule or identifier that joined them.
function rule({ reason, relatives, matched }) {
  const overruled = !matched && el("p.quiet", "Your answer “same” outranks this rule.");
  const text = relatives ? `${reason} (see ${relatives})` : reason;
  return reason && el("section.rule", el("h3", matched ? "Joined because" : "Kept apart because"), el("p", text), overruled);
}

function why(pair) {
  if (pair.reason && pair.unrefined == null) return null; // it was refused before it was scored
  const ask = !about.method && [
    el("p.quiet", "To see what moves its score:"),
    command("explain", "RESULT", ...idsOf(pair)),
  ];
  if (pair.probability == null)
    return el("section", el("h3", "Score"), el("p", "The result holds no score for this pair."), ask);
  const figure = (label, value) => el("div", el("b", score(value)), el("small", label));
  if (about.method) {
    const note = el(
      "p.quiet",
      `The method ${about.method} has no model, so its score is no probability and has no parts.`,
    );
    return el(
      "section",
      el("h3", "Score"),
      el("div.scores", figure(`threshold ${about.threshold}`, pair.probability)),
      note,
    );
  }
  return el(
    "section",
    el("h3", "Probability of a match"),
    el(
      "div.scores",
      pair.unrefined != null && [figure("before refinement", pair.unrefined), el("span", "→")],
      figure("after refinement", pair.probability),
    ),
    pair.base == null ? ask : waterfall(pair),
  );
}

// Each bar starts where the one above ends, and the last ends at the pair's log-odds.
function waterfall(pair) {
  let total = 0;
  const steps = EFFECTS.filter(([name]) => name !== "columns" || pair[name]).map(([name, label]) => ({
    name,
    label,
    from: total,
    to: (total += pair[name]),
  }));
  const low = Math.min(-1, ...steps.map((step) => step.to));
  const high = Math.max(1, ...steps.map((step) => step.to));
  const share = (length) => `${(100 * length) / (high - low)}%`;
  const signed = (value) => (Math.abs(value) < 0.05 ? "0.0" : `${value < 0 ? "−" : "+"}${Math.abs(value).toFixed(1)}`);
  const row = ({ name, label, from, to }) => {
    const bar = el(`i.${to < from ? "against" : "for"}`, {
      style: { left: share(Math.min(from, to) - low), width: share(Math.abs(to - from)) },
    });
    const track = el("td.track", el("i.even", { style: { left: share(-low) } }), bar);
    return el(`tr.${name}`, el("th", { scope: "row" }, label), track, el("td.effect", signed(to - from)));
  };
  return [
    el("h3", "What moved it"),
    el("table.waterfall", steps.map(row), row({ name: "total", label: "Log-odds", from: 0, to: total })),
    el("p.quiet", "The model is shown each kind of evidence in turn. Right of the line, a match is likelier than not."),
  ];
}

// How to see the family of a mention that this page holds without it.
function wayToFamily({ ends }) {
  const ids = ends.filter((mention) => !mention.merged).flatMap((mention) => ["--family", mention.mention]);
  const ask = command("review", "RESULT", ...ids, "--out", "family.html");
  return ids.length > 0 && el("section", el("h3", "To see their pedigree"), ask);
}

// What each further column says by itself, by this input's estimates.
function columnWeights(pair) {
  const prefix = "weight of ";
  const weights = Object.entries(pair).filter(([name, weight]) => name.startsWith(prefix) && weight != null);
  const line = ([name, weight]) => [
    el("dt", name.slice(prefix.length)),
    el("dd", `${weight < 0 ? "−" : "+"}${Math.abs(weight).toFixed(1)}`),
  ];
  return weights.length > 0 && el("section.weights", el("h3", "Log-odds of each column"), el("dl.given", weights.map(line)));
}

function givenEvidence(pair) {
  const given = Object.entries(tables.evidence).filter(([, values]) => values[pair.index] != null);
  return (
    given.length > 0 &&
    el(
      "section",
      el("h3", "Given for this pair"),
      el(
        "dl.given",
        given.map(([name, values]) => [el("dt", name), el("dd", String(values[pair.index]))]),
      ),
    )
  );
}
