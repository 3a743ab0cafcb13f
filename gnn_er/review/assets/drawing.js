// A pedigree in the usual symbols, with a dot under each person for every source that lists them.

const CELL = 100;
const RADIUS = 17;
const LETTERS = 13; // of a name, that fit in a cell
const LABEL = 78; // the height of the text under a symbol
const ROW = 156; // from one generation to the next
const MARGIN = 34;
const LARGEST_WHOLE = 250; // people in a family that is drawn whole
const NEAREST = 120; // how many are drawn of a larger one
const MOST_COLOURS = 8;

const linkedTo = (person) => [
  ...person.parents,
  ...person.adopters,
  ...person.partners.map(({ partner }) => partner),
  ...person.children,
];

// The whole family if it is small enough to read, or else the nearest kin of `focus`.
function nearest(family, focus) {
  const limit = family.size > LARGEST_WHOLE ? NEAREST : Infinity;
  const shown = new Set();
  const start = limit === Infinity ? [] : [focus, ...focus.relations.map((row) => row.relative)];
  for (const seed of [...start, ...family.members].filter((person) => person.home === family)) {
    const reached = shown.has(seed) ? [] : [seed];
    for (const person of reached) {
      if (shown.size >= limit) return shown;
      if (!shown.has(person)) reached.push(...linkedTo(person));
      shown.add(person);
    }
  }
  return shown;
}

const goesOn = (person, shown) => linkedTo(person).some((other) => !shown.has(other));

const isDimmed = (person, source) => source !== undefined && !person.mentions.some((m) => m.source === source);

// The two lines of a name. Someone nameless goes by their id, less its file's name.
const nameLines = (person) => [
  person.first_name || person.last_name ? person.first_name : (nameOf(person) ?? person.person).split(":").at(-1),
  [person.last_name, person.suffix].filter(Boolean).join(" "),
];

// `condition` is the one to shade, if any. The cells are as wide as so many `letters` of a name.
function drawPedigree({ shown, sources, source }, condition, letters = LETTERS) {
  const cell = Math.round((CELL * letters) / LETTERS);
  const { places, unions, loose } = layOut([...shown]);
  const rows = Math.max(-1, ...places.map((node) => node.row)) + 1;
  const across = Math.max(5, ...places.map((node) => Math.floor(node.x) + 1));
  for (const node of places) node.y = MARGIN + RADIUS + node.row * ROW;
  const below = MARGIN + RADIUS + rows * ROW + (rows && 20);
  const others = loose.map((person, k) => ({ person, x: k % across, y: below + Math.floor(k / across) * (ROW - 30) }));
  const nodes = [...places, ...others].sort((a, b) => a.y - b.y || a.x - b.x);
  for (const node of nodes) node.x = Math.round(MARGIN + cell / 2 + node.x * cell);
  const width = Math.max(...nodes.map((node) => node.x)) + cell / 2 + MARGIN;
  const height = nodes.at(-1).y + RADIUS + LABEL + MARGIN / 2;
  const numerals = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X"];
  const numeral = (row) => "X".repeat(row / 10) + numerals[row % 10];
  return svg(
    "svg.pedigree",
    { viewBox: `0 0 ${width} ${height}` },
    rows > 1 &&
      Array.from({ length: rows }, (_, row) =>
        svg("text.numeral", { x: 16, y: MARGIN + RADIUS + row * ROW + 4 }, numeral(row)),
      ),
    rows > 0 && loose.length > 0 && svg("text.caption", { x: MARGIN, y: below - 38 }, "Also in these reports"),
    unionLines(unions, cell),
    nodes.map((node) => drawPerson(node, { shown, sources, source, condition, letters, cell })),
  );
}

function unionLines(unions, cell) {
  const line = (kind, d) => svg(`path.line.${kind}`, { d });
  const everyChild = unions.flatMap((union) => union.children);
  const lanes = []; // sibship lines that would overlap run at different heights
  return unions.flatMap((union) => {
    const [a, b = a] = [...union.partners].sort((p, q) => p.y - q.y || p.x - q.x);
    const adjacent = a.y === b.y && b.x - a.x <= cell + 1;
    const side = Math.sign(a.x - b.x) || 1;
    const stems = union.children.map((child) => child.x);
    const between = adjacent ? (a.x + b.x) / 2 : b.x + (side * cell) / 2;
    // The line down runs straight to a child if one is near, and keeps clear of other couples' children.
    const strangers = everyChild.filter((child) => child.y === b.y + ROW && !union.children.includes(child));
    const isClear = (at) => strangers.every((child) => Math.abs(child.x - at) >= 10);
    const x =
      stems.find((stem) => Math.abs(stem - between) <= 8) ??
      between + [0, -10, 10, 20].find((by) => isClear(between + by));
    const lines = [];
    if (a !== b) lines.push(line("couple", `M${a.x} ${a.y}${adjacent ? "" : `l${-side * 26} -26H${x}V${b.y}`}H${b.x}`));
    if (union.ex) lines.push(line("divorce", `M${x - 20} ${b.y + 7}l7 -14m-2 14l7 -14`));
    if (!union.children.length) return lines;

    const forks = union.children.map((child) => mean(twinsOf(child, union).map((twin) => twin.x)));
    const [left, right] = [Math.min(x, ...forks), Math.max(x, ...forks)];
    const taken = lanes.filter((lane) => lane.y === b.y && lane.left <= right + 8 && left <= lane.right + 8);
    let lane = 0;
    while (taken.some((other) => other.lane === lane)) lane++;
    lanes.push({ y: b.y, left, right, lane });
    const y = b.y + ROW - RADIUS - 26 + [0, 8, -8, 14, -14][lane % 5];
    lines.push(line("sibship", `M${x} ${b.y + (a === b ? RADIUS + LABEL : 0)}V${y}M${left} ${y}H${right}`));
    for (const [k, child] of union.children.entries()) {
      const told = child.person.relations.filter((row) => union.partners.some((node) => node.person === row.relative));
      const guessed = told.length > 0 && told.every((row) => row.probability < 1);
      const kind = union.adopted.has(child) ? "adopted" : guessed ? "likely" : "";
      const top = child.y - RADIUS + 2;
      lines.push(line(kind, `M${forks[k]} ${y}L${child.x} ${top}V${child.y}`));
      if (forks[k] !== child.x) lines.push(line("twins", `M${forks[k]} ${(y + top) / 2}H${(forks[k] + child.x) / 2}`));
    }
    return lines;
  });
}

