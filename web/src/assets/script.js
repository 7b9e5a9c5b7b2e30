// Every page works without this script. It adds saving while typing, pasting, and progress.

import "./forms.js";
import { mainOf, NO_ANSWER, renew, reportTrouble } from "./renew.js";

const POLL_MS = { waiting: 300, busy: 1000, idle: 4000 };
const LONGEST_WAY_MS = 10_000;

// A page that the browser kept for Back shows what was chosen after it, and runs as they were.
window.addEventListener("pageshow", ({ persisted }) => persisted && location.reload());

// A choice shows at once if it is picked from the open list. Steps by keyboard wait for Enter.
let isStepping = false;
document.addEventListener("pointerdown", () => {
  isStepping = false;
});
document.addEventListener("keyup", () => {
  isStepping = false;
});
document.addEventListener("keydown", (event) => {
  isStepping = !(event.altKey || ["Enter", " ", "F4", "Tab"].includes(event.key));
  if (event.key === "Enter" && event.target instanceof HTMLSelectElement) {
    const choices = event.target.closest("[data-follows].pending");
    if (!choices) return;
    event.preventDefault();
    show(choices);
  }
});
document.addEventListener("change", ({ target }) => {
  const choices = target instanceof Element && target.closest("[data-follows]");
  if (!choices) return;
  if (isStepping || !(target instanceof HTMLSelectElement)) choices.classList.add("pending");
  else show(choices);
});

/** @param {Element} choices */
function show(choices) {
  const button = choices.querySelector("[data-show]");
  if (button instanceof HTMLButtonElement) button.form?.requestSubmit(button);
}

// When a page leads to another view of itself, the focus stays on the control that was used.
const [left, used] = JSON.parse(sessionStorage.getItem("focus") ?? "[]");
const focused = left === location.pathname ? used : "";
window.addEventListener("pagehide", () => {
  // A page that was still waiting may have lacked that control.
  const id = document.activeElement?.id || (document.getElementById("waiting") && focused);
  sessionStorage.setItem("focus", JSON.stringify([location.pathname, id]));
});
window.addEventListener("pageshow", () => {
  if (!focused || document.querySelector("[autofocus]")) return;
  document.getElementById(focused)?.focus({ preventScroll: Boolean(location.hash) });
});

// The ticks of the list are part of its address, so that Back and Reload keep them.
const list = document.querySelector("form[data-ticks]");
list?.addEventListener("change", ({ target }) => {
  if (!(list instanceof HTMLFormElement) || (target instanceof Element && target.id === "find"))
    return;
  const [address, fields] = [new URL(location.href), new FormData(list)];
  for (const name of ["run", "base", "refused"]) {
    address.searchParams.delete(name);
    for (const value of fields.getAll(name)) address.searchParams.append(name, String(value));
  }
  history.replaceState(null, "", address);
});

// A page that waits is renewed for as long as it does, and then loaded again.
const pollOf = (/** @type {ParentNode} */ page) =>
  page.querySelector("[data-poll]")?.getAttribute("data-poll");
let failures = 0;
let leftAt = Number.NEGATIVE_INFINITY;
window.addEventListener("beforeunload", () => {
  leftAt = performance.now();
});
while (pollOf(document)) {
  const pace = !list ? "waiting" : list.hasAttribute("data-idle") ? "idle" : "busy";
  await new Promise((resolve) => setTimeout(resolve, POLL_MS[failures > 1 ? "idle" : pace]));
  if (document.hidden && pace === "idle") continue;
  const asked = location.href;
  const fresh = await fetch(asked)
    .then(mainOf)
    .catch(() => null);
  // To leave the page may cut one request short.
  failures = fresh ? 0 : failures + 1;
  if (failures > 1) reportTrouble(NO_ANSWER);
  if (fresh && pollOf(fresh) !== pollOf(document)) {
    // That would call off the way to another page. After a download, this one stays.
    if (performance.now() - leftAt < LONGEST_WAY_MS) continue;
    location.reload();
    break;
  }
  if (fresh && asked === location.href) await renew(fresh);
}
