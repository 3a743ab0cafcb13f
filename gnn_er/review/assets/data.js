// The page's tables, turned from columns of numbers into people, mentions and pairs that point at each other.

const { about, tables } = JSON.parse(byId("data").textContent);

// A column that holds nothing is left out, so a missing value may be null or undefined.
function rowsOf(table = {}) {
  const columns = Object.entries(table);
  return Array.from(columns[0]?.[1] ?? [], (_, index) => {
    const row = { index };
    for (const [name, values] of columns) row[name] = values[index];
    return row;
  });
}

const NAME_PARTS = ["first_name", "middle_name", "last_name", "second_last_name", "suffix"];
const nameOf = (row) =>
  NAME_PARTS.map((part) => row[part])
    .filter(Boolean)
    .join(" ") ||
  row.nickname ||
  row.maiden_name;

const people = rowsOf(tables.people);
for (const person of people) {
  Object.assign(person, {
    mentions: [],
    relations: [],
    conflicts: [],
    pairs: [],
    partners: [],
    children: [],
    adopters: [],
  });
  person.name = person.placeholder ? "Not in any report" : nameOf(person) || person.person;
  person.dead = person.living === false || person.death_date != null;
}
const parentsIn = (row) => [people[row.father], people[row.mother]].filter(Boolean);
for (const person of people) person.parents = parentsIn(person);
for (const row of rowsOf(tables.adoptions)) people[row.child].adopters = parentsIn(row);
for (const person of people) for (const parent of [...person.parents, ...person.adopters]) parent.children.push(person);
for (const { one, other, ex } of rowsOf(tables.couples)) {
  people[one].partners.push({ partner: people[other], ex });
  people[other].partners.push({ partner: people[one], ex });
}
for (const row of rowsOf(tables.relations))
  people[row.person].relations.push({ ...row, relative: people[row.relative] });
for (const row of rowsOf(tables.conflicts)) people[row.person].conflicts.push(row);

const personById = new Map(people.map((person) => [person.person, person]));
const mentions = rowsOf(tables.mentions);
for (const mention of mentions) {
  const { report, source } = mention;
  mention.name = nameOf(mention) || mention.mention;
  mention.label = source === report || source.endsWith(`:${report}`) ? source : `${source}/${report}`;
  mention.kin = [];
  mention.pairs = [];
  mention.merged = personById.get(mention.person); // undefined for someone outside the chosen families
  mention.merged?.mentions.push(mention);
}
const mentionById = new Map(mentions.map((mention) => [mention.mention, mention]));
for (const row of rowsOf(tables.kin)) {
  row.relative = mentions[row.relative];
  mentions[row.mention].kin.push(row);
}

// The queue comes first among the pairs, in its order.
const pairs = rowsOf(tables.pairs);
const queue = pairs.filter((pair) => pair.gain != null);
for (const pair of pairs) {
  pair.ends = [mentions[pair.left], mentions[pair.right]];
  for (const mention of pair.ends) mention.pairs.push(pair);
  for (const person of distinct(pair.ends.map((mention) => mention.merged))) person?.pairs.push(pair);
}
const isQueued = (pair) => pair.index < queue.length;
const doubtOf = (pair) => Math.abs(pair.matched - pair.probability);
// Most of a queue is long shots, and marking them all would mark nearly everyone.
const isMarked = (pair) => isQueued(pair) && doubtOf(pair) >= 0.2;
const pairOf = (one, other) =>
  one.pairs.find((pair) => pair.ends.includes(other)) ?? { ends: [one, other], matched: one.person === other.person };

const families = [
  ...groupBy(
    people.filter((person) => !person.placeholder),
    (person) => person.listed,
  ).values(),
].map(familyOf);

function familyOf(members) {
  const surnames = [
    ...groupBy(
      members.filter((person) => person.last_name),
      (person) => person.last_name,
    ),
  ];
  const commonest = surnames
    .sort((a, b) => b[1].length - a[1].length)
    .slice(0, 2)
    .map(([surname]) => surname);
  const family = {
    members,
    id: members[0].family,
    surnames: members.length > 1 && commonest.length ? commonest.join(", ") : null,
    size: members.length,
    centre: members.reduce((best, person) => (person.relations.length > best.relations.length ? person : best)),
    conflicts: members.flatMap((person) => person.conflicts).length,
    doubts: members.filter((person) => person.pairs.some(isMarked)).length,
  };
  for (const person of members) person.home = family;
  return family;
}
// Where one `family` of the input is listed as many pedigrees, its id does not tell them apart.
for (const [id, sharing] of groupBy(families, (family) => family.id)) {
  for (const family of sharing)
    family.title = (sharing.length === 1 && id) || family.surnames || family.members[0].name;
}

const personLink = (person) => `#/person/${person.index}`;
const pairLink = (pair) => `#/pair/${pair.ends[0].index}/${pair.ends[1].index}`;
const score = (value) => (about.method ? value.toFixed(2) : percent(value)); // a method's scores are no probabilities

// A rough age stays as it was written, such as "60s".
const ageOf = (row) => row.rough_age ?? (row.age == null ? "" : String(Math.floor(row.age)));
const WORDS = { sex: { M: "male", F: "female" }, living: { true: "yes", false: "no" } };

function lifeOf(person) {
  const sign = (date) =>
    /^BEF/.test(date) ? "<" : /^AFT/.test(date) ? ">" : /^(ABT|EST|CAL|BET)/.test(date) ? "c." : "";
  const year = (date, value) => (value == null ? "" : sign(date) + value);
  const born = year(person.birth_date, person.birth_year);
  const died = year(person.death_date, person.death_year);
  if (born || died) return born && died ? `${born}–${died}` : born ? `b. ${born}` : `d. ${died}`;
  const age = ageOf(person);
  return age ? `${person.dead ? "died " : ""}aged ${age}` : "";
}

// What a report says of someone: a label, the value as text, and the name that a conflict over it has.
const FACTS = [
  ["First name", "first_name"],
  ["Middle name", "middle_name"],
  ["Last name", "last_name"],
  ["Second last name", "second_last_name"],
  ["Maiden name", "maiden_name"],
  ["Nickname", "nickname"],
  ["Suffix", "suffix"],
  ["Sex", "sex", (m) => WORDS.sex[m.sex]],
  ["Age", "age", (m) => m.age != null && (m.rough_age ?? +m.age.toFixed(1)) + whenAged(m)],
  ["Born", "birth_date", (m) => m.born],
  ["Died", "death_date", (m) => m.death_date ?? (m.death_year && Math.floor(m.death_year))],
  ["Living", "living", (m) => WORDS.living[m.living]],
  ...Object.keys(tables.mentions ?? {})
    .filter((name) => name.startsWith("+"))
    .map((name) => [name.slice(1), name]),
].map(([label, column, value = (m) => m[column]]) => ({
  label,
  column,
  of: (mention) => String(value(mention) || ""),
}));

function whenAged({ living, report_year }) {
  return living === false ? " at death" : report_year ? ` in ${Math.floor(report_year)}` : "";
}
