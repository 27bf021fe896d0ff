// Page Down and Page Up, the keys that a presenter's remote sends, turn the page between cells,
// so that an explorer arrives whole.
const SLACK = 2;
// The workbench is taller than a screen, so its form, figure and tables count as cells.
const PARTS = ".jp-Cell:not(:has(.diagkit-bench)), .diagkit-bench > *";

function shownCells() {
  return [...document.querySelectorAll(PARTS)]
    .map((cell) => ({
      top: cell.getBoundingClientRect().top,
      // The blank below a question need not be seen.
      bottom: (cell.querySelector(".diagkit-predict") ?? cell).getBoundingClientRect().bottom,
    }))
    .filter((box) => box.bottom > box.top);
}

function distanceDown(screen) {
  const cut = shownCells().find((box) => box.bottom > screen + SLACK);
  if (!cut) return 0;
  return cut.top > SLACK ? cut.top : 0.9 * screen; // the latter for a cell taller than the screen
}

function distanceUp(screen) {
  const first = shownCells().find((box) => box.top < -SLACK && box.top >= -screen - SLACK);
  return first ? first.top : -0.9 * screen;
}

// Capturing, because a slider that was just moved has the focus and would take the key as a step.
document.addEventListener(
  "keydown",
  (event) => {
    const distance = { PageDown: distanceDown, PageUp: distanceUp }[event.key];
    if (!distance || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    event.stopPropagation();
    document.getElementById("rendered_cells").scrollBy(0, distance(window.innerHeight));
  },
  { capture: true },
);
