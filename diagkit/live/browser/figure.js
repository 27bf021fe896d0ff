// The player: it shows frames that Python drew, in a notebook or a plain page. No statistics here.
// Its session has `act(action)`, `near(place, which)` and, if it knows limits, `limit(hit)`.

import { add, setText, setTexts } from "./dom.js";
import { Panel } from "./panel.js";
import { followPointer, pointAt } from "./pointer.js";

export class Figure {
  constructor(parent, session, free) {
    Object.assign(this, { session, free });
    this.root = add(parent, "div", "diagkit-live tex2jax_ignore mathjax_ignore");
    this.row = add(this.root, "div", "diagkit-panels");
    this.footer = add(this.root, "div", "diagkit-footer");
    this.numbers = add(this.footer, "div", "diagkit-numbers");
    this.messages = add(this.root, "div", "diagkit-messages");
    this.messages.setAttribute("role", "status");
    this.wait = add(this.root, "div", "diagkit-wait");
    this.panels = [];
  }

  // `drag` is a drag that has gone past the frame's state. Its point is drawn under the pointer,
  // and the numbers are marked as approximate. `waiting` says why the frame is not the one wanted.
  show({ frame, stage, drag = null, waiting = "" }) {
    this.frame = frame;
    if (stage !== this.stage) this.setStage(stage);
    this.panels.forEach((panel, index) => {
      let layers = frame.layers[index];
      const [, target, row, ...pointer] = drag ?? [];
      if (drag && stage.targets[target].panel === index) {
        const from = frame.points[target].slice(2 * row, 2 * row + 2);
        if (from.length) layers = panel.carried(layers, from, pointer, this.free[target]);
      }
      panel.setLayers(layers);
    });
    const mark = (text) => (drag ? text.replace(/ = (?!.* = )/, " ≈ ") : text);
    setTexts(this.numbers, "span", frame.numbers.map(mark));
    setTexts(this.messages, "div", frame.messages);
    setText(this.wait, waiting);
    this.root.classList.toggle("diagkit-failed", frame.failed);
    this.root.classList.toggle("diagkit-waiting", Boolean(waiting));
  }

  setStage(stage) {
    this.stage = stage;
    this.row.dataset.count = stage.panels.length;
    this.row.style.setProperty("--diagkit-count", stage.panels.length);
    stage.panels.forEach((background, index) => {
      (this.panels[index] ??= this.newPanel(index)).setStage(background, stage.size);
    });
  }

  newPanel(index) {
    const panel = new Panel(this.row);
    const find = (pointer) => {
      const hit = pointAt(this.stage.targets, this.frame, index, pointer);
      return hit && { ...hit, ...this.session.limit?.(hit) };
    };
    followPointer(panel, find, this.session);
    return panel;
  }
}
