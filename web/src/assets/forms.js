// Saving a draft as it is typed, and sending each form once and in its turn.

import { cellOf } from "./grid.js";
import { mainOf, NO_ANSWER, renew, reportTrouble } from "./renew.js";

const TOO_LARGE = 413;

/** The save in progress, so that saves and submissions reach the server in order. */
let saving = Promise.resolve();
/** Whether a save is still to begin, which will then send whatever has been typed meanwhile. */
let isQueued = false;
let isSending = false;

/**
 * The controls of a form that hold text or a choice, each with what it holds.
 * @param {HTMLFormElement} form
 */
function valuesOf(form) {
  const typed = "input:not([type]), textarea, select";
  /** @type {NodeListOf<HTMLInputElement | HTMLTextAreaElement | HTMLSelectElement>} */
  const controls = form.querySelectorAll(typed);
  return new Map([...controls].map((control) => [control, control.value]));
}

/**
 * Sends a form, and shows what the server made of it.
 * @param {HTMLFormElement} form
 * @param {Record<string, string | File>} more
 */
function save(form, more) {
  if (isQueued && Object.keys(more).length === 0) return saving;
  isQueued = true;
  saving = saving.then(async () => {
    isQueued = false;
    const sent = valuesOf(form);
    const body = new FormData();
    // A grid has thousands of cells, of which few have changed.
    const cells = [...form.querySelectorAll("input")].filter((input) => input.closest(".grid"));
    const asShown = cells.filter((cell) => cell.value === cell.defaultValue);
    const leftOut = new Set(["file", ...asShown.map((cell) => cell.name)]);
    for (const [name, value] of new FormData(form))
      if (!leftOut.has(name)) body.append(name, value);
    for (const [name, value] of Object.entries(more)) body.append(name, value);
    const address = form.getAttribute("action") ?? "";
    const response = await fetch(address, { method: "POST", body }).catch(() => null);
    const fresh = response && (await mainOf(response).catch(() => null));
    if (!response?.ok || !fresh) {
      const cause = response?.status === TOO_LARGE ? "It is too large for a page." : NO_ANSWER;
      const said = fresh?.querySelector(".fault")?.textContent ?? cause;
      return reportTrouble(`Your last change has not been saved. ${said}`);
    }
    await renew(fresh);
    history.replaceState(null, "", response.url);
    // What has been typed since is newer than the answer.
    for (const [control, value] of sent) {
      const answer =
        control instanceof HTMLSelectElement
          ? (control.querySelector("[selected]")?.getAttribute("value") ?? value)
          : control.defaultValue;
      if (control.value === value && answer !== value) control.value = answer;
    }
  });
  return saving;
}

document.addEventListener("change", ({ target }) => {
  if (!(target instanceof Element) || target.closest("[data-follows]")) return;
  const form = target.closest("form[data-saves]");
  const file = target instanceof HTMLInputElement && target.files?.[0];
  if (form instanceof HTMLFormElement) save(form, file ? { file } : {});
});

// The server reads a pasted block, as it reads a file.
document.addEventListener("paste", async (event) => {
  const cell = cellOf(event);
  const block = event.clipboardData?.getData("text/plain") ?? "";
  if (!cell?.form || !/[\t;\r\n]/.test(block.replace(/[\r\n]+$/, ""))) return;
  event.preventDefault();
  await save(cell.form, { block, "block at": cell.name });
  document.querySelector("#faults .fault")?.scrollIntoView({ block: "nearest" });
});

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (!(form instanceof HTMLFormElement) || !form.hasAttribute("data-saves") || isSending) return;
  event.preventDefault();
  await saving;
  // A form cannot be submitted from within its own submit event.
  setTimeout(() => {
    isSending = true;
    form.requestSubmit(event.submitter?.isConnected ? event.submitter : null);
    isSending = false;
  });
});

// The second click of a double click may land on the next page, where it would press something else.
document.addEventListener("click", (event) => {
  if (event.detail > 1 && event.target instanceof Element && event.target.closest("button")) {
    event.preventDefault();
  }
});
