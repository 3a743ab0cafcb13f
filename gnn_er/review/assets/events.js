// The events, notes and sources that a GEDCOM file gives a mention.

// In the order of a life. Whatever has no date stands after those that have one, and before the death.
const STAGES = { Name: 0, Birth: 1, Baptism: 2, Death: 4, Burial: 5, Cremation: 5, Probate: 6, Source: 7, Note: 8 };

function eventsByLabel(events) {
  const stage = (event) => STAGES[event.label] ?? 3;
  const day = (event) => event.day ?? Number.MAX_SAFE_INTEGER;
  const lived = (a, b) => stage(a) - stage(b) || (stage(a) === 3 ? day(a) - day(b) : 0);
  return [...groupBy([...events].sort(lived), (event) => event.label)];
}

function eventLine({ value, date, place, sources }) {
  return el(
    "div.event",
    el("p", el("bdi", dotted(date, place, value) || "yes")),
    sources?.split("\n").map((source) => el("small.cited", el("bdi", source))),
  );
}

// Rows for the table of two sides.
function eventRows(sides) {
  const eventsOf = (side) => side.flatMap((mention) => mention.events);
  const own = sides.map((side) => new Set(eventsOf(side)));
  return eventsByLabel(eventsOf(sides.flat())).map(([label, events]) => {
    const cells = own.map((side) => events.filter((event) => side.has(event)).map(eventLine));
    return sidesRow(label, cells, "events");
  });
}

function eventList(mention) {
  const events = eventsByLabel(mention.events);
  return (
    events.length > 0 &&
    el(
      "div.life",
      events.map(([label, alike]) => [el("span.quiet", label), el("div", firstFew(alike.map(eventLine)))]),
    )
  );
}
