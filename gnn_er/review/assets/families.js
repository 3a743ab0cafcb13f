// The pedigree of the family that is open, with its tools.

const view = {
  family: null,
  focus: null, // the person around whom a large family is drawn
  shown: null,
  sources: [],
  source: undefined, // whose people stand out
  condition: undefined, // that the reviewer chose to shade
  scale: 1,
  picking: null, // what to do with the next person who is opened
};

const LEAST_FIRST_SCALE = 0.8; // a pedigree opens no smaller, so that its names can be read

const nodeOf = (person) => byId("family").querySelector(`[data-person="${person.index}"]`);

// `afresh` draws the pedigree again even if it is the one on show, since answers may have changed it.
function showFamily(family, person, afresh) {
  const focus = view.focus && mentionById.get(view.focus.mentions[0].mention)?.merged;
  const isOpen = focus?.home === family;
  const shown = isOpen && nearest(family, focus);
  const moves = !isOpen || (person && (!shown.has(person) || goesOn(person, shown)));
  const left = byId("family").querySelector(".chosen");
  const [hadFocus, top] = [byId("person").contains(document.activeElement), byId("person").scrollTop];
  byId("person").hidden = !person;
  if (moves) openFamily(family, person ?? mostRelated(family));
  else if (afresh || family !== view.family) openFamily(family, focus, true);
  markListed();

  const stays = person && left?.getAttribute("href") === personLink(person);
  const node = person && nodeOf(person);
  for (const other of byId("family").querySelectorAll(".person")) other.classList.toggle("chosen", other === node);
  if (person) {
    oneTabStop(byId("family").querySelector(".pedigree"), ".chosen");
    fill(byId("person"), personPanel(person, view.sources)).scrollTop = stays ? top : 0;
    if (!stays) node.scrollIntoView({ block: "nearest", inline: "nearest" });
    byId("person").focus({ preventScroll: true });
  } else if (hadFocus) left?.focus({ preventScroll: true });
}

const mostRelated = ({ members }) =>
  members.reduce((best, person) => (person.relations.length > best.relations.length ? person : best));

// With `inPlace`, the zoom and the scroll stay as they are.
function openFamily(family, focus, inPlace) {
  const before = byId("family").querySelector(".canvas");
  const scrolled = inPlace && before?.clientWidth && [before.scrollLeft, before.scrollTop];
  const shown = nearest(family, focus);
  const offered = conditionsOf(family);
  // A choice holds from family to family. Until there is one, the run's phenotype or commonest disease is shaded.
  const condition =
    view.condition === "" || offered.some(({ name }) => name === view.condition)
      ? view.condition
      : (offered.find(({ name }) => name === about.phenotype) ?? offered.find(({ isDisease }) => isDisease))?.name;
  const sources = distinct([...shown].flatMap((person) => person.mentions.map((mention) => mention.source))).sort();
  Object.assign(view, { family, focus, shown, sources, source: sources.find((source) => source === view.source) });

  const drawing = drawPedigree(view, condition);
  const canvas = el("div.canvas", { tabindex: -1 }, drawing);
  const reports = distinct(family.members.flatMap((person) => person.mentions.map((mention) => mention.label)));
  const size = `${count(family.size, "person", "people")} in ${count(reports.length, "report")}`;
  const heading = el(
    "div.heading",
    el("a.narrow", { href: "#/families" }, "‹ Families"),
    el("h2", family.title),
    el("p.quiet", dotted(size, partDrawn(view) && `${partDrawn(view)}; choose someone marked ••• to go on`)),
    el("div.tools", conditionChoice(offered, condition), sourceChips(drawing)),
  );
  const { zoom, whole, buttons } = zoomOf(canvas, drawing);
  const save = el("button", { id: "save", onclick: () => savePedigree(view, condition) }, "Save as SVG");
  const legend = el(
    "p.legend",
    legendOf(drawing, condition).map((entry) => el("span", entry)),
  );
  fill(byId("family"), heading, canvas, el("div.key", legend, el("div.zoom", buttons, save)));

  zoom(scrolled ? view.scale : Math.max(whole(), LEAST_FIRST_SCALE));
  const { e: x, f: y } = nodeOf(focus).transform.baseVal.getItem(0).matrix;
  canvas.scrollTo(...(scrolled || [x * view.scale - canvas.clientWidth / 2, y * view.scale - canvas.clientHeight / 2]));
  canvas.addEventListener("pointermove", (event) => {
    if (event.pointerType === "mouse" && event.buttons === 1) canvas.scrollBy(-event.movementX, -event.movementY);
  });
  oneTabStop(drawing, `[data-person="${focus.index}"]`);
}

