// Where each person of a pedigree stands: a row for each generation, couples side by side, children below them.
// Positions are in cells: neighbours in a row are at least 1 apart.

const GAP = 0.15; // between neighbours who are no couple
const STARTS = 6; // orders to try, of which the tidiest wins

// Gives `places` (person -> x, row and any `hint`), `unions`, and the `loose` people who have no known generation.
function layOut(shown) {
  const nodes = new Map(shown.map((person) => [person, { person, up: [], down: [] }]));
  const unions = unionsOf(nodes);
  const parts = generations(nodes);
  const edge = new Map(); // row -> the rightmost x taken
  for (const part of parts) {
    arrange(part);
    // A part tucks in beside the earlier ones, clear of their lines in the rows above and below.
    const reach = (node) => [node.row, node.row - (node.up.length > 0), node.row + (node.down.length > 0)];
    const shift = Math.max(...part.flatMap((node) => reach(node).map((row) => (edge.get(row) ?? -1.4) + 1.4 - node.x)));
    for (const node of part) node.x += shift;
    for (const node of part) for (const row of reach(node)) edge.set(row, Math.max(edge.get(row) ?? 0, node.x));
  }
  return { places: parts.flat(), unions, loose: shown.filter((person) => nodes.get(person).row === undefined) };
}

// A union is a couple, or a lone parent, with their children. A node is a child in `up` and a partner in `down`.
function unionsOf(nodes) {
  const unions = new Map();
  function union(couple) {
    const partners = couple.map((person) => nodes.get(person)).filter(Boolean);
    const key = partners
      .map((node) => node.person.index)
      .sort()
      .join();
    if (!unions.has(key)) {
      unions.set(key, { partners, children: [], adopted: new Set() });
      for (const node of partners) node.down.push(unions.get(key));
    }
    return unions.get(key);
  }
  const age = ({ person }) => person.birth_year ?? (person.age == null ? 9999 : -person.age);
  for (const node of [...nodes.values()].sort((a, b) => age(a) - age(b))) {
    const { parents, adopters, partners } = node.person;
    for (const couple of [parents, adopters].filter((couple) => couple.some((parent) => nodes.has(parent)))) {
      node.up.push(union(couple));
      union(couple).children.push(node);
      if (couple === adopters) union(couple).adopted.add(node);
    }
    for (const { partner, ex } of partners) if (nodes.has(partner)) union([node.person, partner]).ex = ex;
  }
  return [...unions.values()];
}

const partnersOf = (node) => node.down.flatMap((union) => union.partners).filter((other) => other !== node);
const parentsOf = (node) => node.up.flatMap((union) => union.partners);
const childrenOf = (node) => node.down.flatMap((union) => union.children);

// How many rows below someone their `relation` stands, or undefined if the word does not tell.
function rowsBelow(relation) {
  const steps = 1 + (relation.match(/grand|great/g)?.length ?? 0);
  if (/parent|father|mother|uncle|aunt/.test(relation)) return -steps;
  if (/child|son|daughter|nephew|niece/.test(relation)) return steps;
  return /sibling|brother|sister|cousin|spouse|husband|wife/.test(relation) ? 0 : undefined;
}

// Give each node its row, and return the connected parts. Kin whom no line joins, such as a cousin whose parents
// nobody lists, get their row from the relation.
function generations(nodes) {
  const parts = [];
  function grow(start, row) {
    start.row = row;
    const part = [start];
    for (const node of part) {
      for (const [kin, step] of [
        [parentsOf(node), -1],
        [childrenOf(node), 1],
        [partnersOf(node), 0],
      ]) {
        for (const other of kin.filter((other) => other.row === undefined))
          part.push(Object.assign(other, { row: node.row + step }));
      }
    }
    // A marriage across generations can leave a child level with a parent. The limit is for cycles of adoption.
    for (let round = 0, moved = true; moved && round < 30; round++) {
      moved = false;
      for (const node of part) {
        const least = Math.max(...parentsOf(node).map((parent) => parent.row + 1));
        if (node.row < least) [node.row, moved] = [least, true];
      }
    }
    return distinct(part);
  }
  for (const start of nodes.values()) {
    if (start.row !== undefined) continue;
    const island = [grow(start, 0)];
    for (const part of island) {
      for (const node of part) {
        for (const { relation, relative } of node.person.relations) {
          const other = nodes.get(relative);
          if (!other || other.row !== undefined || rowsBelow(relation) === undefined) continue;
          other.hint = `${relation} of ${node.person.first_name ?? node.person.name}`;
          island.push(grow(other, node.row + rowsBelow(relation)));
        }
      }
    }
    const all = island.flat();
    const top = Math.min(...all.map((node) => node.row));
    for (const node of all) node.row -= top;
    if (all.length === 1 && nodes.size > 1) start.row = undefined;
    else parts.push(...island);
  }
  return parts.sort((a, b) => b.length - a.length);
}

