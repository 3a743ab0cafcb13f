// One person: what each report says of them, where those conflict, and the pairs that made them one.

const swatch = (source, sources) =>
  el(
    `i.swatch.${sources.length <= MOST_COLOURS && sources.includes(source) ? `source-${sources.indexOf(source)}` : ""}`,
  );

function personPanel(person, sources, onCompare) {
  const compared = [...person.pairs].sort((a, b) => isQueued(b) - isQueued(a) || doubtOf(b) - doubtOf(a));
  const health = healthCards(person, sources);
  const part = (title, ...body) => el("section", el("h3", title), body);
  const list = (items, row, kind = "list") => {
    const node = el(`div.${kind}`);
    fillList(node, items, row);
    return node;
  };
  return [
    el("a.close", { href: `#/family/${families.indexOf(person.home)}`, "aria-label": "Close" }, "×"),
    el("h2", icon(person), el("bdi", person.name)),
    el("p.quiet", dotted(lifeOf(person), person.dead && "dead", person.person)),
    health.length > 0 && part("Health", health),
    person.conflicts.length > 0 &&
      part(
        "Conflicts",
        person.conflicts.map((row) => conflictCard(row, person, sources)),
      ),
    part(
      `In ${count(person.mentions.length, "report")}`,
      list(person.mentions, (mention) => mentionCard(mention, sources), "cards"),
    ),
    part(
      "Matches and near misses",
      list(compared, (pair) => pairRow(pair)),
      el("button", { onclick: onCompare }, "Compare with someone else"),
    ),
    person.relations.length > 0 && part("Relatives", list(person.relations, relativeRow)),
  ];
}

// A conflict over a fact lists each value with its reports. One of links or times has only its own words.
function conflictCard({ conflict, detail, versions }, person, sources) {
  const title = FACTS.find(({ column }) => column === conflict)?.label ?? conflict.replaceAll("_", " ");
  if (!versions) return el("div.card.conflict", el("b", title), el("p", detail));
  const told = (label) => person.mentions.find((mention) => mention.label === label) ?? { label };
  return versionsCard(
    "conflict",
    title,
    versions.map(({ value, reports }) => [WORDS[conflict]?.[value] ?? value, reports.map(told)]),
    sources,
  );
}

// Each version of a fact, the commonest first, with the first few of the mentions that give it.
function versionsCard(kind, title, versions, sources) {
  const values = [...versions].sort((a, b) => b[1].length - a[1].length).slice(0, PAGE);
  const reports = (said) => [
    said.slice(0, MOST_COLOURS).map((mention) => el("span.report", swatch(mention.source, sources), mention.label)),
    said.length > MOST_COLOURS && el("span", `and ${number(said.length - MOST_COLOURS)} more`),
  ];
  return el(
    `div.card.${kind}`,
    el("b", title),
    el(
      "dl",
      values.map(([value, said]) => [el("dt", value), el("dd", reports(said))]),
    ),
  );
}

// The title says what is believed, and the card what each report says.
const healthCards = (person, sources) =>
  [...person.health.values()]
    .filter((state) => state.kind !== "flag" && (state.status !== "denied" || state.disputed))
    .slice(0, PAGE)
    .map((state) => {
      const title = dotted(state.condition, state.affected ? onsetOf(state) : state.status);
      return versionsCard(state.disputed ? "dispute" : "", title, versionsOf(person, state), sources);
    });

function mentionCard(mention, sources) {
  const facts = FACTS.filter((fact) => !NAME_PARTS.includes(fact.column) && fact.of(mention));
  return el(
    "div.card",
    el("p.quiet", swatch(mention.source, sources), dotted(mention.label, mention.relation, mention.mention)),
    el("b", nameOf(mention)),
    el(
      "p.facts",
      facts.map((fact) => el("span", el("span.quiet", `${fact.label.toLowerCase()} `), fact.of(mention))),
    ),
    eventList(mention),
  );
}

function relativeRow({ relation, relative, probability, reports }) {
  const said = dotted(relation + (probability < 1 ? ` (${percent(probability)})` : ""), reports.replaceAll("; ", ", "));
  return el("a.row", { href: personLink(relative) }, el("span", el("b", relative.name), el("small", said)));
}

function pairRow(pair, current) {
  const [one, other] = pair.ends;
  const answer = answers.of(pair);
  const follows = !answer && answers.settled(pair);
  const scored = pair.probability == null ? "" : `${pair.matched ? "merged" : "apart"} ${score(pair.probability)}`;
  const state = pair.reason && !pair.matched ? "ruled out" : scored;
  return el(
    "a.row.pair",
    { href: pairLink(pair), "aria-current": pair === current ? "true" : null },
    el("b", one.name),
    el("b", other.name),
    el("small", dotted(one.label, other.label)),
    el(`span.tag.${answer || (follows ? "follows" : "plain")}`, answer || (follows ? `so ${follows}` : state)),
  );
}
