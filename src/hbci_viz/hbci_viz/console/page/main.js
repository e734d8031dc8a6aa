import { CarerPage } from "./carer.js";
import { $ } from "./dom.js";
import { Link } from "./link.js";
import { RiderScreen } from "./rider.js";
import { Sounds } from "./sounds.js";
import { Visitor } from "./visitor.js";

const view = location.pathname.slice(1) || "both";
document.body.classList.add(view);
document.querySelector(`nav a[href="${location.pathname}"]`).ariaCurrent = "page";

const send = (button, fields) => link.send(button, fields);
const parts = [new Visitor(send)];
if (view !== "carer") parts.push(new RiderScreen(send));
if (view !== "rider") parts.push(new CarerPage(send));
const sounds = new Sounds();

const link = new Link(view !== "rider", (state) => {
  $("no-link").hidden = Boolean(state);
  document.body.classList.toggle("offline", !state);
  for (const part of parts) part.show(state);
  if (state) sounds.follow(state);
});