// Words for a drawing that leaves some of the family out.
function partDrawn({ family, shown, focus }) {
  const drawn = [...shown].filter((person) => !person.placeholder).length;
  return drawn < family.size && `only the ${number(drawn)} nearest to ${focus.name} are drawn`;
}

function zoomOf(canvas, drawing) {
  const { width, height } = drawing.viewBox.baseVal;
  function zoom(to) {
    const half = [canvas.clientWidth / 2, canvas.clientHeight / 2];
    const centre = [canvas.scrollLeft, canvas.scrollTop].map((at, k) => (at + half[k]) / view.scale);
    view.scale = Math.min(Math.max(to, 0.05), 2.5);
    Object.assign(drawing.style, { width: `${width * view.scale}px`, height: `${height * view.scale}px` });
    canvas.scrollTo(...centre.map((at, k) => at * view.scale - half[k]));
  }
  const whole = () => Math.min((canvas.clientWidth - 4) / width, (canvas.clientHeight - 4) / height, 1.15);
  const buttons = [
    el("button", { onclick: () => zoom(view.scale / 1.3), "aria-label": "Zoom out" }, "−"),
    el("button", { onclick: () => zoom(whole()) }, "Fit"),
    el("button", { onclick: () => zoom(view.scale * 1.3), "aria-label": "Zoom in" }, "+"),
  ];
  return { zoom, whole, buttons };
}

function conditionChoice(offered, condition) {
  const onchange = ({ target }) => {
    view.condition = target.value;
    showFamily(view.family, people[byId("family").querySelector(".chosen")?.dataset.person], true);
    byId("condition").focus();
  };
  const option = (value, label) => el("option", { value, selected: value === (condition ?? "") ? "" : null }, label);
  const options = offered.map(({ name, affected }) => option(name, `${clip(name, 40)} (${number(affected)})`));
  const choice = el("select", { id: "condition", onchange }, option("", "nothing"), options);
  return offered.length > 0 && el("label.choice", "Shade", choice);
}

function sourceName(source) {
  const mention = [...view.shown].flatMap((person) => person.mentions).find((mention) => mention.source === source);
  return mention.isOwnSource ? mention.cited : source;
}

// Pressing a source dims everyone whom it does not list.
function sourceChips(drawing) {
  const { sources } = view;
  const chips = sources.slice(0, PAGE).map((source) => {
    const attributes = { "aria-pressed": source === view.source, onclick: () => press(source) };
    return el("button.chip", attributes, swatch(source, sources), sourceName(source));
  });
  function press(source) {
    view.source = source === view.source ? undefined : source;
    chips.forEach((chip, k) => chip.setAttribute("aria-pressed", sources[k] === view.source));
    for (const node of drawing.querySelectorAll(".person"))
      node.classList.toggle("dimmed", isDimmed(people[node.dataset.person], view.source));
  }
  const more = sources.length > PAGE && el("small", `and ${number(sources.length - PAGE)} more`);
  return oneTabStop(el("div.chips", { role: "group", "aria-label": "Show the people of one source" }, chips, more));
}

// Let the next person who is opened be handed to `then`, with `person` as the page then has them.
function pick(person, purpose, then) {
  const cancel = el("button", { onclick: stopPicking }, "Cancel");
  const ask = (...first) => warn(first, `Choose or search for ${purpose} `, el("bdi", person.name), ". ", cancel);
  view.picking = (other) => {
    if (other.person === person.person) return null;
    if (other.family !== person.family) return ask("That person is in another family, which this page cannot link. ");
    stopPicking();
    return () => then(other);
  };
  ask();
}

function stopPicking() {
  view.picking = null;
  warn();
}
