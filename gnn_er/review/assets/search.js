// Finding people by any of their names and ids. review/search.py narrows a live search in the same way.

// Lower case, without accents, and with a space on both sides of each word.
function searchWords(...texts) {
  const plain = folded(texts.join(" ")).replace(/[^\0-\x7f]/g, (letter) => about.letters[letter] ?? letter);
  return ` ${plain.replace(/[\s,;/]+/g, " ")} `;
}

// All that the mentions of one person can be found by, made when it is first needed.
function searchTexts(fellows) {
  const further = (mention) => mention.events.filter(({ label }) => label === "Name").map(({ value }) => value);
  return (fellows.texts ??= {
    names: searchWords(...fellows.flatMap((m) => [nameOf(m), m.maiden_name, m.nickname, ...further(m)])),
    ids: searchWords(...fellows.flatMap((m) => [m.person, m.mention, m.family, m.source, m.report])),
  });
}

// The people who have every word, each as their mentions, the best first. A name counts for more than an id, and a
// whole word for more than the start or a part of one.
function peopleFound(mentions, query) {
  const words = searchWords(query).split(" ").filter(Boolean);
  const found = distinct(mentions.map((mention) => mention.fellows)).map((fellows) => {
    const { names, ids } = searchTexts(fellows);
    const fits = (word) => [
      names.includes(` ${word} `),
      ids.includes(` ${word} `),
      names.includes(` ${word}`),
      names.includes(word),
      ids.includes(word),
    ];
    const misses = words.map((word) => fits(word).indexOf(true));
    return { fellows, misses };
  });
  return found
    .filter(({ misses }) => !misses.includes(-1))
    .sort((a, b) => sum(a.misses) - sum(b.misses) || b.fellows.length - a.fellows.length)
    .map(({ fellows }) => fellows);
}

function personRow(fellows) {
  const { merged, mention, family, cited } = fellows[0];
  const life = merged ? lifeOf(merged) : fellows.map(lifeOf).find(Boolean);
  const told = fellows.length > 1 ? count(fellows.length, "report") : cited;
  const name = el("b", merged?.name ?? commonName(fellows));
  return el("a.row", { href: link("person", mention) }, el("span", name, el("small", dotted(life, family, told))));
}

function familyRow(family) {
  const tag = (kind, sign, n, title) => n > 0 && el(`span.tag.${kind}`, { title }, `${sign} ${n}`);
  const some = (n) => count(n, "person", "people");
  return el(
    "a.row",
    { href: familyLink(family) },
    el(
      "span",
      el("b", family.title),
      el("small", dotted(some(family.size), family.title !== family.surnames && family.surnames)),
    ),
    tag("dispute", "≠", family.disputes, `reports differ on the health of ${some(family.disputes)}`),
    tag("conflict", "!", family.conflicts, count(family.conflicts, "conflict")),
    tag("doubt", "?", family.doubts, `${some(family.doubts)} in doubt`),
  );
}

// A live page holds one family, and a list of those that come first in any order.
function familiesInOrder() {
  const order = byId("order").value;
  const all = about.live ? rowsOf(tables.listing) : [...families];
  return all.sort((a, b) => b[order] - a[order] || b.size - a.size);
}

// List the people whom the search finds, or the families if it is empty.
async function search() {
  const query = byId("search").value.trim();
  const among = !query ? [] : about.live ? await mentionsFound(query) : mentions.filter(canOpen);
  if (query !== byId("search").value.trim()) return; // a later search has overtaken this one
  const found = query ? peopleFound(among, query) : familiesInOrder();
  const people = about.live ? `the best ${number(found.length)}` : count(found.length, "person", "people");
  const all = count(tables.listing?.of[0] ?? families.length, "family", "families");
  fill(byId("found"), !query ? all : found.length ? people : "nobody found");
  byId("order").hidden = Boolean(query);
  fillList(byId("family-list"), found, query ? personRow : familyRow);
  markListed();
}

// Mark the row of the family or the person that is open.
function markListed() {
  const open = [location.hash, view.family && familyLink(view.family)];
  for (const row of byId("family-list").children)
    row.setAttribute("aria-current", open.includes(row.getAttribute("href")));
  oneTabStop(byId("family-list"), "[aria-current=true]");
}
