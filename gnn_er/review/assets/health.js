// Who has which condition, and where the reports disagree about it.

const ONSET_SLACK = 2; // years by which two ages at onset may differ and still agree, as two ages may

const findings = rowsOf(tables.findings);
const reportOf = (mention) => JSON.stringify([mention.family, mention.source, mention.report]);

// A report that lists conditions for anyone would have listed them for the others too, had it known of any.
const listsConditions = new Set();
for (const mention of mentions) mention.findings = [];
for (const finding of findings) {
  mentions[finding.row].findings.push(finding);
  if (finding.column === "list") listsConditions.add(reportOf(mentions[finding.row]));
}

for (const person of people) Object.assign(person, { roles: new Set(), health: healthOf(person) });
for (const { row, role } of rowsOf(tables.roles)) mentions[row].merged?.roles.add(role);

// For each condition that a report gives or denies: whether any gives it, from what ages, and whether they disagree.
function healthOf(person) {
  const all = person.mentions.flatMap((mention) => mention.findings);
  const listing = all.length ? person.mentions.filter((mention) => listsConditions.has(reportOf(mention))) : [];
  const states = [...groupBy(all, (finding) => finding.condition)].map(([condition, said]) => {
    const given = said.filter((finding) => finding.affected);
    const rows = new Set(given.map((finding) => finding.row));
    const omitted = given.some(({ column }) => column === "list") && listing.some(({ index }) => !rows.has(index));
    // A report may give a condition twice. Its first onset is the one to compare.
    const dated = given.filter((finding) => finding.earliest != null).sort((a, b) => a.earliest - b.earliest);
    const firsts = [...groupBy(dated, (finding) => finding.row).values()].map(([first]) => first);
    const apart = firsts.some((finding) => firsts.at(-1).earliest - finding.latest > ONSET_SLACK);
    const state = {
      affected: given.length > 0,
      onsets: distinct([...dated, ...given].map((finding) => finding.onset).filter(Boolean)),
      isDisease: said.some(({ column }) => column !== "flag"),
      disputed: given.length > 0 && (given.length < said.length || omitted || apart),
    };
    return [condition, state];
  });
  return new Map(states);
}

const disputesOf = (person) => [...person.health.values()].filter((state) => state.disputed && state.isDisease);
const onsetOf = ({ onsets }) => onsets.length > 0 && `onset ${onsets.join(" or ")}`;

// What each report that has a say tells of one condition, as the mentions for each version.
function versionsOf(person, condition) {
  function version(mention) {
    const said = mention.findings.filter((finding) => finding.condition === condition);
    const onsets = distinct(said.map((finding) => finding.onset).filter(Boolean));
    if (said.length) return !said.some((finding) => finding.affected) ? "no" : onsetOf({ onsets }) || "yes";
    return listsConditions.has(reportOf(mention)) && "not mentioned";
  }
  return groupBy(person.mentions.filter(version), version);
}

// The conditions that someone in a family has: diseases before other columns of yes and no, and the commonest first.
function conditionsOf(family) {
  const held = family.members.flatMap((person) => [...person.health].filter(([, state]) => state.affected));
  return [...groupBy(held, ([name]) => name)]
    .map(([name, states]) => ({ name, affected: states.length, isDisease: states[0][1].isDisease }))
    .sort((a, b) => b.isDisease - a.isDisease || b.affected - a.affected || a.name.localeCompare(b.name, "en"));
}
