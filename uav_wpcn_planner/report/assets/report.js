"use strict";
// The pictures are still images; this moves markers over them. Ids are only ever set as text.
const byId = (id) => document.getElementById(id);
const { period, users, track, schedule, flown, frames } = JSON.parse(byId("data").textContent);
const slider = byId("time");
const storedCells = [];
let now = 0;
let frameRequest = null;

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

// Position and velocity along one axis: linear, or cubic Hermite when there are velocities.
function along(places, velocities, t) {
  const i = Math.max(0, Math.min(locate(track.t, t), track.t.length - 2));
  const span = track.t[i + 1] - track.t[i];
  const s = Math.max(0, Math.min(t - track.t[i], span));
  const slope = (places[i + 1] - places[i]) / span;
  const [first, last] = velocities ? velocities.slice(i, i + 2) : [slope, slope];
  const cubic = (first + last - 2 * slope) / span ** 2;
  const square = (slope - first) / span - cubic * span;
  return [places[i] + s * (first + s * (square + s * cubic)), first + s * (2 * square + 3 * s * cubic)];
}

function quantity(value, unit) {
  const rounded = Number(value.toPrecision(3));
  if (Math.abs(rounded) < 1e-18) return `0 ${unit}`;
  const step = Math.max(0, Math.min(6, -Math.floor(Math.log10(Math.abs(rounded)) / 3)));
  return `${Number((rounded * 1000 ** step).toPrecision(3))} ${["", ..."mµnpfa"][step]}${unit}`;
}

const rescale = (value, [a, b], from, to) => from + ((value - a) / (b - a)) * (to - from);
const toX = (frame, x) => rescale(x, frame.x, frame.box[0], frame.box[2]);
const toY = (frame, y) => rescale(y, frame.y, frame.box[3], frame.box[1]);
const onMap = (x, y) => [toX(frames.route, x), toY(frames.route, y)];

function set(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
}

function append(parent, tag, text = "") {
  const child = parent.appendChild(document.createElementNS(parent.namespaceURI, tag));
  child.textContent = text;
  return child;
}

function showMode(x1, y1) {
  const entry = locate(schedule.start_s, now);
  const live = entry >= 0 && (now < schedule.end_s[entry] || schedule.end_s[entry] >= period);
  const mode = live ? schedule.mode[entry] : -1;
  document.body.dataset.mode = mode < 0 ? "idle" : mode ? "uplink" : "charge";
  document.querySelector(".sending")?.classList.remove("sending");
  if (mode > 0) {
    const [x2, y2] = onMap(users[mode - 1].x, users[mode - 1].y);
    set(byId("link"), { x1, y1, x2, y2 });
    byId("users").rows[mode - 1].classList.add("sending");
  }
  const who = mode > 0 ? `Uplink from ${users[mode - 1].id}` : "Charging";
  const length = schedule.end_s[entry] - schedule.start_s[entry];
  byId("mode").textContent = live
    ? `${who} at ${quantity(schedule.power_w[entry], "W")} for ${quantity(length, "s")}`
    : "Idle";
}

function show(t) {
  now = Math.max(0, Math.min(t, period));
  const [[x, vx], [y, vy]] = [along(track.x, track.vx, now), along(track.y, track.vy, now)];
  const [cx, cy] = onMap(x, y);
  for (const id of ["vehicle", "glow"]) set(byId(id), { cx, cy });
  const cursor = toX(frames.times, now);
  set(byId("cursor"), { x1: cursor, x2: cursor });
  showMode(cx, cy);
  let motion = `x ${x.toFixed(2)} m, y ${y.toFixed(2)} m, ${Math.hypot(vx, vy).toFixed(2)} m/s`;
  if (flown) {
    const [realX, realY] = [flown.x, flown.y].map((values) => interpolate(flown.t, values, now));
    set(byId("flown"), { transform: `translate(${onMap(realX, realY)})`, visibility: "visible" });
    motion += `, flown ${Math.hypot(realX - x, realY - y).toFixed(2)} m away`;
  }
  byId("motion").textContent = motion;
  byId("clock").textContent = `${now.toFixed(period < 1 ? 6 : 3)} s`;
  slider.value = now;
  slider.ariaValueText = byId("clock").textContent;
  for (const [cell, times, levels] of storedCells) {
    const text = quantity(interpolate(times, levels, now), "J");
    if (cell.textContent !== text) cell.textContent = text;
  }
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

function buildTable() {
  const delivered = "delivered" in users[0];
  const headings = ["User", "x (m)", "y (m)", "Planned (bps/Hz)"];
  if (delivered) headings.push("Delivered (bps/Hz)");
  headings.push(...(flown ? ["Stored, planned", "Stored, flown"] : ["Stored now"]));
  for (const heading of headings) append(byId("headings"), "th", heading);
  users.forEach((user, k) => {
    const row = append(byId("users"), "tr");
    append(row, "th", user.id).scope = "row";
    for (const place of [user.x, user.y]) append(row, "td", place.toFixed(2));
    append(row, "td", user.rate.toPrecision(4));
    if (delivered) append(row, "td", user.delivered.toPrecision(4));
    storedCells.push([append(row, "td"), user.t, user.stored]);
    if (flown) storedCells.push([append(row, "td"), flown.stored_t, flown.stored[k]]);
    const dot = append(byId("dots"), "circle");
    const [cx, cy] = onMap(user.x, user.y);
    set(dot, { cx, cy, r: 5 });
    append(dot, "title", user.id);
  });
}

function buildControls() {
  // The first pace replays any period in 6 to 60 s.
  const fitting = 10 ** Math.ceil(Math.log10(period / 60));
  const paces = new Set([1, ...[0.01, 0.1, 0.3, 1, 3, 10].map((n) => Number((n * fitting).toPrecision(1)))]);
  for (const pace of [...paces].sort((a, b) => a - b)) {
    byId("pace").add(new Option(`${pace}×`, pace, false, Math.abs(pace / fitting - 1) < 0.01));
  }
  byId("play").onclick = () => (frameRequest === null ? play() : pause());
  // No slider can land on a millisecond in an hour; these can.
  const starts = schedule.start_s;
  byId("next").onclick = () => seek(starts.find((start) => start > now) ?? period);
  byId("previous").onclick = () => seek(starts.filter((start) => start < now).pop() ?? 0);
  slider.max = period;
  slider.oninput = () => seek(Number(slider.value));
  byId("times").onpointerdown = byId("times").onpointermove = (event) => {
    if (event.buttons !== 1) return;
    const { left, width } = byId("times").getBoundingClientRect();
    const { size, box, x } = frames.times;
    seek(rescale(((event.clientX - left) / width) * size[0], [box[0], box[2]], ...x));
  };
}

for (const [id, frame] of Object.entries(frames)) set(byId(id), { viewBox: `0 0 ${frame.size.join(" ")}` });
set(byId("cursor"), { y1: frames.times.box[1], y2: frames.times.box[3] });
buildTable();
buildControls();
show(0);
