// Building elements. Strings only ever become text nodes and attribute values, never markup.

const byId = (id) => document.getElementById(id);

// The children may be nested lists, with null, false and "" for nothing. A plain object among them holds attributes.
function fill(node, ...parts) {
  node.replaceChildren();
  for (const part of parts.flat(Infinity)) {
    if (part == null || part === false || part === "") continue;
    if (part.constructor !== Object) node.append(part);
    else
      for (const [name, value] of Object.entries(part)) {
        if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
        else if (name === "style") Object.assign(node.style, value);
        else if (value != null) node.setAttribute(name, value);
      }
  }
  return node;
}

// The spec is a tag and its classes, as in "p.notice".
const builder =
  (namespace) =>
  (spec, ...parts) => {
    const [tag, ...classes] = spec.split(".");
    const node = document.createElementNS(namespace, tag);
    node.classList.add(...classes.filter(Boolean));
    return fill(node, parts);
  };
const el = builder("http://www.w3.org/1999/xhtml");
const svg = builder("http://www.w3.org/2000/svg");

const PAGE = 50;

// Show a long list a page at a time, and at least up to the item `through`.
function fillList(node, items, row, through = 0) {
  const end = (Math.floor(Math.max(through, 0) / PAGE) + 1) * PAGE;
  const more = () => {
    fillList(node, items, row, end);
    node.children[end].focus();
  };
  return fill(
    node,
    items.slice(0, end).map(row),
    items.length > end && el("button.more", { onclick: more }, "Show more"),
  );
}

// Show a notice under the header, or with no words take it away.
function warn(...words) {
  fill(byId("alert"), words).hidden = !words.length;
  if (words.length) byId("alert").scrollIntoView({ block: "nearest" });
}

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

// Make the links and buttons of a group one stop for the Tab key, at the `current` one. Arrow keys move among them.
function oneTabStop(group, current = "a, button") {
  const items = () => [...group.querySelectorAll("a, button")];
  const stopAt = (stop) => items().forEach((item) => item.setAttribute("tabindex", item === stop ? 0 : -1));
  stopAt(group.querySelector(current) ?? items()[0]);
  group.onkeydown = (event) => {
    const next = event.key in ARROWS && !event.altKey && nextInDirection(event.target, items(), ARROWS[event.key]);
    if (!next) return;
    event.preventDefault();
    stopAt(next);
    next.focus();
  };
  return group;
}

// The nearest of the items that lie wholly beyond this one.
function nextInDirection(from, items, [right, down]) {
  const own = from.getBoundingClientRect();
  const beyond = items.flatMap((item) => {
    const box = item.getBoundingClientRect();
    const [x, y] = [box.x + box.width / 2 - own.x - own.width / 2, box.y - own.y];
    const isBeyond = right ? x * right > own.width / 2 && Math.abs(y) < own.height / 2 : y * down > own.height / 2;
    return isBeyond ? [{ item, distance: Math.abs(x) + Math.abs(y) * 100 }] : []; // the next row before any other
  });
  return beyond.sort((a, b) => a.distance - b.distance)[0]?.item;
}

const number = (n) => n.toLocaleString("en");
const noun = (n, one, many = `${one}s`) => (n === 1 ? one : many);
const count = (n, ...words) => `${number(n)} ${noun(n, ...words)}`;
const percent = (p) => (p > 0.99 && p < 1 ? ">99%" : p < 0.01 && p > 0 ? "<1%" : `${Math.round(p * 100)}%`);
const dotted = (...parts) => parts.filter(Boolean).join(" · ");
const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
const quoted = (word) => (/^[\w:/.,@+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);
const command = (...words) => el("pre", ["gnn-er", ...words].map(quoted).join(" "));
const clip = (text, most) => ([...text].length > most ? `${[...text].slice(0, most - 1).join("")}…` : text);
const capitalised = (text) => text[0].toUpperCase() + text.slice(1);
const distinct = (items) => [...new Set(items)];
const sum = (values) => values.reduce((total, value) => total + value, 0);
const mean = (values) => sum(values) / values.length;

// How many items two lists share at their start.
function commonLength(one, other) {
  const first = one.findIndex((item, k) => item !== other[k]);
  return first < 0 ? one.length : first;
}

function saveFile(name, type, text) {
  const url = URL.createObjectURL(new Blob([text], { type }));
  el("a", { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}

function groupBy(items, key) {
  const groups = new Map();
  for (const item of items) {
    if (!groups.has(key(item))) groups.set(key(item), []);
    groups.get(key(item)).push(item);
  }
  return groups;
}
