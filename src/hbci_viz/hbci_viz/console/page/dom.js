// Small helpers for the page. All text goes through textContent, so a device's name can never become markup.

export const $ = (id) => document.getElementById(id);

export function make(tag, className = "", ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

export function setText(element, text, className) {
  if (element.textContent !== text) element.textContent = text;
  if (className !== undefined) element.className = className;
}

const built = new WeakMap();

/** Rebuild the children only when `content` changes, so that a button is not replaced under a finger. */
export function rebuild(element, content, build) {
  const key = JSON.stringify(content);
  if (built.get(element) === key) return;
  built.set(element, key);
  element.replaceChildren(...build(content));
}

export const makeBar = () => make("div", "bar", make("div"));

export function fill(bar, share) {
  bar.firstElementChild.style.transform = `scaleX(${Math.max(0, Math.min(1, share))})`;
}

export const words = (name) => name.replaceAll("_", " ");

export const CALIBRATING = ["prepare", "task", "rest", "paused", "training"];
