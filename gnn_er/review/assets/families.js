// The list of families with its search, and the pedigree of the one that is open.

const view = { listed: [], family: null, shown: null, sources: [], picking: null, condition: undefined };

// Everything that a person can be found by, made when it is first needed.
function searchText(person) {
  const said = person.mentions.flatMap((m) => [m.name, m.maiden_name, m.nickname, m.mention, m.label]);
  return (person.text ??= folded([person.person, person.family, ...said].join(" ")));
}

// Roughly how many things a reviewer would change: wrong pairs, disputed conditions and impossible pedigrees.
// Reports that differ on a name or a date are common, and count for little.
function needOf({ members }) {
  const asked = distinct(members.flatMap((person) => person.pairs.filter(isQueued)));
  const isFact = ({ conflict }) => FACTS.some(({ column }) => column === conflict);
  return (
    sum(asked.filter((pair) => answers.isOpen(pair)).map((pair) => pair.gain)) +
    sum(members.map((person) => disputesOf(person).length)) / 2 +
    sum(members.flatMap((person) => person.conflicts).map((row) => (isFact(row) ? 0.02 : 1)))
  );
}
for (const family of families) {
  family.need = needOf(family);
  family.disputes = family.members.filter((person) => disputesOf(person).length).length;
}

function search() {
  const query = folded(byId("search").value).trim();
  const words = query.split(/\s+/).filter(Boolean);
  const order = byId("order").value;
  // A whole word, such as an exact id, comes before a part of one.
  const isExact = (person) => words.every((word) => ` ${searchText(person)} `.includes(` ${word} `));
  const entries = families.map((family) => {
    const hits = words.length
      ? family.members.filter((person) => words.every((word) => searchText(person).includes(word)))
      : [];
    return { family, hits: distinct([...hits.filter(isExact), ...hits]), exact: hits.some(isExact) };
  });
  view.listed = entries
    .filter(({ hits }) => hits.length || !words.length)
    .sort((a, b) => b.exact - a.exact || b.family[order] - a.family[order] || b.family.size - a.family.size);
  const all = count(families.length, "family", "families");
  fill(byId("found"), words.length ? `${number(view.listed.length)} of ${all}` : all);
  listFamilies();
}

function listFamilies() {
  const row = ({ family, hits }) =>
    el(
      "a.row",
      {
        href: hits.length ? personLink(hits[0]) : `#/family/${families.indexOf(family)}`,
        "data-family": families.indexOf(family),
        "aria-current": family === view.family,
      },
      el(
        "span",
        el("b", family.title),
        el(
          "small",
          dotted(count(family.size, "person", "people"), family.title !== family.surnames && family.surnames),
        ),
        hits.length > 0 &&
          el(
            "small.hits",
            hits
              .slice(0, 3)
              .map((person) => person.name)
              .join(", "),
            hits.length > 3 && "…",
          ),
      ),
      family.disputes > 0 &&
        el(
          "span.tag.dispute",
          { title: `reports differ on the health of ${count(family.disputes, "person", "people")}` },
          `≠ ${family.disputes}`,
        ),
      family.conflicts > 0 &&
        el("span.tag.conflict", { title: count(family.conflicts, "conflict") }, `! ${family.conflicts}`),
      family.doubts > 0 &&
        el("span.tag.doubt", { title: `${count(family.doubts, "person", "people")} in doubt` }, `? ${family.doubts}`),
    );
  fillList(byId("family-list"), view.listed, row);
}

// `afresh` draws the pedigree again even if it is the one on show, since answers may have changed its marks.
function showFamily(family, person, afresh) {
  const moved = person && family === view.family && (!view.shown.has(person) || goesOn(person, view.shown));
  byId("person").hidden = !person;
  if (afresh || family !== view.family || moved) openFamily(family, person ?? family.centre);
  for (const row of byId("family-list").children)
    row.setAttribute("aria-current", families[row.dataset.family] === family);
  for (const node of byId("family").querySelectorAll(".person")) {
    node.classList.toggle("chosen", people[node.dataset.person] === person);
  }
  if (!person) return;
  fill(
    byId("person"),
    personPanel(person, view.sources, () => pick(person)),
  ).scrollTop = 0;
  byId("family").querySelector(".chosen").scrollIntoView({ block: "nearest", inline: "nearest" });
}