// Identical twins hang from one point, with a bar between them. Anyone else is their own only twin.
function twinsOf(child, union) {
  const alike = ({ person }) =>
    person.roles.has("twin") && person.sex === child.person.sex && person.birth_year === child.person.birth_year;
  return child.person.roles.has("twin") ? union.children.filter(alike) : [child];
}

function symbolOf({ sex, dead, affected }, r = RADIUS) {
  const d = r * 1.2;
  const shape =
    sex === "M"
      ? svg("rect.shape", { x: 1 - r, y: 1 - r, width: 2 * r - 2, height: 2 * r - 2 })
      : sex === "F"
        ? svg("circle.shape", { r })
        : svg("polygon.shape", { points: `0,${-d} ${d},0 0,${d} ${-d},0` });
  shape.classList.toggle("affected", Boolean(affected));
  return [shape, dead && svg("path.dead", { d: `M${-d} ${d}L${d} ${-d}` })];
}

const icon = (person) => svg("svg.icon", { viewBox: "-9 -9 18 18", "aria-hidden": true }, symbolOf(person, 6.5));

const badge = (kind, sign, cx = 0, cy = 0) =>
  svg(`g.badge.${kind}`, svg("circle", { cx, cy, r: 7.5 }), svg("text", { x: cx, y: cy + 4 }, sign));

// An arrow with its tip at (x, y). With a P it marks a proband, and without one someone who gave a report.
const arrow = (role, x, y) =>
  svg(
    `g.arrow.${role}`,
    svg("path", { d: `M${x - 14} ${y + 10}L${x} ${y}M${x} ${y}l-6.5 1.5l3 4.2z` }),
    role === "proband" && svg("text", { x: x - 18, y: y + 12 }, "P"),
  );

function drawPerson({ person, x, y, hint }, { shown, sources, source, condition, letters, cell }) {
  const at = { transform: `translate(${x} ${y})` };
  if (person.placeholder) return svg("g.placeholder", at, svg("title", person.name), symbolOf(person, 11));
  const state = person.health.get(condition);
  const role = ["proband", "informant"].find((role) => person.roles.has(role));
  const [given, surname] = nameLines(person);
  const lines = [
    ["given", given],
    ["", surname],
    ["life", lifeOf(person)],
    ["onset", state?.affected && state.onset && `dx ${state.onset}`],
  ].filter(([, text]) => text);
  const listed = person.mentions.map((mention) => mention.source);
  const foot = RADIUS + 14 + lines.length * 14;
  const dot = (source, k) =>
    svg(`circle.dot.${listed.includes(source) ? `source-${k}` : "absent"}`, {
      cx: (k - (sources.length - 1) / 2) * 10,
      cy: foot - 2,
      r: 3.4,
    });
  const doubtful = person.pairs.some((pair) => isMarked(pair) && answers.isOpen(pair));
  const told = dotted(
    person.name,
    lifeOf(person),
    person.dead && "dead",
    role,
    state?.affected && dotted(condition, onsetOf(state)),
    state?.disputed && "the reports differ on it",
    count(listed.length, "report"),
    person.conflicts.length && count(person.conflicts.length, "conflict"),
    doubtful && "in doubt",
  );
  return svg(
    `a.person.${isDimmed(person, source) ? "dimmed" : ""}`,
    { ...at, href: personLink(person), "data-person": person.index, "aria-label": told },
    svg("title", told),
    svg("rect.target", { x: 4 - cell / 2, y: -RADIUS - 8, width: cell - 8, height: RADIUS + foot + 16, rx: 10 }),
    symbolOf({ sex: person.sex, dead: person.dead, affected: state?.affected }),
    role && arrow(role, -RADIUS - 4, 9),
    lines.map(([kind, text], k) =>
      svg(
        `text.${kind}`,
        { y: RADIUS + 18 + k * 14 },
        clip(text, ["life", "onset"].includes(kind) ? letters + 3 : letters),
      ),
    ),
    sources.length <= MOST_COLOURS
      ? sources.map(dot)
      : svg("text.life", { y: foot + 3 }, count(listed.length, "report")),
    hint && !person.parents.length && svg("text.hint", { y: -RADIUS - 12 }, clip(hint, 2 * letters)),
    goesOn(person, shown) && svg("text.hint.onward", { x: RADIUS + 20, y: -RADIUS + 4 }, "•••"),
    person.conflicts.length > 0 && badge("conflict", "!", RADIUS + 1, 13),
    doubtful && badge("doubt", "?", -RADIUS - 1, -13),
    state?.disputed && badge("dispute", "≠", RADIUS + 8, -10), // clear of the stroke for the dead
  );
}
