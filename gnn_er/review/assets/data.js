// The page's tables, turned from columns of numbers into people, mentions and pairs that point at each other.
// An offline page loads them once. A live one loads whatever its present view needs, again and again.

let about, tables, people, mentions, mentionById, queue, families;

// A column that holds nothing is left out, so a missing value may be null or undefined.
function rowsOf(table = {}) {
  const columns = Object.entries(table);
  return Array.from(columns[0]?.[1] ?? [], (_, index) => {
    const row = { index };
    for (const [name, values] of columns) row[name] = values[index];
    return row;
  });
}

function load(data) {
  ({ about, tables } = data);
  people = peopleIn(tables);
  mentions = mentionsIn(tables);
  mentionById = new Map(mentions.map((mention) => [mention.mention, mention]));
  const personById = new Map(people.map((person) => [person.person, person]));
  for (const mention of mentions) {
    mention.merged = personById.get(mention.person); // undefined for someone outside the families on this page
    mention.merged?.mentions.push(mention);
  }
  for (const { row, role } of rowsOf(tables.roles)) mentions[row].merged?.roles.add(role);

  // The queue comes first among the pairs, in its order. A mention that is asked about alone is the second end.
  const pairs = rowsOf(tables.pairs);
  queue = pairs.filter((pair) => pair.gain != null);
  for (const pair of pairs) {
    pair.ends = [mentions[pair.left], mentions[pair.right]];
    pair.moves = isMove(pair);
    const [ours, theirs] = pair.ends.map(({ fellows }) => fellows.length);
    if (pair.moves ? ours < theirs : pair.alone === pair.left) pair.ends.reverse();
    for (const mention of pair.ends) mention.pairs.push(pair);
    for (const person of distinct(pair.ends.map((mention) => mention.merged))) person?.pairs.push(pair);
  }

  families = rowsOf(tables.families).map((row) => ({ ...row, members: [] }));
  for (const person of people.filter((person) => !person.placeholder)) {
    person.name ||= person.mentions[0].name;
    person.home = families[person.listed];
    person.home.members.push(person);
  }
}

function peopleIn(tables) {
  const people = rowsOf(tables.people);
  for (const person of people) {
    for (const list of ["mentions", "relations", "conflicts", "pairs", "partners", "children", "adopters"])
      person[list] = [];
    Object.assign(person, { roles: new Set(), health: new Map() });
    person.name = person.placeholder ? "Not in any report" : nameOf(person);
    person.dead = person.living === false || person.death_date != null;
  }
  const parentsIn = (row) => [people[row.father], people[row.mother]].filter(Boolean);
  for (const person of people) person.parents = parentsIn(person);
  for (const row of rowsOf(tables.adoptions)) people[row.child].adopters = parentsIn(row);
  for (const person of people)
    for (const parent of [...person.parents, ...person.adopters]) parent.children.push(person);
  for (const { one, other, ex } of rowsOf(tables.couples)) {
    people[one].partners.push({ partner: people[other], ex });
    people[other].partners.push({ partner: people[one], ex });
  }
  for (const row of rowsOf(tables.relations))
    people[row.person].relations.push({ ...row, relative: people[row.relative] });
  for (const row of rowsOf(tables.conflicts)) people[row.person].conflicts.push(row);
  for (const row of rowsOf(tables.diagnoses)) {
    const state = { ...row, affected: row.status === "affected", isDisease: row.kind === "condition" };
    people[row.person].health.set(row.condition, state);
  }
  return people;
}

// A mention's `fellows` are all those of its person, and its `company` all those of its report, itself among both.
function mentionsIn(tables) {
  const mentions = rowsOf(tables.mentions);
  for (const mention of mentions)
    Object.assign(mention, { name: nameOf(mention) || unnamed(mention), kin: [], pairs: [], events: [] });
  for (const fellows of groupBy(mentions, (mention) => mention.person).values())
    for (const mention of fellows) mention.fellows = fellows;
  for (const company of groupBy(mentions, (m) => JSON.stringify([m.family, m.source, m.report])).values()) {
    const names = namesOfReport(company);
    for (const mention of company) Object.assign(mention, names, { company });
  }
  for (const row of rowsOf(tables.kin)) mentions[row.mention].kin.push({ ...row, relative: mentions[row.relative] });
  for (const event of rowsOf(tables.events)) mentions[event.mention].events.push(event);
  return mentions;
}

const SUBJECTS = ["child", "deceased", "groom", "bride"];

// A report's `label` in the result's tables, a `title` that says what it is, and the short name that it is `cited` by.
function namesOfReport(company) {
  const { source, report, act } = company[0];
  const isOwnSource = source === report || source.endsWith(`:${report}`);
  const label = isOwnSource ? source : `${source}/${report}`;
  const subject = company.find(({ role }) => SUBJECTS.includes(role)) ?? company.find(({ is_self }) => is_self);
  const name = subject && nameOf(subject);
  const kind = { census: "household", other: "act" }[act] ?? act ?? "report";
  const dated = company.find((mention) => mention.report_date ?? mention.report_year);
  const year = dated?.report_year && Math.floor(dated.report_year);
  const what = name ? `${kind} of ${name}` : (act || dated) && kind;
  const isMadeUp = isOwnSource && /\d/.test(label) && what; // such as a serial number or a hash
  return {
    label,
    title: dotted(!(isOwnSource && name) && !isMadeUp && label, what, dated?.report_date ?? year),
    cited: isMadeUp ? [name || kind, year].filter(Boolean).join(", ") : label,
    isOwnSource,
  };
}

const isQueued = (pair) => pair.gain != null;

// Two people whom one source lists side by side are two. The doubt is then whether a mention is with the wrong one.
function isMove(pair) {
  const [ours, theirs] = pair.ends.map(({ fellows }) => fellows.map(({ source }) => source));
  const areTwo = !pair.matched && !about.within && ours.some((source) => theirs.includes(source));
  return isQueued(pair) && areTwo && Math.min(ours.length, theirs.length) > 1;
}

const doubtOf = (pair) => Math.abs(pair.matched - pair.probability);
const isMarked = (pair) => isQueued(pair) && doubtOf(pair) >= about.marked;

// The pair of two mentions, with its ends in this order.
function pairOf(one, other) {
  const scored = one.pairs.find((pair) => pair.ends.includes(other));
  return { matched: one.person === other.person, ...scored, ends: [one, other] };
}

// Addresses hold the ids of mentions, which stay the same when people merge or split.
const link = (view, ...ids) => ["#", view, ...ids.map(encodeURIComponent)].join("/");
const personLink = (person) => link("person", person.mentions[0].mention);
const familyLink = (family) => link("family", family.mention);
const pairLink = ({ ends }) => link("pair", ...ends.map((mention) => mention.mention));
const canOpen = (mention) => Boolean(mention.merged || about.live);
