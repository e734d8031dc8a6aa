// The rider's screen: the targets, the evidence for each, and one message.

import { Consent } from "./consent.js";
import { $, CALIBRATING, fill, make, makeBar, rebuild, setText, words } from "./dom.js";
import { Flicker } from "./flicker.js";

const CHOSEN = 0.5; // the probability at which a label becomes a command
const ARROWS = { forward: "↑", left: "←", right: "→", back: "↓" };
const SWITCHES = { clench: "Clench", eyes_closed: "Close your eyes", eye_movement: "Glance aside" };
const GESTURES = {
  single: "once", double: "twice", triple: "three times", held: "and hold",
  short: "for 4 s", medium: "for 7 s", long: "for 10 s",
};
const LOSS_TO_REPORT = 0.05;

export class RiderScreen {
  #flicker = new Flicker();
  #consent = new Consent(this.#flicker);
  #toldAt = 0;

  constructor(send) {
    this.send = send;
  }

  show(state) {
    const { mode = {}, cue = {} } = state ?? {};
    const calibrating = CALIBRATING.includes(cue.phase);
    const title = !state ? "No link" : calibrating ? "Calibration" : (mode.name ?? "Waiting");
    setText($("mode"), words(title), mode.decoders?.length && !calibrating ? "on" : "");
    setText($("reason"), calibrating ? `Trial ${cue.trial} of ${cue.trials}` : (mode.reason ?? ""));
    setText($("hints"), calibrating ? "" : hints(mode));
    const targets = state ? targetsOf(state) : [];
    this.#showTargets(targets, state);
    const wanted = this.#flicker.lights.length > 0 && stimuliOn(state);
    if (wanted) this.#consent.askOnce();
    this.#flicker.run(wanted && this.#consent.accepted);
    const [message, detail, tone] = state ? news(state) : ["", "Call your carer.", "warn"];
    setText($("message"), message);
    setText($("detail"), detail || (wanted && !this.#consent.accepted ? "The flicker is off." : ""), tone);
    $("cue-progress").hidden = !(calibrating && cue.duration);
    fill($("cue-progress"), cue.age / cue.duration);
    this.#reportDisplay();
  }

  #showTargets(targets, state) {
    const flicker = this.#flicker;
    const refused = (target) => target.frequency > 0 && flicker.refreshRate > 0 && !flicker.canShow(target.frequency);
    rebuild($("targets"), targets.map((target) => ({ ...target, refused: refused(target) })), (all) => {
      const compass = all.length > 0 && all.every((target) => target.command in ARROWS);
      const reversing = all.some((target) => target.command === "back");
      $("stage").className = compass ? `compass ${reversing ? "reversing" : ""}` : all.length > 4 ? "many" : "";
      const cards = all.map(makeTarget);
      flicker.lights = all
        .map((target, index) => ({ element: cards[index].querySelector(".light"), frequency: target.frequency }))
        .filter((light) => light.frequency);
      return cards;
    });
    targets.forEach((target, index) => {
      const card = $("targets").children[index];
      fill(card.querySelector(".bar"), evidence(state, target.label) / CHOSEN);
      card.classList.toggle("cued", CALIBRATING.includes(state.cue.phase) && state.cue.label === target.label);
    });
  }

  #reportDisplay() {
    const flicker = this.#flicker;
    if (!flicker.refreshRate || performance.now() - this.#toldAt < 1000) return;
    this.#toldAt = performance.now();
    const rate = Math.round(flicker.refreshRate);
    setText($("display"), `${rate} Hz display, ${flicker.dropped} frames dropped`);
    const refused = flicker.lights.map((light) => light.frequency).filter((frequency) => !flicker.canShow(frequency));
    const losing = flicker.running && flicker.recentLoss > LOSS_TO_REPORT;
    const trouble = refused.length
      ? `the rider's ${rate} Hz display cannot show ${refused.join(" or ")} Hz; choose lower frequencies`
      : losing ? `the rider's display drops frames (${flicker.dropped} so far); close other programs on it` : "";
    if (trouble) this.send("display", { trouble });
  }
}

/** With no fusion node to say so, as in the `signals` system, a calibration's own cues turn the flicker on. */
function stimuliOn({ mode, cue }) {
  return mode.name ? mode.stimuli_on : ["prepare", "task", "rest"].includes(cue.phase) && cue.age < cue.duration + 1;
}

export function targetsOf({ mode, cue, menu, targets }) {
  const frequencyOf = (label) => (targets.includes(label) ? Number(label) : 0);
  if (CALIBRATING.includes(cue.phase)) {
    const lights = cue.decoder === "ssvep" ? targets : [];
    return lights.map((label, index) => ({ label, frequency: Number(label), command: "", meaning: `Light ${index + 1}` }));
  }
  return (mode.labels ?? []).map((label, index) => {
    const [command, target] = mode.commands[index].split(":");
    const item = command === "select" ? menu.items?.[target - 1] : undefined;
    const meaning = item ?? words(command === "goto" ? target : `${command} ${target ?? ""}`.trim());
    return { label, frequency: frequencyOf(label), command, meaning };
  });
}

function makeTarget({ label, frequency, command, meaning, refused }) {
  const inWords = refused ? `Cannot show ${label} Hz` : frequency ? "" : words(label);
  const light = make("div", inWords ? "light words" : "light", inWords || (ARROWS[command] ?? "+"));
  const card = make("div", meaning ? "target" : "target unused");
  card.append(make("div", "frame", light), makeBar(), make("div", "meaning", meaning));
  card.dataset.label = label;
  if (command in ARROWS) card.style.gridArea = command;
  return card;
}

function evidence({ mode, decoders }, label) {
  const usable = (mode.decoders ?? []).map((name) => decoders[name]).filter((decoder) => decoder?.reliability > 0);
  const each = usable.map((decoder) => decoder.probabilities[decoder.labels.indexOf(label)] ?? 0);
  return each.reduce((sum, probability) => sum + probability / each.length, 0);
}

/** The message, its detail and the detail's tone. */
function news({ mode, cue, menu, guard, intent }) {
  if (CALIBRATING.includes(cue.phase)) return [cue.text, "", ""];
  if (guard.emergency_stop) return ["Stopped", guard.message, "warn"];
  if (cue.phase && cue.age < 10) return [cue.phase === "done" ? "Calibration is done" : "Calibration has ended", "", ""];
  if (mode.commands?.some((command) => /^(select|activate)/.test(command))) {
    return [menu.title ?? "", menu.message ?? "", { done: "good", failed: "bad" }[menu.status] ?? ""];
  }
  if (mode.name && !mode.decoders.length && !mode.driving_enabled) return [mode.modes.length ? "Resting" : "", "", ""];
  const last = intent.command && intent.age < 20 ? `${ARROWS[intent.command] ?? ""} ${intent.command}`.trim() : "";
  return [last, guard.rule ? guard.message : "", guard.stopped ? "warn" : ""];
}

function hints({ switch_name: name, gestures, destinations, driving_enabled: driving }) {
  if (!name) return "";
  const how = SWITCHES[name] ?? words(name);
  const ways = gestures.map((gesture, index) => `${how} ${GESTURES[gesture]}: ${words(destinations[index])}`);
  return [...(driving ? [`${how}: stop`] : []), ...ways].join("  ·  ");
}
