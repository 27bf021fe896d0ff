// A figure's session with a kernel. It keeps the kernel's last answer and the actions that are not
// yet answered, and from the two it works out which frame to show. So no late answer undoes a move.

import { isSlider } from "./stops.js";
import { Store, keyOf, unpack } from "./store.js";

const isDrag = (action) => action?.[0] === "drag" || action?.[0] === "drop";
const subject = (action) => keyOf(isDrag(action) ? action.slice(1, 3) : action.slice(0, 2));

export class KernelSession {
  constructor(model, onChange) {
    Object.assign(this, { model, onChange, controls: model.get("setup").controls });
    this.presets = new Map(model.get("setup").presets);
    this.store = new Store(this.controls);
    this.page = Math.random().toString(36).slice(2);
    this.pending = []; // [number, action]
    this.count = this.edition = 0;
    this.place = ["away", null];
    model.on("change:frame", () => {
      this.answered();
      onChange();
      // Python has dropped the prepared frames, so ask for them again.
      if (this.place[0] !== "away" && this.edition !== model.get("hand").edition) this.report();
    });
    model.on("msg:custom", async ({ edition }, buffers) => {
      if (edition === undefined) return;
      const batch = await unpack(buffers[0]);
      if (!this.isCurrent(edition)) return;
      this.store.take(batch);
      if (this.pending.length) onChange();
    });
    this.answered();
  }

  isCurrent(edition) {
    if (edition > this.edition) this.store.clear();
    this.edition = Math.max(edition, this.edition);
    return edition === this.edition;
  }

  answered() {
    this.answer = { frame: JSON.parse(this.model.get("frame")), stage: this.model.get("stage") };
    const { edition, done } = this.answer.frame;
    this.isCurrent(edition);
    this.answeredDrag = this.drags?.get(done[this.page]);
    this.pending = this.pending.filter(([number]) => number > (done[this.page] ?? 0));
    if (!this.pending.length) this.drags = new Map();
  }

  act(action) {
    const last = this.pending.at(-1)?.[1];
    // A move replaces the one before it, if that was of the same slider or point.
    const moves = isDrag(action) || (action[0] === "set" && this.isSlider(action[1]));
    if (moves && last && subject(last) === subject(action)) this.pending.pop();
    this.pending.push([++this.count, action]);
    if (isDrag(action)) this.drags.set(this.count, action);
    this.onChange();
    this.report();
  }

  near(place, which = null) {
    if (keyOf(place, which) === keyOf(...this.place)) return;
    this.place = [place, which];
    this.report();
  }

  report() {
    const { page, edition, pending, place } = this;
    this.model.set("hand", { page, edition, actions: [...pending], near: place });
    this.model.save_changes();
  }

  isSlider(name) {
    return isSlider(this.controls[this.store.slots.get(name) - 1]);
  }

  // The state that the kernel will reach, or null if only it can tell. After a drag that is the
  // nearest `node` of a grid, and `exact` is false until a preset starts afresh.
  expected() {
    const store = this.store;
    let [state, node, exact] = [this.answer.frame.state, null, true];
    for (const [, action] of this.pending) {
      const [kind, ...details] = action;
      const grid = state && store.grid(state, details.slice(0, 2));
      node = isDrag(action) && grid ? store.nearestNode(grid, ...details.slice(2)) : null;
      if (kind === "preset") [state, exact] = [this.presets.get(details[0]), true];
      else if (isDrag(action)) [state, exact] = [node?.state, false];
      else if (!state || (kind === "click" && grid))
        continue; // that case is selected already
      else if (kind === "set" && this.isSlider(details[0])) {
        state = store.having(state, [details[0]], [details[1]]);
      } else state = store.link(state, action);
    }
    return { state: state ?? null, node, exact };
  }

  // What to show, as `Figure.show` takes it, with `late` for a frame of an earlier state.
  view() {
    const last = this.pending.at(-1)?.[1];
    if (!last) return (this.shown = this.answer);
    const { state, node, exact } = this.expected();
    const drag = isDrag(last) ? last : null;
    const { frame: answer, stage } = this.answer;
    let frame = state && (exact || node) && this.store.frame(state);
    const earlier = this.answeredDrag;
    if (node && earlier && subject(earlier) === subject(last)) {
      if (node.to(earlier.slice(3)) < node.gap) frame = answer; // nearer than the node
    }
    if (exact && keyOf(state) === keyOf(answer.state)) frame = answer;
    if (frame) {
      this.shownAt = this.count;
      this.shown = {
        frame,
        stage: frame.stage === stage.id ? stage : this.store.stages.get(frame.stage),
      };
      return { ...this.shown, drag, late: last[0] === "drop" };
    }
    if ((answer.done[this.page] ?? 0) >= (this.shownAt ?? 0)) this.shown = this.answer;
    return { ...this.shown, drag, late: true, awaited: exact && state };
  }
}
