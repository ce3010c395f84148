// The reviewer's edits: their history, their storage in the browser, and the CSV that they make.

const data = JSON.parse(document.getElementById("data").textContent);
const storageKey = `breathkit-review ${data.id}`;
const undoable = [];
const redoable = [];
// Only what differs from the page's own rows: entries and recordings' labels, by their number.
let edits = storedEdits();
let storageWorks = true;

function storedEdits() {
  const none = { entries: {}, recordings: {}, labels: [] };
  try {
    return { ...none, ...JSON.parse(localStorage.getItem(storageKey)) };
  } catch {
    return none;
  }
}

function store() {
  try {
    localStorage.setItem(storageKey, JSON.stringify(edits));
    storageWorks = true;
  } catch {
    storageWorks = false;
  }
}

const eventsOf = (entry) => edits.entries[entry] ?? data.entries[entry].events;
const isReviewed = (entry) => entry in edits.entries;
const recordingLabel = (number) => edits.recordings[number] ?? data.recordings[number].label;
const allLabels = () => [...data.labels, ...edits.labels];

/** Make one undoable change. `change` gets a copy of the entry's events, which it may alter. */
function edit(entry, change) {
  undoable.push({ entry, edits });
  redoable.length = 0;
  edits = { entries: { ...edits.entries }, recordings: { ...edits.recordings }, labels: [...edits.labels] };
  const events = eventsOf(entry).map((event) => ({ ...event }));
  const result = change(events);
  edits.entries[entry] = events.sort((a, b) => a.start - b.start);
  store();
  return result;
}

/** Go one step back or forth, and return the entry that it changed. */
function travel(from, to) {
  const step = from.pop();
  if (!step) return null;
  to.push({ entry: step.entry, edits });
  edits = step.edits;
  store();
  return step.entry;
}

/** A row for each event. A recording with none gets a row with no times. */
function savedRows() {
  const parts = data.recordings.map(() => []);
  data.entries.forEach((entry, number) => parts[entry.recording].push(number));
  const seconds = (time) => String(Number(time.toFixed(6)));
  return data.recordings.flatMap((recording, number) => {
    const { path, cells, history } = recording;
    const row = (event, reviewed, times) => [
      ["path", path],
      ["start", times[0]],
      ["end", times[1]],
      ["label", event.label],
      ["suggested", event.suggested ?? ""],
      ["reviewed", reviewed ? "1" : "0"],
      ["recording_label", recordingLabel(number)],
      ...Object.entries(cells),
      ...Object.entries(event.cells ?? {}),
      ["breathkit", history],
    ];
    const events = [
      ...parts[number].flatMap((entry) => eventsOf(entry).map((event) => [event, isReviewed(entry)])),
      ...recording.unheard.map((event) => [event, false]),
    ].sort((a, b) => a[0].start - b[0].start);
    if (events.length) return events.map(([e, done]) => row(e, done, [e.start, e.end].map(seconds)));
    const done = parts[number].length > 0 && parts[number].every(isReviewed);
    return [row({ label: recordingLabel(number), suggested: recording.label }, done, ["", ""])];
  }).map((pairs) => new Map(pairs));
}

/** A spreadsheet would run a cell that starts as a formula. breathkit takes the guard off again. */
function csvCell(text) {
  const number = /^[+-]?[\d.]+(e[+-]?\d+)?$/i.test(text);
  const guarded = number ? text : text.replace(/(^|[;\t\r\n])(?=['\s"]*[=+\-@])/g, "$1'");
  return /[",;\t\r\n]/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}

function savedTable() {
  const rows = savedRows();
  const titles = new Set(rows.flatMap((row) => [...row.keys()]));
  titles.delete("breathkit");
  const header = [...titles, "breathkit"];
  const lines = [header, ...rows.map((row) => header.map((title) => row.get(title) ?? ""))];
  return `${lines.map((cells) => cells.map(csvCell).join(",")).join("\n")}\n`;
}
