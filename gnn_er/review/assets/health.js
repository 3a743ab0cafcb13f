// Who has which condition, as the merged family has it.

const diagnoses = rowsOf(tables.diagnoses);

for (const person of people) Object.assign(person, { roles: new Set(), health: new Map() });
for (const { row, role } of rowsOf(tables.roles)) mentions[row].merged?.roles.add(role);
for (const row of diagnoses) {
  const state = { ...row, affected: row.status === "affected", isDisease: row.kind === "condition" };
  people[row.person].health.set(row.condition, state);
}

const disputesOf = (person) => [...person.health.values()].filter((state) => state.disputed && state.kind !== "flag");
const onsetOf = ({ onset }) => onset && `onset ${onset}`;

// What each report that has a say tells of one condition, as the mentions for each version.
function versionsOf(person, { versions }) {
  const byId = new Map(person.mentions.map((mention) => [mention.mention, mention]));
  return [...groupBy(versions, ({ says }) => says)].map(([says, all]) => [says, all.map((one) => byId.get(one.mention))]);
}

// The conditions that a report gives someone in a family: diseases before tests and other columns, the commonest first.
function conditionsOf(family) {
  const given = ([, state]) => state.affected || state.disputed;
  return [...groupBy(family.members.flatMap((person) => [...person.health].filter(given)), ([name]) => name)]
    .map(([name, states]) => ({
      name,
      affected: states.filter(([, state]) => state.affected).length,
      isDisease: states[0][1].isDisease,
    }))
    .sort((a, b) => b.isDisease - a.isDisease || b.affected - a.affected || a.name.localeCompare(b.name, "en"));
}
