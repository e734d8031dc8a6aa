// The carer's drawings: the chair from above, traces, spectra and the head.

const style = getComputedStyle(document.documentElement);
const colour = (name) => style.getPropertyValue(`--${name}`);
const VIEW_METRES = 3.6; // from the chair to the nearest edge of its picture

/** A cleared context in CSS pixels, with the canvas's size. */
function begin(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { font: "11px system-ui, sans-serif", textBaseline: "middle", lineJoin: "round", lineCap: "round" });
  return [pen, width, height];
}

function line(pen, points, name, width = 1) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  Object.assign(pen, { strokeStyle: colour(name), lineWidth: width }).stroke();
}

function circle(pen, x, y, radius) {
  pen.beginPath();
  pen.arc(x, y, Math.max(0, radius), 0, 2 * Math.PI);
}

function label(pen, text, x, y, textAlign = "left", name = "dim") {
  Object.assign(pen, { fillStyle: colour(name), textAlign }).fillText(text, x, y);
}

export function drawChair(canvas, { footprint, scan, arc, wanted }, tone) {
  const [pen, width, height] = begin(canvas);
  const scale = Math.min(width, height) / (2 * VIEW_METRES);
  const place = ([x, y]) => [width / 2 - y * scale, height * 0.6 - x * scale];
  const outline = ([x, y, yaw]) =>
    [...footprint, footprint[0]].map(([a, b]) =>
      place([x + a * Math.cos(yaw) - b * Math.sin(yaw), y + a * Math.sin(yaw) + b * Math.cos(yaw)]));
  pen.strokeStyle = colour("line");
  for (const metres of [1, 2, 3, 4]) {
    circle(pen, ...place([0, 0]), metres * scale);
    pen.stroke();
    label(pen, `${metres} m`, ...place([metres + 0.12, 0]), "center");
  }
  pen.fillStyle = colour("text");
  for (const [x, y] of scan.map(place)) pen.fillRect(x - 1.2, y - 1.2, 2.4, 2.4);
  pen.setLineDash([3, 5]);
  line(pen, wanted.map(place), "dim", 2);
  line(pen, outline(arc.at(-1)), tone);
  pen.setLineDash([]);
  line(pen, arc.map(place), tone, 4);
  line(pen, outline([0, 0, 0]), tone, 2.5);
  Object.assign(pen, { fillStyle: colour(tone), globalAlpha: 0.3 }).fill();
  pen.globalAlpha = 1;
  line(pen, [[0.25, 0.16], [0.48, 0], [0.25, -0.16]].map(place), "text", 2);
}

export function drawTraces(canvas, signals, isBad) {
  const [pen, width, height] = begin(canvas);
  const rows = Object.values(signals).flatMap(({ channels, traces }) => {
    const values = new Int8Array(Uint8Array.from(atob(traces), (byte) => byte.charCodeAt(0)).buffer);
    const length = values.length / channels.length;
    return channels.map((name, index) => ({ name, values: values.subarray(index * length, (index + 1) * length) }));
  });
  if (!rows.length) return label(pen, "No signal", width / 2, height / 2, "center", "warn");
  const [left, pitch] = [Math.min(90, 8 + Math.max(...rows.map(({ name }) => pen.measureText(name).width))), height / (rows.length + 1)];
  rows.forEach(({ name, values }, row) => {
    const [middle, step] = [(row + 1) * pitch, (width - left) / values.length];
    label(pen, name, 0, middle);
    const points = Array.from(values, (value, index) => [left + index * step, middle - (value * pitch) / 80]);
    line(pen, points, isBad(name) ? "warn" : "accent", 0.9);
  });
}

