// The legend of a pedigree, and the two together as an SVG file.

// A symbol and its meaning, for each mark that the drawing has.
function legendOf(drawing, condition) {
  const framed = (...parts) => svg("svg.icon", { viewBox: "-9 -9 18 18", "aria-hidden": true }, parts);
  const stroke = (kind, d = "M-9 0H9") => framed(svg(`path.line.${kind}`, { d }));
  const pointer = (role) => svg("svg.icon.wide-icon", { viewBox: "-23 -4 27 18" }, arrow(role, 1, 0));
  const entries = [
    [".affected", icon({ sex: "F", affected: true }), condition],
    [".onset", framed(svg("g.arrow", svg("text", { y: 4 }, "dx"))), "age at onset"],
    [".dispute", framed(badge("dispute", "≠")), "reports differ on it"],
    [".proband", pointer("proband"), "proband"],
    [".informant", pointer("informant"), "informant"],
    [".person rect.shape", icon({ sex: "M" }), "male"],
    [".person circle.shape", icon({ sex: "F" }), "female"],
    [".person polygon.shape", icon({}), "sex unknown"],
    [".dead", icon({ sex: "F", dead: true }), "dead"],
    [".placeholder", framed(svg("g.placeholder", symbolOf({ sex: "F" }, 6.5))), "unlisted"],
    [".twins", stroke("twins", "M-8 8L0 -8L8 8M-4 0H4"), "identical twins"],
    [".likely", stroke("likely"), "likely"],
    [".adopted", stroke("adopted"), "adopted"],
    [".conflict", framed(badge("conflict", "!")), "conflict"],
    [".onward", framed(svg("g.arrow", svg("text", { y: 4 }, "•••"))), "has kin who are not drawn"],
    [".doubt", framed(badge("doubt", "?")), "in doubt"],
  ];
  return entries.filter(([mark]) => drawing.querySelector(mark)).map(([, ...entry]) => entry);
}

const SAVED_STYLE =
  `opacity fill fill-opacity stroke stroke-opacity stroke-width stroke-dasharray stroke-linecap stroke-linejoin
  font-family font-size font-style font-weight text-anchor`.split(/\s+/);
const LEAST_SAVED_WIDTH = 520;
const TITLE_HEIGHT = 56;
const LEGEND_LINE = 24;

function savePedigree(view, condition) {
  const { family, shown, sources, source } = view;
  const names = [...shown].filter((person) => !person.placeholder).flatMap(nameLines);
  const drawing = drawPedigree(view, condition, Math.max(LETTERS, ...names.map((name) => [...(name ?? "")].length)));
  const dots = sources.length > MOST_COLOURS ? [] : sources;
  const dot = (k) => svg("svg", { viewBox: "-9 -9 18 18" }, svg(`circle.dot.source-${k}`, { r: 3.4 }));
  const entries = [
    ...legendOf(drawing, condition),
    ...dots.map((source, k) => [dot(k), `listed by ${sourceName(source)}`]),
  ];
  const { width, height } = drawing.viewBox.baseVal;
  const paper = svg("rect", { width: "100%", height: "100%" });
  const sheet = svg("svg", svg("title", family.title), svg("text.title", { x: MARGIN, y: 36 }, clip(family.title, 40)));
  // The style sheet applies, and text has a length, only once they are in the document.
  const holder = document.body.appendChild(el("div.saved", sheet));
  const part = partDrawn(view) && `Of ${number(family.size)} people, ${partDrawn(view)}`;
  const pale = source !== undefined && `Pale: not listed by ${sourceName(source)}`;
  const note = sheet.appendChild(svg("text.entry", { x: MARGIN, y: TITLE_HEIGHT }, dotted(part, pale)));
  const across = Math.ceil(Math.max(width, LEAST_SAVED_WIDTH, note.getComputedTextLength() + 2 * MARGIN));
  sheet.append(placed(drawing, (across - width) / 2, TITLE_HEIGHT, width, height));
  let [x, y] = [MARGIN, TITLE_HEIGHT + height + LEGEND_LINE / 2];
  for (const [symbol, meaning] of entries) {
    const text = sheet.appendChild(svg("text.entry", clip(meaning, 60)));
    const size = symbol.viewBox.baseVal;
    const length = size.width + 4 + text.getComputedTextLength();
    if (x > MARGIN && x + length > across - MARGIN) [x, y] = [MARGIN, y + LEGEND_LINE];
    symbol.classList.remove("icon", "wide-icon");
    sheet.append(placed(symbol, x, y - 13, size.width, size.height));
    setAttributes(text, { x: x + size.width + 4, y });
    x += Math.ceil(length) + 16;
  }
  setAttributes(sheet, { width: across, height: y + MARGIN, viewBox: `0 0 ${across} ${y + MARGIN}` });
  freezeStyle(sheet);
  sheet.prepend(setAttributes(paper, { fill: "white" }));
  const name = folded(family.title)
    .replace(/[^\p{L}\p{N}]+/gu, "-")
    .replace(/^-|-$/g, "");
  saveFile(`${name.slice(0, 40) || "pedigree"}.svg`, "image/svg+xml", new XMLSerializer().serializeToString(sheet));
  holder.remove();
}

function setAttributes(node, attributes) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return node;
}

const placed = (node, x, y, width, height) => setAttributes(node, { x, y, width, height });

// Turn the page's style into attributes, which every SVG program reads, and its links into plain groups.
function freezeStyle(sheet) {
  for (const target of sheet.querySelectorAll(".target")) target.remove();
  const styled = [...sheet.querySelectorAll("rect, circle, polygon, path, text")].map((node) => {
    const style = getComputedStyle(node);
    const names = SAVED_STYLE.filter((name) => node.tagName === "text" || !/^font|^text/.test(name));
    return [node, Object.fromEntries(names.map((name) => [name, style.getPropertyValue(name)]))];
  });
  for (const [node, attributes] of styled) setAttributes(node, attributes);
  for (const link of sheet.querySelectorAll("a"))
    link.replaceWith(svg("g.person", { transform: link.getAttribute("transform") }, [...link.childNodes]));
}
