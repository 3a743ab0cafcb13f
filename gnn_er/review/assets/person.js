// One person: what each report says of them, where those conflict, their kin, and the ways to correct all these.

const swatch = (source, sources) =>
  el(
    `i.swatch.${sources.length <= MOST_COLOURS && sources.includes(source) ? `source-${sources.indexOf(source)}` : ""}`,
  );

function personPanel(person, sources) {
  const health = healthCards(person, sources);
  const part = (title, ...body) => el("section", el("h3", title), body);
  const list = (items, row, kind = "list") => fillList(el(`div.${kind}`), items, row);
  const doubted = person.pairs.filter((pair) => pair.matched && isQueued(pair));
  const conflicts = person.conflicts.map((row) => conflictCard(row, person, sources));
  const cards = list(person.mentions, (mention) => mentionCard(mention, sources), "cards");
  return [
    el("a.close", { href: familyLink(person.home), "aria-label": "Close" }, "×"),
    el("h2", icon(person), el("bdi", person.name)),
    el("p.quiet", dotted(lifeOf(person), person.dead && "dead", person.person)),
    !about.live &&
      answers.store.log.flat().some((row) => isCorrection(row) && mentionById.get(row[0])?.merged === person) &&
      el("p.pending", "Your corrections will show when you predict again."),
    health.length > 0 && part("Health", health),
    conflicts.length > 0 && part("Conflicts", conflicts),
    part(`In ${count(person.mentions.length, "report")}`, cards),
    part(
      "Doubts and near misses",
      list([...doubted, ...nearMisses(person.mentions)], (pair) => pairRow(pair)),
      el("button", { id: "compare", onclick: () => pickRival(person) }, "Compare with someone else"),
    ),
    part(
      "Relatives",
      list(relativesOf(person), (row) => relativeRow(row, person)),
      el("button", { onclick: () => pickParent(person) }, "Choose a parent"),
    ),
  ];
}

// Two people are asked about through their likeliest pair, if they have one.
const pickRival = (person) =>
  pick(person, "the person to compare with", (other) => {
    const scored = nearMisses(person.mentions).find(({ far }) => far.person === other.person);
    return go(link("people", ...idsOf(scored ?? { ends: [person.mentions[0], other.mentions[0]] })));
  });

const pickParent = (person) =>
  pick(person, "a parent of", async (parent) => {
    const child = mentionById.get(person.mentions[0].mention)?.merged;
    await go(personLink(person));
    if (child && descends(parent, child)) warn(`Not recorded: ${parent.name} descends from ${child.name}.`);
    else await correct([linkRow(person, parent, "parent")]);
  });

const linkRow = (child, parent, decision) => [child.mentions[0].mention, parent.mentions[0].mention, decision];

// A row that lets this mention's value stand, if a decision can choose that value.
function choiceRow(mention, topic) {
  const decision = `use ${topic.replace(/_(date|place)$/, "")}`;
  return about.choices.includes(decision) && [mention.mention, mention.mention, decision];
}

// A conflict over a fact lists each value with its reports. One of links or times has only its own words.
function conflictCard({ conflict, detail, versions }, person, sources) {
  const title = FACTS.find(({ column }) => column === conflict)?.label ?? capitalised(conflict.replaceAll("_", " "));
  if (!versions) return el("div.card.conflict", el("b", title), el("p", inNames(detail, person)));
  const told = (label) => person.mentions.find((mention) => mention.label === label) ?? { cited: label };
  const said = versions.map(({ value, reports }) => [WORDS[conflict]?.[value] ?? value, reports.map(told)]);
  return versionsCard("conflict", title, said, sources, conflict);
}

// A conflict's words, with the ids of this person's relatives and reports replaced by their names.
function inNames(text, person) {
  const names = new Map([
    ...person.mentions.map(({ label, cited }) => [label, cited]),
    ...relativesOf(person).map(({ relative }) => [relative.person, relative.name]),
  ]);
  return text.replace(/[^\s,;[\]]+/g, (word) => names.get(word) ?? word);
}

