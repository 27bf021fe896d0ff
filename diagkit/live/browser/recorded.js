// A figure's session with a recording: it loads the files that an action needs, and shows the frame.

import { unpack } from "./store.js";

export class RecordedSession {
  // `read(name)` gives a file's bytes, and `address(name)` the address of a picture.
  constructor(catalogue, { read, address }, onChange) {
    Object.assign(this, { catalogue, store: catalogue.store, read, address, onChange });
    this.loading = new Map();
    this.loaded = new Set();
    this.state = catalogue.start;
  }

  load(file) {
    if (!this.loading.has(file)) {
      const reading = this.read(file)
        .then(unpack)
        .then((batch) => {
          const stages = batch.stages.filter((stage) => !this.store.stages.has(stage.id));
          const pictures = stages
            .flatMap((stage) => stage.panels)
            .map((panel) => {
              panel.image = this.address(panel.image);
              return Object.assign(new Image(), { src: panel.image }).decode();
            });
          return Promise.all(pictures).then(() => this.store.take({ ...batch, stages }));
        });
      this.loading.set(
        file,
        reading.then(() => this.loaded.add(file)),
      );
      this.loading.get(file).catch(() => this.loading.delete(file)); // the next action tries again
    }
    return this.loading.get(file);
  }

  // Where an action leads. A drag needs its grid first, and until then gives that file alone.
  answer([kind, ...details]) {
    const { catalogue, state } = this;
    if (kind === "preset")
      return catalogue.entry(catalogue.presets.find(([name]) => name === details[0])[1]);
    if (kind === "click") return catalogue.clicked(state, ...details);
    if (kind === "set") {
      return "step" in catalogue.control(details[0])
        ? catalogue.slid(state, ...details)
        : catalogue.chosen(state, ...details);
    }
    const point = details.slice(0, 2);
    const grid = catalogue.grid(state, point);
    if (!grid || !this.loaded.has(grid.file)) return grid && { file: grid.file };
    const node = this.store.nearestNode(this.store.grid(grid.state, point), ...details.slice(2));
    const [name, another] = grid.names;
    return another ? node : catalogue.slid(node.state, name, catalogue.value(node.state, name));
  }

  act(action) {
    const answer = this.answer(action);
    if (!answer) return;
    const [before, turn] = [this.state, (this.turn = {})];
    const drag = action[0] === "drag" ? action : null;
    this.state = answer.state ?? before;
    const frame = answer.state && this.store.frame(answer.state);
    if (frame) return this.show(frame, drag, this.strayed(action, before));
    this.onChange({ ...this.shown, drag, waiting: "Loading…" });
    const file = answer.file ?? this.file;
    this.file = file;
    this.load(file).then(
      () =>
        turn === this.turn &&
        (answer.state ? this.show(this.store.frame(answer.state), drag) : this.act(action)),
      () =>
        turn === this.turn &&
        this.onChange({ ...this.shown, waiting: "This picture could not be loaded." }),
    );
  }

  // Whether a control that the hand did not touch has had to move as well.
  strayed([kind, name, row], before) {
    const { catalogue } = this;
    if (kind === "preset" || kind === "click") return false;
    const dragged = kind === "set" ? null : catalogue.grid(before, [name, row]).names;
    const free = dragged ?? [name, ...(name === "case" ? catalogue.tied : [])];
    return catalogue.gap(this.state, [this.state[0], ...before.slice(1)], free) > 0.05;
  }

  show(frame, drag = null, strayed = false) {
    this.shown = { frame, stage: this.store.stages.get(frame.stage) };
    this.onChange({ ...this.shown, drag, strayed });
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.prepare(), 50);
  }

  async start() {
    await this.load(this.catalogue.entry(this.state).file);
    this.show(this.store.frame(this.state));
  }

  // Load what the next move may need: the sliders' ranges first, then the grids and the presets.
  prepare() {
    const { catalogue, state } = this;
    const lines = catalogue.controls.map((control) => catalogue.line(state, control.name));
    const grids = catalogue.grids.filter(
      (grid) => catalogue.gap(grid.state, state, grid.names) === 0,
    );
    const presets = catalogue.presets.map(([, preset]) => catalogue.entry(preset));
    for (const entry of [...lines, ...grids, ...presets]) if (entry) this.load(entry.file);
  }

  near(place, point) {
    if (place !== "point") return;
    const clicked = this.catalogue.clicked(this.state, ...point);
    const grid = clicked && this.catalogue.grid(clicked.state, point);
    for (const file of [clicked?.file, grid?.file]) if (file) this.load(file);
  }

  limit({ target, row, name, draggable }) {
    const clicked = name === undefined ? this : this.catalogue.clicked(this.state, target, row);
    const grid = draggable && clicked && this.catalogue.grid(clicked.state, [target, row]);
    return { off: !clicked || (name === undefined && !grid), draggable: Boolean(grid) };
  }
}
