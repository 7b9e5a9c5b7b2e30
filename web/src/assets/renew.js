// Bringing the page up to date with a newer copy of itself, without moving the focus.

import { makeOneStop } from "./grid.js";

export const NO_ANSWER = "The server does not answer. Start it again, and use its new address.";
const LONGEST_CLICK_MS = 1000;

/**
 * The main part of the page in a response, if it is a page.
 * @param {Response} response
 */
export async function mainOf(response) {
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  makeOneStop(page);
  for (const element of page.querySelectorAll("[autofocus]")) element.removeAttribute("autofocus");
  return page.querySelector("main");
}

/** The click in progress. It would miss if the page moved between the press and the release. */
let clicking = Promise.resolve();

document.addEventListener("pointerdown", ({ target }) => {
  if (!(target instanceof Element && target.closest("a, button, label, summary"))) return;
  clicking = new Promise((resolve) => {
    document.addEventListener("click", () => setTimeout(resolve), { once: true });
    setTimeout(resolve, LONGEST_CLICK_MS);
  });
});

/**
 * Makes the page like `fresh`. What the user has typed, ticked, chosen or unfolded stays.
 * @param {Element} fresh
 */
export async function renew(fresh) {
  await clicking;
  const main = document.querySelector("main");
  if (main) patch(main, fresh);
  document.getElementById("trouble")?.remove();
}

/**
 * Says across the top of the window why the page cannot be trusted, until it is next renewed.
 * @param {string} text
 */
export function reportTrouble(text) {
  const notice = document.getElementById("trouble") ?? document.createElement("p");
  Object.assign(notice, { id: "trouble", role: "alert" });
  if (notice.textContent === text) return;
  notice.textContent = text;
  document.body.append(notice);
}

/**
 * @param {Node} old
 * @param {Node} fresh
 */
function patch(old, fresh) {
  if (old.isEqualNode(fresh)) return;
  if (!(old instanceof Element && fresh instanceof Element)) {
    old.nodeValue = fresh.nodeValue;
    return;
  }
  const chosen = old instanceof HTMLSelectElement ? old.value : null;
  for (const name of old.getAttributeNames()) {
    if (name !== "open" && !fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  patchChildren(old, fresh);
  if (old instanceof HTMLSelectElement && [...old.options].some(({ value }) => value === chosen)) {
    old.value = chosen ?? "";
  }
}

/**
 * A child with an id is found wherever it is among the rest. Others are matched by their place.
 * @param {Element} old
 * @param {Element} fresh
 */
function patchChildren(old, fresh) {
  const idOf = (/** @type {Node} */ node) => (node instanceof Element ? node.id : "");
  /** @type {ChildNode | null} */
  let next = old.firstChild;
  const removeUpTo = (/** @type {Node | null} */ end) => {
    while (next && next !== end) {
      const passed = next;
      next = next.nextSibling;
      passed.remove();
    }
  };
  for (const child of [...fresh.childNodes]) {
    let match = next;
    while (match && idOf(child) && idOf(match) !== idOf(child)) match = match.nextSibling;
    if (match?.nodeName === child.nodeName && idOf(match) === idOf(child)) {
      removeUpTo(match);
      patch(match, child);
      next = match.nextSibling;
    } else {
      old.insertBefore(child, next);
    }
  }
  removeUpTo(null);
}
