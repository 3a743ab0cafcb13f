// What is said of a mention or a person, in words.

const NAME_PARTS = ["first_name", "middle_name", "last_name", "second_last_name", "suffix"];
const nameOf = (row) =>
  NAME_PARTS.map((part) => row[part])
    .filter(Boolean)
    .join(" ") ||
  row.nickname ||
  row.maiden_name;

const unnamed = ({ relation, role, mention }) =>
  role || (relation && relation !== "other") ? `unnamed ${role ?? relation.replace(/^self$/, "informant")}` : mention;

// The name that most of these mentions give, or the fullest of several.
function commonName(mentions) {
  const counted = [...groupBy(mentions.map(nameOf).filter(Boolean), (name) => name)];
  return counted.sort((a, b) => b[1].length - a[1].length || b[0].length - a[0].length)[0]?.[0] ?? mentions[0].name;
}

const score = (value) => (about.method ? value.toFixed(2) : percent(value)); // a method's scores are no probabilities

// A rough age stays as it was written, such as "60s".
const ageOf = (row) => row.rough_age ?? (row.age == null ? "" : String(Math.floor(row.age)));
const WORDS = { sex: { M: "male", F: "female" }, living: { true: "yes", false: "no" } };

function lifeOf(person) {
  const sign = (date) =>
    /^BEF/.test(date) ? "<" : /^AFT/.test(date) ? ">" : /^(ABT|EST|CAL|BET)/.test(date) ? "c." : "";
  const year = (date, value) => (value == null ? "" : sign(date) + Math.floor(value));
  const born = year(person.birth_date ?? person.born, person.birth_year);
  const died = year(person.death_date, person.death_year);
  if (born || died) return born && died ? `${born}–${died}` : born ? `b. ${born}` : `d. ${died}`;
  const age = ageOf(person);
  return age ? `${(person.dead ?? person.living === false) ? "died " : ""}aged ${age}` : "";
}

// What a report says of someone: a label, the name that a conflict over it has, and the value as text.
const factOf = ([label, column, value = (m) => m[column]]) => ({
  label,
  column,
  of: (mention) => String(value(mention) || ""),
});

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
].map(factOf);

// The same for the user's own columns.
const carriedFacts = () =>
  Object.keys(tables.mentions ?? {})
    .filter((name) => name.startsWith("+"))
    .map((name) => factOf([name.slice(1), name]));

function whenAged({ living, report_year }) {
  return living === false ? " at death" : report_year ? ` in ${Math.floor(report_year)}` : "";
}

// How a mention comes to be in its report: its role in an act, and its relation to the informant or the subject.
const listedAs = ({ role, relation }) => distinct([role, relation !== "other" && relation].filter(Boolean)).join(", ");
