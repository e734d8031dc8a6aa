// The seizure warning, and the flicker's size and contrast. Consent lasts only until the page is reloaded.

import { $, setText } from "./dom.js";

const STORED = "hbci-flicker-1"; // the number is the format's version

export class Consent {
  accepted = false;
  #asked = false;

  constructor(flicker) {
    this.flicker = flicker;
    const { size = 80, contrast = 70 } = load();
    $("size").value = size;
    $("contrast").value = contrast;
    $("size").oninput = $("contrast").oninput = () => this.#apply(true);
    $("accept").onclick = () => this.#decide(true);
    $("decline").onclick = $("targets").onclick = () => this.#decide(false);
    $("flicker-settings").onclick = () => this.#ask();
    addEventListener("keydown", (event) => event.key === "Escape" && this.#decide(false));
    this.#apply(false);
  }

  askOnce() {
    if (!this.#asked) this.#ask();
  }

  #ask() {
    this.#decide(false);
    this.#asked = true;
    $("warning").show(); // not modal: the stop button must stay within reach
  }

  #decide(accepted) {
    this.accepted = accepted;
    if (!accepted) this.flicker.run(false);
    $("warning").close();
    setText($("flicker-settings"), `Flicker: ${accepted ? "allowed" : "off"}`);
  }

  #apply(store) {
    const [size, contrast] = [$("size").valueAsNumber, $("contrast").valueAsNumber];
    $("rider").style.setProperty("--size", size / 100);
    this.flicker.contrast = contrast / 100;
    if (store) localStorage.setItem(STORED, JSON.stringify({ size, contrast }));
  }
}

function load() {
  try {
    return JSON.parse(localStorage.getItem(STORED)) ?? {};
  } catch {
    return {};
  }
}