// Give the nodes of one connected part their x, from 0.
function arrange(part) {
  const founders = part.filter((node) => !node.up.length);
  const starts = founders.filter((_, k) => k % Math.ceil(founders.length / STARTS) === 0);
  let best;
  for (const start of starts.length ? starts : [part[0]]) {
    const rows = firstOrder(start);
    for (let sweep = 0; sweep < 3; sweep++) {
      for (const row of [...rows].reverse()) reorder(row, (node) => childrenOf(node).map((child) => child.x));
      for (const row of rows) reorder(row, (node) => node.up.map(middle));
      settle(rows, 6);
    }
    settle(rows, 20);
    const cost = untidiness(part);
    if (!best || cost < best.cost - 0.01) best = { cost, rows, x: part.map((node) => node.x) };
  }
  part.forEach((node, k) => (node.x = best.x[k]));
  settle(best.rows, 200);
  for (const row of best.rows) nudge(row, (node) => node.up.map((union) => -offCentre(union)), 1);
  const left = Math.min(...part.map((node) => node.x));
  for (const node of part) node.x -= left;
}

const middle = (union) => mean(union.partners.map((node) => node.x));

// Rows of blocks in depth-first order. A block is a chain of partners, who always stay together.
function firstOrder(start) {
  const rows = new Map();
  const seen = new Set();
  const beside = (node) => partnersOf(node).filter((other) => other.row === node.row);
  const chain = (node, block = []) => {
    block.push(node);
    for (const other of beside(node)) if (!block.includes(other)) chain(other, block);
    return block;
  };
  (function visit(node) {
    if (seen.has(node)) return;
    const rank = (one) => 2 * beside(one).length + (one.person.sex === "F");
    const block = chain(chain(node).sort((a, b) => rank(a) - rank(b))[0]);
    for (const member of block) seen.add(member);
    rows.set(node.row, [...(rows.get(node.row) ?? []), block]);
    for (const kin of [childrenOf, parentsOf, partnersOf]) block.flatMap(kin).forEach(visit);
  })(start);
  const ordered = [...rows].sort((a, b) => a[0] - b[0]).map(([, row]) => row);
  for (const row of ordered)
    place(
      row,
      row.map(() => 0),
    );
  settle(ordered, 10);
  return ordered;
}

// Sort a row by where its blocks' kin stand, and turn each couple so that the two face their own parents.
function reorder(row, targetsOf) {
  const key = new Map();
  for (const block of row) {
    const targets = block.flatMap(targetsOf);
    key.set(block, mean(targets.length ? targets : block.map((node) => node.x)));
    const origins = block.filter((node) => node.up.length).map((node) => middle(node.up[0]));
    if (origins[0] > origins.at(-1)) block.reverse();
  }
  row.sort((a, b) => key.get(a) - key.get(b));
  place(
    row,
    row.map((block) => key.get(block) - (block.length - 1) / 2),
  );
}

// Pull each couple over the middle of its children, and the children under it, in the order that they have.
// Every pull has its equal and opposite, or a crowded branch would wander off.
function settle(rows, rounds) {
  for (let round = rounds; round--;) {
    const huddle = Math.max(0.03, round / rounds - 0.25); // draws siblings together, at first strongly
    const onChild = (node, union) =>
      (huddle * (mean(union.children.map((child) => child.x)) - node.x) - offCentre(union)) / union.children.length;
    const pullsOn = (node) => [
      ...node.up.map((union) => onChild(node, union)),
      ...node.down.filter((union) => union.children.length && union.partners[0] === node).map(offCentre),
    ];
    for (const row of round % 2 ? rows : [...rows].reverse()) nudge(row, pullsOn, 3);
  }
}

// Move each block by the pulls on its people, less far if it has many.
function nudge(row, pullsOn, inertia) {
  const moved = (block, pulls) => block[0].x + sum(pulls) / Math.max(inertia, pulls.length);
  const wanted = row.map((block) => moved(block, block.flatMap(pullsOn)));
  place(row, wanted);
}

function offCentre(union) {
  const xs = union.children.map((node) => node.x);
  return (Math.min(...xs) + Math.max(...xs)) / 2 - middle(union);
}

// The length of the sibship lines, and much more for each two that overlap.
function untidiness(part) {
  const lines = distinct(part.flatMap((node) => node.up)).map((union) => {
    const xs = [middle(union), ...union.children.map((node) => node.x)];
    return { row: union.partners[0].row, left: Math.min(...xs), right: Math.max(...xs) };
  });
  const overlaps = (a) => lines.filter((b) => a !== b && a.row === b.row && a.left < b.right && b.left < a.right);
  return sum(lines.map((line) => line.right - line.left + 5 * overlaps(line).length));
}

// Put the blocks' left ends as near to `wanted` as they can be without overlap, by pooling adjacent violators.
function place(row, wanted) {
  const pools = [];
  let offset = 0;
  row.forEach((block, k) => {
    let pool = { total: wanted[k] - offset, blocks: [[block, offset]] };
    const level = ({ total, blocks }) => total / blocks.length;
    while (pools.length && level(pools.at(-1)) > level(pool)) {
      const before = pools.pop();
      pool = { total: before.total + pool.total, blocks: [...before.blocks, ...pool.blocks] };
    }
    pools.push(pool);
    offset += block.length + GAP;
  });
  for (const { total, blocks } of pools) {
    for (const [block, start] of blocks) block.forEach((node, k) => (node.x = total / blocks.length + start + k));
  }
}
