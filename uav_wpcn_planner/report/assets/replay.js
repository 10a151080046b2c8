"use strict";
// The pictures are still images; this moves markers over them. Ids are only ever set as text.
// The script of a plan or a campaign follows this one, and calls begin().
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { period, frames } = data;
const slider = byId("time");
let now = 0;
let frameRequest = null;
let drawAt = null;

// The index of the last time at or before t, or -1.
function locate(times, t) {
  let low = 0;
  let high = times.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] <= t) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

function interpolate(times, values, t) {
  const i = locate(times, t);
  if (i < 0 || i === times.length - 1) return values[Math.max(i, 0)];
  return values[i] + ((values[i + 1] - values[i]) * (t - times[i])) / (times[i + 1] - times[i]);
}

function quantity(value, unit) {
  const rounded = Number(value.toPrecision(3));
  if (Math.abs(rounded) < 1e-18) return `0 ${unit}`;
  const most = unit === "s" ? 0 : 4;
  const step = Math.max(-6, Math.min(most, Math.floor(Math.log10(Math.abs(rounded)) / 3)));
  return `${Number((rounded / 1000 ** step).toPrecision(3))} ${"afpnµm kMGT"[step + 6].trim()}${unit}`;
}

function clock(t) {
  if (period < 300) return `${t.toFixed(period < 1 ? 6 : 3)} s`;
  const milliseconds = Math.round(t * 1000);
  return `${Math.floor(milliseconds / 60000)} min ${((milliseconds % 60000) / 1000).toFixed(3)} s`;
}

const rescale = (value, [a, b], from, to) => from + ((value - a) / (b - a)) * (to - from);
const toX = (frame, x) => rescale(x, frame.x, frame.box[0], frame.box[2]);
const toY = (frame, y) => rescale(y, frame.y, frame.box[3], frame.box[1]);
const onFrame = (frame, x, y) => [toX(frame, x), toY(frame, y)];

function set(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
}

function append(parent, tag, text = "") {
  const child = parent.appendChild(document.createElementNS(parent.namespaceURI, tag));
  child.textContent = text;
  return child;
}

// Text that has not changed is left alone, which keeps a table of thousands quick.
function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

function addHeadings(body, headings) {
  const row = append(byId(body).parentNode.createTHead(), "tr");
  for (const heading of headings) append(row, "th", heading);
}

function addRow(body, name, cells) {
  const row = append(byId(body), "tr");
  append(row, "th", name).scope = "row";
  for (const cell of cells) append(row, "td", cell);
  return row;
}

function addDot(user, r) {
  const dot = append(byId("dots"), "circle");
  const [cx, cy] = onFrame(frames.route, user.x, user.y);
  set(dot, { cx, cy, r });
  append(dot, "title", user.id);
  return dot;
}

function show(t) {
  now = Math.max(0, Math.min(t, period));
  const cursor = toX(frames.times, now);
  set(byId("cursor"), { x1: cursor, x2: cursor });
  slider.value = now;
  slider.ariaValueText = byId("clock").textContent = clock(now);
  drawAt(now);
}

function pause() {
  cancelAnimationFrame(frameRequest);
  frameRequest = null;
  byId("play").textContent = "Play";
}

function play() {
  let before = null;
  const advance = (stamp) => {
    show(now + ((stamp - (before ?? stamp)) / 1000) * byId("pace").value);
    before = stamp;
    if (now < period) frameRequest = requestAnimationFrame(advance);
    else pause();
  };
  if (now >= period) show(0);
  byId("play").textContent = "Pause";
  frameRequest = requestAnimationFrame(advance);
}

function seek(t) {
  pause();
  show(t);
}

// Call `action` with the x of a picture's axes wherever that picture is clicked or dragged over.
function onDrag(id, action) {
  byId(id).onpointerdown = byId(id).onpointermove = (event) => {
    if (event.buttons !== 1) return;
    const { left, width } = byId(id).getBoundingClientRect();
    const { size, box, x } = frames[id];
    action(rescale(((event.clientX - left) / width) * size[0], [box[0], box[2]], ...x));
  };
}

// `draw` shows the state at a time. The two step buttons go through `stops`, each a `stopName`.
function begin(draw, stops, stopName) {
  drawAt = draw;
  // The first pace replays any period in 6 to 60 s.
  const fitting = 10 ** Math.ceil(Math.log10(period / 60));
  const paces = new Set([1, ...[0.01, 0.1, 0.3, 1, 3, 10].map((n) => Number((n * fitting).toPrecision(1)))]);
  for (const pace of [...paces].sort((a, b) => a - b)) {
    byId("pace").add(new Option(`${pace}×`, pace, false, Math.abs(pace / fitting - 1) < 0.01));
  }
  byId("play").onclick = () => (frameRequest === null ? play() : pause());
  // No slider can land on a millisecond in an hour; these can.
  byId("next").onclick = () => seek(stops.find((stop) => stop > now) ?? period);
  byId("previous").onclick = () => seek(stops.filter((stop) => stop < now).pop() ?? 0);
  byId("next").prepend(`${stopName} `);
  byId("previous").append(` ${stopName}`);
  slider.max = period;
  slider.oninput = () => seek(Number(slider.value));
  onDrag("times", seek);
  for (const [id, { size }] of Object.entries(frames)) byId(id)?.setAttribute("viewBox", `0 0 ${size.join(" ")}`);
  set(byId("cursor"), { y1: frames.times.box[1], y2: frames.times.box[3] });
  show(0);
}
