// Flicker computed from each frame's time, so its frequency is right at any refresh rate and after a dropped frame.

const GAMMA = 2.2;
const HIGHEST_SHARE = 0.45; // of the refresh rate: nearer to half of it, the flicker beats with its own alias
const FRAMES_KEPT = 120;
const FRAMES_TO_JUDGE = 20;

/** The grey level, 0 to 255, at which the screen's light is a sine of `frequency` around half its full power. */
export function level(seconds, frequency, contrast) {
  const light = 0.5 + 0.5 * contrast * Math.sin(2 * Math.PI * frequency * seconds);
  return Math.round(255 * light ** (1 / GAMMA));
}

export class Flicker {
  lights = []; // {element, frequency}
  running = false;
  contrast = 1;
  refreshRate = 0; // 0 until it has been measured
  dropped = 0; // frames lost while flickering
  #intervals = [];
  #last = 0;
  #frames = 0;

  constructor() {
    requestAnimationFrame((time) => this.#draw(time));
  }

  canShow(frequency) {
    return frequency <= HIGHEST_SHARE * this.refreshRate;
  }

  /** The share of recent frames that came late. */
  get recentLoss() {
    return this.#intervals.filter((interval) => this.#missed(interval)).length / FRAMES_KEPT;
  }

  run(running) {
    this.running = running;
    if (!running) for (const { element } of this.lights) element.style.backgroundColor = "";
  }

  #missed(interval) {
    return Math.max(0, Math.round((interval * this.refreshRate) / 1000) - 1);
  }

  #draw(time) {
    requestAnimationFrame((next) => this.#draw(next));
    const interval = time - this.#last;
    this.#last = time;
    if (interval < 1000) this.#measure(interval); // longer means that the page was hidden
    if (!this.running) return;
    for (const { element, frequency } of this.lights) {
      const grey = level(time / 1000, frequency, this.contrast);
      element.style.backgroundColor = this.canShow(frequency) ? `rgb(${grey} ${grey} ${grey})` : "";
    }
  }

  #measure(interval) {
    if (this.running) this.dropped += this.#missed(interval);
    this.#intervals.push(interval);
    if (this.#intervals.length > FRAMES_KEPT) this.#intervals.shift();
    if (++this.#frames % FRAMES_TO_JUDGE) return;
    // Frame times may be rounded to a millisecond, so average those near the median.
    const median = [...this.#intervals].sort((a, b) => a - b)[this.#intervals.length >> 1];
    const usual = this.#intervals.filter((one) => Math.abs(one - median) <= 0.25 * median);
    this.refreshRate = (1000 * usual.length) / usual.reduce((sum, one) => sum + one);
  }
}
