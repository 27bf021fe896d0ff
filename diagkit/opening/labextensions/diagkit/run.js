// Runs cells without what Run All would also do: move the cursor, scroll, and blank every figure.

import { sourceOf } from "./plan.js";

const OUTPUTS = ["stream", "display_data", "execute_result"];

// A Python kernel that has run nothing else, whose variables the lesson might overwrite.
export async function suitsLesson(kernel, lesson) {
  if ((await kernel.info).language_info.name !== "python") return false;
  const request = { hist_access_type: "range", session: 0, start: 1, raw: true, output: false };
  const { content } = await kernel.requestHistory(request);
  const known = (code) => lesson.some(({ source }) => source === code.trimEnd());
  return content.status === "ok" && content.history.every(([, , code]) => known(code));
}

// A stored output stays until a new one comes, so a cell that fails at once loses nothing.
async function runCell(kernel, cell) {
  const { model } = cell;
  const code = sourceOf(cell);
  const request = { code, stop_on_error: true, allow_stdin: false };
  const future = kernel.requestExecute(request, false, { cellId: model.id });
  const untouched = () =>
    !cell.isDisposed && sourceOf(cell) === code && model.executionState !== "running";
  let shown = false;
  future.onIOPub = (message) => {
    if (!OUTPUTS.includes(message.header.msg_type) || !untouched()) return;
    shown = true;
    cell.outputArea.future = future; // clears the outputs, and takes over onIOPub
    model.trusted = true; // only now: the stored outputs may be anybody's
    future.onIOPub(message);
  };
  const { content } = await future.done;
  if (!untouched()) return;
  if (content.status === "ok" && !shown) model.outputs.clear();
  if (content.status === "ok" || shown) model.executionCount = content.execution_count;
}

// All are sent together, so that a cell which the student runs meanwhile comes after them.
export async function runCells(kernel, cells) {
  await Promise.allSettled(cells.map((cell) => runCell(kernel, cell)));
}
