// Tones for a rider who cannot look: a change of mode, each second of closed eyes, and each calibration cue.

import { $, setText } from "./dom.js";

const RING_MS = 2000;

export class Sounds {
  #context = null;
  #muted = false;
  #before = {};
  #rangAt = -RING_MS;

  constructor() {
    // Browsers keep a page silent until it has been touched.
    addEventListener("click", (event) => {
      if (event.target === $("sound") && this.#context) this.#muted = !this.#muted;
      this.#context ??= new AudioContext();
      setText($("sound"), this.#muted ? "Turn sound on" : "Sound: on");
    });
  }

  follow({ mode, cue, decoders, carer }) {
    const closedFor = mode.switch_name === "eyes_closed" ? (decoders.eyes_closed?.pressed_for ?? 0) : 0;
    const before = this.#before;
    const now = { mode: mode.name ?? before.mode, seconds: Math.floor(closedFor), cue: `${cue.phase}${cue.trial}` };
    this.#before = now;
    if (before.mode && now.mode !== before.mode) {
      // Falling for off; otherwise rising, with one more note for each later mode.
      const place = mode.modes.indexOf(now.mode);
      this.#play(place > 0 ? Array.from({ length: place + 1 }, (_, note) => 523 * 1.26 ** note) : [523, 330]);
    }
    if (now.seconds > before.seconds) this.#play([600 + 50 * Math.min(now.seconds, 12)]);
    if (before.cue && now.cue !== before.cue) this.#play([cue.phase === "task" ? 880 : 440]);
    if (carer?.called && performance.now() - this.#rangAt > RING_MS) {
      this.#rangAt = performance.now();
      this.#play([988, 784, 988, 784]);
    }
  }

  #play(notes) {
    const context = this.#context;
    if (!context || this.#muted) return;
    notes.forEach((frequency, index) => {
      const start = context.currentTime + 0.16 * index;
      const tone = new OscillatorNode(context, { frequency });
      const volume = new GainNode(context, { gain: 0 });
      volume.gain.setTargetAtTime(0.25, start, 0.005);
      volume.gain.setTargetAtTime(0, start + 0.1, 0.02);
      tone.connect(volume).connect(context.destination);
      tone.start(start);
      tone.stop(start + 0.25);
    });
  }
}
