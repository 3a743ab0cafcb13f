// Who has which condition, as the merged family has it.

const onsetOf = ({ onset }) => onset && `onset ${onset}`;

// What each report that has a say tells of one condition, as the mentions for each version.
function versionsOf(person, { versions }) {
  const byId = new Map(person.mentions.map((mention) => [mention.mention, mention]));
  return [...groupBy(versions, ({ says }) => says)].map(([says, all]) => [
    says,
    all.map((one) => byId.get(one.mention)),
  ]);
}

// The conditions that a report gives someone in a family: diseases before tests and other columns, the commonest first.
function conditionsOf(family) {
  const given = ([, state]) => state.affected || state.disputed;
  return [
    ...groupBy(
      family.members.flatMap((person) => [...person.health].filter(given)),
      ([name]) => name,
    ),
  ]
    .map(([name, states]) => ({
      name,
      affected: states.filter(([, state]) => state.affected).length,
      isDisease: states[0][1].isDisease,
    }))
    .sort((a, b) => b.isDisease - a.isDisease || b.affected - a.affected || a.name.localeCompare(b.name, "en"));
}
