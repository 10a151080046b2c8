
// The replay of a collecting flight.
const { users, track } = data;

function draw(t) {
  const [x, y, height] = [track.x, track.y, track.height].map((v) => interpolate(data.t, v, t));
  const [cx, cy] = onFrame(frames.route, x, y);
  set(byId("vehicle"), { cx, cy });
  const row = Math.max(locate(data.t, t), 0);
  for (const user of users) {
    user.row.classList.toggle("sending", user.sent[row + 1] > user.sent[row]);
    user.dot.classList.toggle("done", user.sent[row] >= user.held);
    write(user.row.lastChild.previousSibling, quantity(user.stored[row], "J"));
    write(user.row.lastChild, quantity(user.sent[row], "B"));
  }
  const done = users.filter((user) => user.sent[row] >= user.held).length;
  write(byId("mode"), `${done} of ${users.length} sensors complete`);
  write(byId("motion"), `x ${x.toFixed(2)} m, y ${y.toFixed(2)} m, ${height.toFixed(2)} m up`);
}

addHeadings("users", [
  ...["Sensor", "Found at x (m)", "y (m)", "Off its survey (m)", "Gain (dB)"],
  ...["Holds", "Stored now", "Collected now"],
]);
for (const user of users) {
  const found = [user.x, user.y, user.off, user.gain_db].map((v) => (user.sent.at(-1) ? v.toFixed(2) : "–"));
  user.row = addRow("users", user.id, [...found, quantity(user.held, "B"), "", ""]);
  user.dot = addDot(user, Math.min(5, 80 / Math.sqrt(users.length)));
}
const completions = users.map((user) => data.t[user.sent.findIndex((sent) => sent >= user.held)]);
begin(draw, completions.filter((t) => t !== undefined).sort((a, b) => a - b), "Sensor");
