// The carer's page: the stop button, the other controls, and how everything is.

import { $, CALIBRATING, fill, make, makeBar, rebuild, setText, words } from "./dom.js";
import { drawChair, drawHead, drawSpectrum, drawTraces } from "./plots.js";

const DECODERS = ["ssvep", "clench", "eyes_closed", "eye_movement", "motor,emg_hands", "motor", "emg_hands", "mental_task", "concentration"];

export class CarerPage {
  #drawn = "";
  #recording = false;

  constructor(send) {
    this.send = send;
    // A stop does not wait for the finger to lift. `click` with no pointer is the keyboard.
    for (const button of [$("stop"), $("stop-too")]) {
      button.onpointerdown = () => send("stop");
      button.onclick = (event) => event.detail === 0 && send("stop");
    }
    $("reset").onclick = () => send("reset");
    $("call").onclick = () => send("answer_call");
    $("record").onclick = () => send("record", { data: !this.#recording });
  }

  show(state) {
    if (!state?.carer) return;
    const { carer, guard } = state;
    this.#showControls(state);
    showDecoders(state.decoders);
    const hasChair = Boolean(carer.chair.footprint);
    $("call").hidden = !carer.called;
    $("chair-card").hidden = !hasChair;
    $("gaze-card").hidden = !carer.gaze;
    document.body.classList.toggle("no-view", !hasChair && !carer.gaze);
    if (carer.gaze && $("gaze").complete) $("gaze").src = `/gaze.jpg?${Date.now()}`;
    const picture = JSON.stringify(carer);
    if (picture === this.#drawn) return;
    this.#drawn = picture;
    if (hasChair) {
      const tone = guard.emergency_stop ? "bad" : guard.rule ? "warn" : "good";
      drawChair($("chair"), carer.chair, tone);
      setText($("speed"), `${(guard.linear ?? 0).toFixed(2)} m/s`);
      setText($("guard"), guard.message || "The way is clear.", `small ${tone}`);
    }
    showSignals(carer, state.targets);
    showHealth(carer.nodes);
  }

  #button(text, pressed, ...request) {
    const button = make("button", "", text);
    button.ariaPressed = pressed;
    button.onclick = () => this.send(...request);
    return button;
  }

  #showControls({ mode, cue, guard, buttons, notice, carer }) {
    setText($("notice"), notice);
    $("reset").hidden = !guard.emergency_stop;
    $("keys").hidden = !(buttons.includes("act") && mode.name);
    $("modes-row").hidden = !buttons.includes("mode");
    rebuild($("modes"), [mode.modes ?? [], mode.name], ([names, current]) =>
      names.map((name) => this.#button(words(name), name === current, "mode", { name })));
    this.#recording = Boolean(carer.recording);
    $("record-row").hidden = !buttons.includes("record");
    $("record").ariaPressed = this.#recording;
    setText($("record"), this.#recording ? "Stop recording" : "Start recording");
    setText($("recording"), carer.recording);

    const busy = CALIBRATING.includes(cue.phase);
    $("calibration-row").hidden = !buttons.includes("calibrate");
    $("decoder").hidden = busy;
    rebuild($("decoder"), [...(buttons.includes("calibrate_gaze") ? ["gaze"] : []), ...DECODERS], (names) =>
      names.map((name) => new Option(words(name).replace(",", " + "), name)));
    const decoder = busy ? cue.decoder : $("decoder").value;
    const gaze = decoder === "gaze";
    const whileBusy = gaze ? ["redo"] : cue.phase === "training" ? [] : [cue.phase === "paused" ? "resume" : "pause", "redo"];
    const actions = busy ? [...whileBusy, "cancel"] : ["start", gaze ? "correct" : "adapt"];
    rebuild($("calibration"), [actions, decoder], () =>
      actions.map((action) =>
        this.#button(action[0].toUpperCase() + action.slice(1), null, gaze ? "calibrate_gaze" : "calibrate", { action, decoder })));
    setText($("cue"), busy ? `Trial ${cue.trial} of ${cue.trials}: ${cue.text}` : (cue.text ?? ""));
  }
}

function showSignals({ signals, quality }, targets) {
  const electrodes = quality.flatMap(({ channels, verdicts, advice }) =>
    channels.map((name, index) => ({ name, verdict: verdicts[index], advice: advice[index] })));
  const tones = { good: "good", flat: "bad", railed: "bad" };
  drawHead($("head"), electrodes.map(({ name, verdict }) => ({ name, tone: tones[verdict] ?? "warn" })));
  const poor = electrodes.filter(({ verdict }) => verdict !== "good");
  const byAdvice = new Map();
  for (const { name, verdict, advice } of poor) {
    const text = `${verdict}. ${advice}`;
    byAdvice.set(text, [...(byAdvice.get(text) ?? []), name]);
  }
  const lines = [...byAdvice].map(([text, names]) => ["warn", `${names.join(", ")}: ${text}`]);
  const summary = electrodes.length ? ["good", "All electrodes are good."] : ["small", "No verdict yet."];
  showList($("advice"), lines.length ? lines : [summary]);
  drawTraces($("traces"), signals, (name) => poor.some((electrode) => electrode.name === name));
  drawSpectrum($("spectrum"), signals.eeg, targets);
  const scales = Object.entries(signals).map(([name, one]) => `${name.toUpperCase()} ±${Math.round(one.microvolts)} µV`);
  setText($("scale"), scales.length ? `${scales.join(", ")}; ${Object.values(signals)[0].seconds} s` : "");
}

function showDecoders(decoders) {
  const all = Object.entries(decoders);
  rebuild($("decoders"), all.map(([name, { labels }]) => [name, labels]), (layout) =>
    layout.flatMap(([name, labels]) => [
      make("b", "", words(name), make("span")),
      ...labels.flatMap((label) => [make("span", "", words(label)), makeBar(), make("output")]),
    ]));
  const [headings, bars, outputs] = ["b span", ".bar", "output"].map((kind) => $("decoders").querySelectorAll(kind));
  const percent = (share = 0) => `${Math.round(100 * share)}%`;
  all.forEach(([, { reliability }], index) => setText(headings[index], `${percent(reliability)} reliable`));
  all.flatMap(([, { labels, probabilities }]) => labels.map((_, index) => probabilities[index])).forEach((share, index) => {
    fill(bars[index], share);
    setText(outputs[index], percent(share));
  });
}

function showHealth(nodes) {
  const unwell = nodes.filter(({ level }) => level > 0);
  const lines = unwell.map(({ name, level, message }) => [level > 1 ? "bad" : "warn", `${words(name)}: ${message}`]);
  const well = nodes.filter(({ level }) => level === 0).map(({ name }) => words(name));
  showList($("health"), [...lines, ["good", `${well.length} of ${nodes.length} parts are well`], ["small", well.join(", ")]]);
}

function showList(list, lines) {
  rebuild(list, lines, () => lines.map(([tone, text]) => make("li", tone, text)));
}