function openFamily(family, focus) {
  const shown = nearest(family, focus);
  const offered = conditionsOf(family);
  // A choice holds from family to family. Until there is one, the commonest disease is shaded.
  const condition =
    view.condition === "" || offered.some(({ name }) => name === view.condition)
      ? view.condition
      : offered.find(({ isDisease }) => isDisease)?.name;
  const drawn = [...shown].filter((person) => !person.placeholder);
  const sources = distinct(drawn.flatMap((person) => person.mentions.map((mention) => mention.source))).sort();
  Object.assign(view, { family, shown, sources });
  const drawing = drawPedigree(shown, sources, condition);
  const canvas = el("div.canvas", drawing);
  const { width, height } = drawing.viewBox.baseVal;
  let scale = 1;
  const zoom = (to) => {
    const centre = [canvas.scrollLeft + canvas.clientWidth / 2, canvas.scrollTop + canvas.clientHeight / 2].map(
      (at) => at / scale,
    );
    scale = Math.min(Math.max(to, 0.05), 2.5);
    Object.assign(drawing.style, { width: `${width * scale}px`, height: `${height * scale}px` });
    canvas.scrollTo(centre[0] * scale - canvas.clientWidth / 2, centre[1] * scale - canvas.clientHeight / 2);
  };
  const whole = () => Math.min((canvas.clientWidth - 4) / width, (canvas.clientHeight - 4) / height, 1.15);
  const part =
    drawn.length < family.size &&
    `the ${number(drawn.length)} nearest to ${focus.name} are drawn; choose someone marked ••• to go on`;
  const reports = distinct(family.members.flatMap((person) => person.mentions.map((mention) => mention.label)));
  fill(
    byId("family"),
    el(
      "div.heading",
      el("a.narrow", { href: "#/families" }, "‹ Families"),
      el("h2", family.title),
      el("p.quiet", dotted(`${count(family.size, "person", "people")} in ${count(reports.length, "report")}`, part)),
      el("div.tools", conditionChoice(offered, condition, focus), sourceChips(sources, drawing)),
    ),
    canvas,
    el(
      "div.key",
      el(
        "p.legend",
        legendOf(drawing, condition).map((entry) => el("span", entry)),
      ),
      el(
        "div.zoom",
        el("button", { onclick: () => zoom(scale / 1.3), "aria-label": "Zoom out" }, "−"),
        el("button", { onclick: () => zoom(whole()) }, "Fit"),
        el("button", { onclick: () => zoom(scale * 1.3), "aria-label": "Zoom in" }, "+"),
        el("button", { id: "save", onclick: () => savePedigree(family, shown, sources, condition) }, "Save as SVG"),
      ),
    ),
  );
  zoom(Math.max(whole(), 0.8));
  const spot = drawing.querySelector(`[data-person="${focus.index}"]`).transform.baseVal[0].matrix;
  canvas.scrollTo(spot.e * scale - canvas.clientWidth / 2, spot.f * scale - canvas.clientHeight / 2);
  canvas.addEventListener("pointermove", (event) => {
    if (event.pointerType === "mouse" && event.buttons === 1) canvas.scrollBy(-event.movementX, -event.movementY);
  });
}

function conditionChoice(offered, condition, focus) {
  const onchange = ({ target }) => {
    view.condition = target.value;
    openFamily(view.family, people[byId("family").querySelector(".chosen")?.dataset.person] ?? focus);
    route();
    byId("condition").focus();
  };
  const option = (value, label) => el("option", { value, selected: value === (condition ?? "") ? "" : null }, label);
  return (
    offered.length > 0 &&
    el(
      "label.choice",
      "Shade",
      el(
        "select",
        { id: "condition", onchange },
        option("", "nothing"),
        offered.map(({ name, affected }) => option(name, `${clip(name, 40)} (${number(affected)})`)),
      ),
    )
  );
}

// Pressing a source dims everyone whom it does not list.
function sourceChips(sources, drawing) {
  const chips = sources
    .slice(0, PAGE)
    .map((source) =>
      el("button.chip", { "aria-pressed": false, onclick: () => press(source) }, swatch(source, sources), source),
    );
  const more = sources.length > PAGE && el("small", `and ${number(sources.length - PAGE)} more`);
  let pressed;
  function press(source) {
    pressed = source === pressed ? undefined : source;
    chips.forEach((chip, k) => chip.setAttribute("aria-pressed", sources[k] === pressed));
    for (const node of drawing.querySelectorAll(".person")) {
      const listed = people[node.dataset.person].mentions.some((mention) => mention.source === pressed);
      node.classList.toggle("dimmed", pressed !== undefined && !listed);
    }
  }
  return el("div.chips", { role: "group", "aria-label": "Show the people of one source" }, chips, more);
}

// After "Compare with someone else", the next person who is opened makes a pair with this one.
function pick(person) {
  view.picking = person;
  byId("alert").hidden = !person;
  if (!person) return;
  fill(
    byId("alert"),
    "Choose or search for the person to compare with ",
    el("bdi", person.name),
    ". ",
    el("button", { onclick: () => pick(null) }, "Cancel"),
  );
  byId("alert").scrollIntoView({ block: "nearest" });
}

function pickedPair(other) {
  const person = view.picking;
  const partner = (a) => other.mentions.find((b) => a.family === b.family && a.source !== b.source);
  const first = person.mentions.find(partner);
  const found = first && [first, partner(first)];
  pick(found ? null : person);
  if (!found) byId("alert").prepend("Two mentions of one source, or of two families, are never one person. ");
  return found && pairOf(...found);
}
