// A pair stands for a question about people. These are its two sides, and what an answer does to them.

// The mentions of the two ends' people. The second end stands alone where the question is whether it belongs to the
// first one's person, and then that person goes without the mention that it would displace.
function sidesOf({ ends: [one, other], matched, moves }) {
  const isKept = (end) => (mention) => answers.verdict(end.mention, mention.mention) !== "different";
  const side = (end) => distinct([end, ...end.fellows.filter(isKept(end))]);
  if (!matched && !moves) return [side(one), side(other)];
  return [side(one).filter((mention) => (moves ? mention.source !== other.source : mention !== other)), [other]];
}

const across = ([ours, theirs]) => ours.flatMap((one) => theirs.map((other) => [one, other]));

// The earlier decisions between the two sides, which an answer replaces.
function decidedAcross(sides) {
  const [ours, theirs] = sides.map((side) => new Set(side.map((mention) => mention.mention)));
  const crosses = ([a, b]) => (ours.has(a) && theirs.has(b)) || (ours.has(b) && theirs.has(a));
  return answers.rows.filter((row) => !isCorrection(row) && crosses(row));
}

// An answer as rows, the asked pair's first. Same ties every mention to the first, and Different parts every two.
function rowsFor(pair, decision) {
  const sides = sidesOf(pair);
  const [first, ...rest] = sides.flat();
  const ends = { same: rest.map((mention) => [first, mention]), different: across(sides), unsure: [] }[decision];
  const ids = [...[pair.ends, ...ends].map((ends) => idsOf({ ends })), ...decidedAcross(sides)];
  const rows = new Map(ids.map(([left, right]) => [keyOf([left, right]), [left, right, decision]]));
  return [...rows.values(), ...(pair.matched && decision === "different" ? stillTied(sides[0]) : [])];
}

// Mentions that decisions made one person stay so, even if the mention that tied them together leaves.
function stillTied(side) {
  const groups = groupBy(side, (mention) => answers.groupOf(mention.mention)[0]).values();
  return [...groups].flatMap(([first, ...rest]) => rest.map((one) => [...idsOf({ ends: [first, one] }), "same"]));
}

// Sentences on the rules and the earlier decisions that this answer would overrule.
function warningsOf(pair, decision) {
  if (about.audit || decision === "unsure" || answers.of(pair) === decision) return [];
  const sides = sidesOf(pair);
  const overrules = !answers.of(pair) && decidedAcross(sides).some((row) => ![decision, "unsure"].includes(row[2]));
  const earlier = overrules ? [`An earlier decision on ${sides.map(commonName).join(" and ")} would be replaced.`] : [];
  return decision === "same" && !pair.matched ? [...earlier, ...brokenRules(sides)] : earlier;
}

function brokenRules(sides) {
  const withJoined = (side) =>
    distinct(side.flatMap((m) => answers.groupOf(m.mention))).map((id) => mentionById.get(id));
  const [ours, theirs] = sides.map((side) => withJoined(side).filter(Boolean));
  if (ours.some((mention) => theirs.includes(mention))) return []; // they are one already
  const pairs = across([ours, theirs]);
  const said = RULES.map((rule) => pairs.map((ends) => rule(...ends)).find(Boolean)).filter(Boolean);
  const refused = ours
    .flatMap((m) => m.pairs)
    .find((one) => one.breaks_rule && one.ends.some((m) => theirs.includes(m)));
  if (refused) said.push(`The result keeps them apart because ${reasonOf(refused)}.`);
  const [one, other] = sides.map(([mention]) => mention.merged);
  if (one && other && (descends(one, other) || descends(other, one)))
    said.push(`${one.name} would be their own ancestor.`);
  return said;
}

// Each gives a sentence if two mentions can hardly be one person.
const RULES = [
  (a, b) =>
    (about.within ? a.kin.some((edge) => edge.relative === b) : a.source === b.source) &&
    `${a.name} and ${b.name} would be one person, though one source lists both (${distinct([a.cited, b.cited]).join(" and ")}).`,
  (a, b) => a.sex && b.sex && a.sex !== b.sex && `${a.name} is ${WORDS.sex[a.sex]}, and ${b.name} ${WORDS.sex[b.sex]}.`,
  (a, b) => {
    const gap = a.birth_year && b.birth_year && Math.round(Math.abs(a.birth_year - b.birth_year));
    const allowed = about.widest_gap + (a.birth_slack ?? 0) + (b.birth_slack ?? 0);
    return gap > allowed && `${a.name} and ${b.name} were born ${gap} years apart.`;
  },
];

function descends(person, ancestor) {
  const reached = new Set(person.parents);
  for (const one of reached) for (const parent of one.parents) reached.add(parent);
  return reached.has(ancestor);
}

// A pair's `reason`, with the names of the relatives whom it concerns.
function reasonOf({ reason, relatives }) {
  const names = distinct(relatives?.split("; ").map((id) => mentionById.get(id)?.name ?? id) ?? []);
  return names.length ? `${reason} (see ${names.join(" and ")})` : reason;
}