// Each version of a fact with the first few of the mentions that give it, and a button to choose it as the `topic`.
function versionsCard(kind, title, versions, sources, topic) {
  function line([value, said]) {
    const row = topic && said[0].mention && value !== "not mentioned" && choiceRow(said[0], topic);
    const chosen =
      row && answers.rows.findLast((one) => one[2] === row[2] && mentionById.get(one[0])?.fellows === said[0].fellows);
    const isChosen = chosen && said.some(({ mention }) => mention === chosen[0]);
    const reports = said
      .slice(0, MOST_COLOURS)
      .map(({ source, cited }) => el("span.report", swatch(source, sources), cited));
    const more = said.length > MOST_COLOURS && el("span", `and ${number(said.length - MOST_COLOURS)} more`);
    const choice = isChosen
      ? el("span.tag", "chosen")
      : row && decisionButton(topic === "health" ? "Believe" : "Use", [row]);
    return [el("dt", value), el("dd", reports, more, choice)];
  }
  return el(`div.card.${kind}`, el("b", title), el("dl", versions.slice(0, PAGE).map(line)));
}

// The title says what is believed, and the card what each report says.
const healthCards = (person, sources) =>
  [...person.health.values()]
    .filter((state) => state.disputed || (state.kind !== "flag" && state.status !== "denied"))
    .slice(0, PAGE)
    .map((state) => {
      const title = dotted(state.condition, state.affected ? onsetOf(state) : state.status);
      const [kind, topic] = state.disputed ? ["dispute", "health"] : [""];
      return versionsCard(kind, title, versionsOf(person, state), sources, topic);
    });

function mentionCard(mention, sources) {
  const facts = [...FACTS, ...carriedFacts()].filter((fact) => !NAME_PARTS.includes(fact.column) && fact.of(mention));
  const fellow = mention.fellows.find((other) => other !== mention);
  const parts = NAME_PARTS.filter((part) => mention[part] && mention[part] !== mention.merged[part]);
  return el(
    "div.card",
    { title: dotted(mention.label, mention.mention) },
    el("p.quiet", swatch(mention.source, sources), dotted(mention.title, listedAs(mention))),
    el("b", nameOf(mention)),
    el(
      "p.facts",
      facts.map((fact) => el("span", el("span.quiet", `${fact.label.toLowerCase()} `), fact.of(mention))),
    ),
    eventList(mention),
    fellow &&
      el(
        "p.acts",
        el("a", { href: pairLink({ ends: [fellow, mention] }) }, "Someone else?"),
        parts.length > 0 &&
          decisionButton(
            "Use this name",
            parts.map((part) => choiceRow(mention, part)),
          ),
      ),
  );
}

// The pedigree's parents, partners and children, and then the other kin whom the reports name.
function relativesOf(person) {
  const sexed = (words) => (relative) => ({ relative, relation: words[["M", "F"].indexOf(relative.sex) + 1] });
  const drawn = [
    ...person.parents.map(sexed(["parent", "father", "mother"])),
    ...person.partners.map(({ partner, ex }) => ({ relative: partner, relation: ex ? "former spouse" : "spouse" })),
    ...person.children.map(sexed(["child", "son", "daughter"])),
  ].filter(({ relative }) => !relative.placeholder);
  const told = (row) => person.relations.filter(({ relative }) => relative === row.relative);
  const rest = person.relations.filter((row) => !drawn.some(({ relative }) => relative === row.relative));
  return [...drawn.flatMap((row) => (told(row).length ? told(row) : [row])), ...rest];
}

function relativeRow({ relation, relative, probability, reports }, person) {
  const likely = probability < 1 ? ` (${percent(probability)})` : "";
  const said = dotted(relation + likely, reports && inNames(reports.replaceAll("; ", ", "), person));
  return el(
    "div.row.relative",
    el("a", { href: personLink(relative) }, el("b", relative.name), el("small", said)),
    /^(father|mother|parent)$/.test(relation) &&
      decisionButton("Not a parent", [linkRow(person, relative, "not parent")]),
  );
}
