// Two people side by side, each with all their mentions and their kin.

const LARGEST_HOUSEHOLD = 24; // of a larger report, such as a tree, only kin are shown

function comparison(pair) {
  const sides = sidesOf(pair);
  const place = isQueued(pair)
    ? `Question ${number((pair.place ?? pair.index) + 1)} of ${number(queueLength())}`
    : "Not in the queue";
  const state = !about.audit && (pair.matched ? "merged in this result" : "kept apart in this result");
  const asksOfOne = pair.moves || (pair.matched && sides[0].length > 1);
  return [
    el(
      "div.heading",
      el("p.quiet", dotted(place, state, pair.probability != null && score(pair.probability))),
      el("h2", asksOfOne ? "Does the mention on the right belong to this person?" : "Are these the same person?"),
      pair.moves && el("p.quiet", whatMoves(pair)),
    ),
    el("div.panes", sideBySide(sides), !about.audit && el("div.why", evidence(pair, sides))),
  ];
}

function whatMoves({ ends: [one, other] }) {
  const displaced = one.fellows.find(({ source }) => source === other.source);
  const instead = displaced ? `, and takes the place of ${displaced.name} (${displaced.cited})` : "";
  return `If so, it leaves its present person, who has ${count(other.fellows.length - 1, "other mention")}${instead}.`;
}

// Each cell is a list of lines. A row with none is left out.
function sidesRow(label, cells, kind = "") {
  const cell = (lines) => el("td", lines.length ? firstFew(lines) : el("span.quiet", "–"));
  return cells.flat().length > 0 && el(`tr.${kind}`, el("th", { scope: "row" }, label), cells.map(cell));
}

function firstFew(lines) {
  if (lines.length <= 7) return lines;
  return [...lines.slice(0, 6), el("details", el("summary", `${lines.length - 6} more`), lines.slice(6))];
}

function sideBySide(sides) {
  const group = (name, rows) => rows.some(Boolean) && el("tbody", el("tr.group", el("th", { colspan: 3 }, name)), rows);
  const listed = sidesRow(
    "Listed",
    sides.map((side) => byDate(side).map((one) => mentionLine(one, side))),
  );
  return el(
    "table.sides",
    el("thead", el("tr", el("td"), sides.map(sideTitle))),
    el(
      "tbody",
      listed,
      FACTS.map((fact) => factRow(fact, sides)),
    ),
    group("Events and sources", eventRows(sides)),
    group("Kin and company", kinRows(sides)),
    group(
      "Other columns",
      carriedFacts().map((fact) => factRow(fact, sides)),
    ),
    !about.audit &&
      group("Other candidates", [
        sidesRow(
          "Near misses",
          sides.map((side) => rivalLines(side, sides)),
        ),
      ]),
  );
}

const byDate = (mentions) =>
  [...mentions].sort((a, b) => (a.report_year ?? 0) - (b.report_year ?? 0) || a.title.localeCompare(b.title, "en"));

function sideTitle(side) {
  const [first] = side;
  const symbol = icon({ sex: side.find(({ sex }) => sex)?.sex, dead: side.some(({ living }) => living === false) });
  const href = canOpen(first) ? link("person", first.mention) : null;
  const name = el(href ? "a" : "span", { href }, symbol, el("bdi", commonName(side)));
  return el("th", { scope: "col" }, name, el("small", count(side.length, "mention")));
}

function mentionLine(mention, side) {
  const name = nameOf(mention) !== commonName(side) && nameOf(mention);
  const ids = { title: dotted(mention.label, mention.mention) };
  return el("p.mention", ids, el("bdi", dotted(name, listedAs(mention)) || mention.name), el("small", mention.title));
}

// Each side's values, the commonest first. The row differs if the sides share none.
function factRow(fact, sides) {
  const values = sides.map((side) =>
    [...groupBy(byDate(side).filter(fact.of), fact.of)].sort((a, b) => b[1].length - a[1].length),
  );
  const [ours, theirs] = values.map((found) => found.map(([value]) => folded(value)));
  const aged = fact.column === "age" && sides.every((side) => side.some((m) => m.birth_year)); // births are compared
  const differs = ours.length && theirs.length && !aged && !ours.some((value) => theirs.includes(value));
  const line = ([value, said]) =>
    el(
      "p",
      { title: said.map(({ cited }) => cited).join("; ") },
      value,
      said.length > 1 && el("span.times", said.length),
    );
  return sidesRow(
    fact.label,
    values.map((found) => found.map(line)),
    differs ? "differs" : "",
  );
}

// Everyone whom a side's reports relate to it or list with it, once each, by their person.
function kinOf(side) {
  const housemates = side
    .flatMap(({ company }) => (company.length <= LARGEST_HOUSEHOLD ? company : []))
    .map((relative) => ({ relative, relation: "other" }));
  const merit = ({ relation, percent = 0 }) => (relation === "other" ? 0 : percent);
  const edges = [...side.flatMap((mention) => mention.kin), ...housemates].filter(
    (edge) => !side.includes(edge.relative),
  );
  const byPerson = [...groupBy(edges, (edge) => edge.relative.person)];
  return new Map(byPerson.map(([person, all]) => [person, all.sort((a, b) => merit(b) - merit(a))[0]]));
}

// First those whom the result takes for one person on both sides, and then the rest of each side.
function kinRows(sides) {
  const kin = sides.map(kinOf);
  const shared = [...kin[0].keys()].filter((person) => kin[1].has(person));
  const generations = (edges) => distinct(edges.flatMap((edge) => rowsBelow(edge.relation) ?? [])).length;
  const inBoth = shared.map((person, k) => {
    const edges = kin.map((side) => side.get(person));
    return sidesRow(
      k ? "" : "In both",
      edges.map((edge) => [kinLine(edge)]),
      generations(edges) > 1 ? "differs" : "shared",
    );
  });
  const own = kin.map((side) =>
    [...side].filter(([person]) => !shared.includes(person)).map(([, edge]) => kinLine(edge)),
  );
  return [...inBoth, sidesRow(about.audit ? "Listed with" : "In one", own)];
}

function kinLine({ relation, percent, relative }) {
  const word = relation === "other" ? (relative.role ?? "also listed") : relation + (percent < 100 ? "?" : "");
  const life = relative.rough_age ?? lifeOf(relative);
  return el("p", el("span.quiet", `${word} `), el("bdi", relative.name), life && el("span.quiet.year", ` ${life}`));
}

// The likeliest pair between these mentions and each other person, with its `far` end, unless that is `excluded`.
function nearMisses(own, excluded = own) {
  const outward = own.flatMap((mention) =>
    mention.pairs.map((pair) => ({ ...pair, far: pair.ends.find((end) => end !== mention) })),
  );
  const found = outward.filter(({ far, matched }) => !matched && !excluded.includes(far));
  found.sort((a, b) => isQueued(b) - isQueued(a) || b.probability - a.probability);
  return [...groupBy(found, (pair) => pair.far.person).values()].map(([best]) => best);
}

const rivalLines = (side, sides) =>
  nearMisses(side, sides.flat()).map((pair) =>
    el(
      "p",
      el("a", { href: pairLink(pair) }, commonName(pair.far.fellows)),
      el("small", dotted(score(pair.probability), pair.far.cited)),
    ),
  );
