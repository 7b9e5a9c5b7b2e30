// The keys of a grid of values. It is one stop for Tab, and the arrow keys move within it.

/** @param {Document} page */
export function makeOneStop(page) {
  const stop = document.querySelector(".grid input:not([tabindex])")?.id;
  for (const input of page.querySelectorAll(".grid input")) {
    if (input.id !== stop) input.setAttribute("tabindex", "-1");
  }
}

/**
 * The cell of a grid at which an event happened, if it did at one.
 * @param {Event} event
 */
export function cellOf({ target }) {
  return target instanceof HTMLInputElement && target.closest(".grid") ? target : null;
}

document.addEventListener("focusin", (event) => {
  const cell = cellOf(event);
  if (!cell) return;
  document.querySelector(".grid input:not([tabindex])")?.setAttribute("tabindex", "-1");
  cell.removeAttribute("tabindex");
});

document.addEventListener("keydown", (event) => {
  const input = cellOf(event);
  const [cell, row] = [input?.closest("td"), input?.closest("tr")];
  if (!input || !cell || !row || event.shiftKey || event.altKey) return;
  const isWhole = input.selectionStart === 0 && input.selectionEnd === input.value.length;
  const isAtEnd = input.selectionStart === input.value.length;
  const below = row.nextElementSibling?.children[cell.cellIndex] ?? cell;
  /** @type {Record<string, Element | false | null>} */
  const neighbours = {
    ArrowUp: row.previousElementSibling?.children[cell.cellIndex] ?? cell,
    ArrowDown: below,
    Enter: below,
    ArrowLeft: (isWhole || input.selectionEnd === 0) && cell.previousElementSibling,
    ArrowRight: (isWhole || isAtEnd) && cell.nextElementSibling,
  };
  const neighbour = neighbours[event.key];
  if (!neighbour) return;
  event.preventDefault();
  const next = neighbour.querySelector("input") ?? input;
  // To leave a cell saves it, even at the edge of the grid.
  input.blur();
  next.focus();
  next.select();
});

makeOneStop(document);