export function drawSpectrum(canvas, signal, targets) {
  const [pen, width, height] = begin(canvas);
  if (!signal?.frequencies.length) return;
  const { frequencies, spectra } = signal;
  const top = 10 * Math.ceil(Math.max(...spectra.map((levels) => Math.max(...levels))) / 10);
  const x = (frequency) => 26 + ((width - 30) * frequency) / frequencies.at(-1);
  const y = (level) => 24 + ((height - 42) * Math.min(40, top - level)) / 40;
  for (let level = top; level >= top - 40; level -= 10) {
    line(pen, [[x(0), y(level)], [width, y(level)]], "line");
    label(pen, level, 20, y(level), "right");
  }
  for (let frequency = 10; frequency < frequencies.at(-1); frequency += 10) {
    label(pen, frequency === 40 ? "40 Hz" : frequency, x(frequency), height - 6, "center");
  }
  for (const target of targets) {
    line(pen, [[x(target), 22], [x(target), y(top - 40)]], "warn", 0.6);
    label(pen, target, x(target), 5 + 10 * (targets.indexOf(target) % 2), "center", "warn");
  }
  const curve = (levels) => levels.map((level, index) => [x(frequencies[index]), y(level)]);
  pen.globalAlpha = 0.16;
  for (const levels of spectra) line(pen, curve(levels), "accent");
  pen.globalAlpha = 1;
  const meanPower = (index) => spectra.reduce((sum, levels) => sum + 10 ** (levels[index] / 10), 0) / spectra.length;
  line(pen, curve(frequencies.map((_, index) => 10 * Math.log10(meanPower(index)))), "accent", 2);
}

const ROWS = { fp: 4, af: 3, f: 2, fc: 1, ft: 1, c: 0, t: 0, cp: -1, tp: -1, p: -2, po: -3, o: -4 };
const OLD_NAMES = { t3: "t7", t4: "t8", t5: "p7", t6: "p8" };

/** Where an electrode of the 10-10 system lies on a head of radius 1, or null. A bipolar pair shows at its first. */
function placeOnHead(name) {
  const first = name.toLowerCase().replace(/^eeg\W*/, "").split(/[^a-z0-9]/)[0];
  const [, letters, number] = /^([a-z]+?)(z|\d+)$/.exec(OLD_NAMES[first] ?? first) ?? [];
  if (!Object.hasOwn(ROWS, letters)) return null;
  const row = ROWS[letters];
  const outward = number === "z" ? 0 : Math.abs(row) === 4 ? 1 : Math.ceil(number / 2) / 4;
  const angle = (row * Math.PI) / 10;
  const y = (row / 4) * (1 - outward) + Math.sin(angle) * outward;
  return [(number % 2 ? -1 : 1) * outward * Math.cos(angle) * 0.8, y * 0.8];
}

/** `electrodes` are {name, tone}. Those with no known place are set in rows below the head. */
export function drawHead(canvas, electrodes) {
  const [pen, width, height] = begin(canvas);
  const others = electrodes.filter(({ name }) => !placeOnHead(name));
  const columns = Math.max(1, Math.floor(width / 90));
  const below = 18 * Math.ceil(others.length / columns);
  const radius = Math.max(20, Math.min(width, height - below - 12) / 2 - 6);
  const [x, y] = [width / 2, radius + 12];
  line(pen, [[x - 10, y - radius + 1], [x, y - radius - 9], [x + 10, y - radius + 1]], "dim", 1.5);
  circle(pen, x, y, radius);
  pen.stroke();
  const size = Math.min(13, radius / (electrodes.length > 21 ? 10 : 8.6));
  for (const { name, tone } of electrodes) {
    const [place, index] = [placeOnHead(name), others.findIndex((other) => other.name === name)];
    const spot = place
      ? [x + place[0] * radius, y - place[1] * radius]
      : [6 + (index % columns) * 90, height - below + 9 + 18 * Math.floor(index / columns)];
    circle(pen, ...spot, place ? size : 5);
    Object.assign(pen, { fillStyle: colour(tone), font: `${place ? size * 0.85 : 11}px system-ui, sans-serif` }).fill();
    if (place) label(pen, name.split("-")[0], ...spot, "center", "back");
    else label(pen, name, spot[0] + 10, spot[1]);
  }
}
