// Which cells of an open notebook may run unasked. A lesson is a list of { source, shows, defines }.

export const sourceOf = (cell) => cell.model.sharedModel.getSource().trimEnd();

const codeCells = (panel) =>
  panel.content.widgets.filter((cell) => cell.model.type === "code" && sourceOf(cell));

// The installed lesson that a notebook is a copy of: it has the lesson's name, or all of its code.
export function findLesson(lessons, panel) {
  const name = panel.context.path.split("/").at(-1);
  if (Object.hasOwn(lessons, name)) return lessons[name];
  const sources = new Set(codeCells(panel).map(sourceOf));
  return Object.values(lessons).find(
    (lesson) => lesson.length && lesson.every(({ source }) => sources.has(source)),
  );
}

function showsOnly(cell, text) {
  const outputs = cell.model.outputs.toJSON();
  const shown = outputs.flatMap((output) => output.text ?? output.data?.["text/plain"] ?? "");
  return !outputs.length || shown.join("") === text;
}

// The lesson's cells in order, passing over the student's own. The list ends at a cell that the
// rest may need and that was edited or removed, or at a result that the student's code changed.
export function cellsToRun(lesson, panel) {
  const cells = codeCells(panel);
  const chosen = [];
  let next = 0;
  for (const { source, shows, defines } of lesson) {
    const index = cells.findIndex((cell, i) => i >= next && sourceOf(cell) === source);
    if (index < 0 && defines) break;
    if (index < 0) continue;
    const belowOwnCode = index > chosen.length;
    if (belowOwnCode && !showsOnly(cells[index], shows)) break;
    chosen.push(cells[index]);
    next = index + 1;
  }
  return chosen;
}
