// What the result made of a pair of mentions: the rule that settled it, its score, and what moved that.

const EFFECTS = [
  ["base", "Sex, living and role"],
  ["names", "Names"],
  ["dates", "Ages and dates"],
  ["columns", "Places and other columns"],
  ["kin", "Kin"],
  ["rivals", "Competing candidates"],
];

function evidence(pair, sides) {
  const which = pair.ends.map(({ name, cited }) => `${name} (${cited})`).join(" and ");
  const note = sides.flat().length > 2 && el("p.quiet.which", `Of their mentions, these figures are for ${which}.`);
  return [rule(pair), why(pair), columnWeights(pair), givenEvidence(pair), note, wayToFamily(pair)];
}

// The constraint that kept the two apart, or the rule or identifier that joined them.
function rule(pair) {
  const title = pair.matched ? "Joined because" : "Kept apart because";
  return pair.reason && !pair.moves && el("section.rule", el("h3", title), el("p", reasonOf(pair)));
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
  // With no age or date on either side, the model only learns that there is none, which is part of its start.
  const hasGap = distinct(pair.ends.map((m) => m.report_year)).length > 1;
  const isDated = hasGap || pair.ends.some((m) => m.age != null || m.birth_year || m.death_year);
  const effects = isDated ? pair : { ...pair, base: pair.base + pair.dates, dates: 0 };
  const isShown = ([name]) => !["columns", "dates"].includes(name) || effects[name];
  const steps = EFFECTS.filter(isShown).map(([name, label]) => ({
    name,
    label,
    from: total,
    to: (total += effects[name]),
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
  const ids = ends.filter((mention) => !canOpen(mention)).flatMap((mention) => ["--family", mention.mention]);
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
  return (
    weights.length > 0 && el("section.weights", el("h3", "Log-odds of each column"), el("dl.given", weights.map(line)))
  );
}

function givenEvidence(pair) {
  const given = Object.entries(tables.evidence ?? {}).filter(([, values]) => values[pair.index] != null);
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
