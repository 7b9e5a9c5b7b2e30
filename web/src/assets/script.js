// Every page works without this script. It adds saving while typing, pasting, and progress.

/** The save in progress, so that saves and submissions reach the server in order. */
let saving = Promise.resolve();

/** @param {Response} response */
async function pageOf(response) {
  return new DOMParser().parseFromString(await response.text(), "text/html");
}

/**
 * Sends a form, and shows what the server made of each field without moving the focus.
 * @param {HTMLFormElement} form
 */
function save(form) {
  saving = saving.then(async () => {
    const body = new URLSearchParams();
    for (const [name, value] of new FormData(form)) body.append(name, String(value));
    const address = form.getAttribute("action") ?? "";
    const response = await fetch(address, { method: "POST", body }).catch(() => null);
    if (!response) return;
    const page = await pageOf(response);
    for (const old of form.querySelectorAll("[data-live]")) {
      const fresh = page.getElementById(old.id);
      if (fresh && fresh.innerHTML !== old.innerHTML) old.replaceChildren(...fresh.childNodes);
    }
    for (const old of form.querySelectorAll("input[id], select[id]")) {
      for (const name of ["aria-invalid", "title"]) {
        const value = page.getElementById(old.id)?.getAttribute(name);
        if (value) old.setAttribute(name, value);
        else old.removeAttribute(name);
      }
    }
  });
  return saving;
}

/**
 * The grid's inputs by row, and the place of one of them.
 * @param {EventTarget | null} target
 */
function placeInGrid(target) {
  if (!(target instanceof HTMLInputElement)) return null;
  const body = target.closest(".grid tbody");
  if (!body) return null;
  const rows = [...body.children].map((row) => [...row.querySelectorAll("input")]);
  const row = rows.findIndex((inputs) => inputs.includes(target));
  return { rows, row, column: rows[row].indexOf(target), form: target.form };
}

document.addEventListener("change", async ({ target }) => {
  const form = target instanceof Element ? target.closest("form") : null;
  if (form?.hasAttribute("data-saves")) await save(form);
  if (form?.hasAttribute("data-follows") && target instanceof Element) {
    sessionStorage.setItem("focus", target.getAttribute("name") ?? "");
    form.requestSubmit();
  }
});

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (!(form instanceof HTMLFormElement) || form.dataset.saved) return;
  event.preventDefault();
  await saving;
  // A form cannot be submitted from within its own submit event.
  setTimeout(() => {
    form.dataset.saved = "yes";
    form.requestSubmit(event.submitter);
    delete form.dataset.saved;
  });
});

document.addEventListener("paste", (event) => {
  const place = placeInGrid(event.target);
  const text = event.clipboardData?.getData("text/plain").replace(/[\r\n]+$/, "") ?? "";
  const fault = document.getElementById("paste-fault");
  if (!place?.form || !fault || !/[\t\r\n]/.test(text)) return;
  event.preventDefault();
  const block = text.split(/\r\n|\r|\n/).map((line) => line.split("\t"));
  const [high, wide] = [block.length, Math.max(...block.map((cells) => cells.length))];
  const [rows, columns] = [place.rows.length - place.row, place.rows[0].length - place.column];
  fault.hidden = high <= rows && wide <= columns;
  fault.textContent =
    `Nothing was pasted: the block is ${high} by ${wide}, and from this cell there is room for ` +
    `${rows} by ${columns}. A table with headings goes in the box below.`;
  if (!fault.hidden) return fault.scrollIntoView({ block: "nearest" });
  block.forEach((cells, row) => {
    cells.forEach((cell, column) => {
      place.rows[place.row + row][place.column + column].value = cell;
    });
  });
  save(place.form);
});

// A grid is one stop for Tab, and the arrow keys move within it.
document.addEventListener("keydown", (event) => {
  const place = placeInGrid(event.target);
  const input = place?.rows[place.row][place.column];
  if (!place || !input || event.shiftKey) return;
  const whole = input.selectionStart === 0 && input.selectionEnd === input.value.length;
  /** @type {Record<string, number[] | false>} */
  const moves = {
    ArrowUp: [-1, 0],
    ArrowDown: [1, 0],
    Enter: [1, 0],
    ArrowLeft: (whole || input.selectionEnd === 0) && [0, -1],
    ArrowRight: (whole || input.selectionStart === input.value.length) && [0, 1],
  };
  const move = moves[event.key];
  if (!move) return;
  event.preventDefault();
  const next = place.rows[place.row + move[0]]?.[place.column + move[1]];
  next?.focus();
  next?.select();
});
for (const input of [...document.querySelectorAll(".grid input")].slice(1)) {
  input.setAttribute("tabindex", "-1");
}

const focused = document.getElementsByName(sessionStorage.getItem("focus") ?? "");
[...focused].find((control) => control.getAttribute("type") !== "hidden")?.focus();
sessionStorage.removeItem("focus");

const waiting = document.querySelector("[data-poll]");
while (waiting) {
  await new Promise((resolve) => setTimeout(resolve, 300));
  const response = await fetch(location.href).catch(() => null);
  if (!response) {
    waiting.textContent = "The server has stopped. Start it again, and use its new address.";
    break;
  }
  const fresh = (await pageOf(response)).querySelector("[data-poll]");
  if (fresh?.getAttribute("data-poll") !== waiting.getAttribute("data-poll")) {
    location.reload();
    break;
  }
  const [now, before] = [fresh, waiting].map((element) => element?.querySelector("label"));
  if (now && before && now.textContent !== before.textContent) before.replaceWith(now);
}
