// Which states a recording holds, and which of them answers an action best.

import { least } from "./dom.js";
import { isSlider, stopAt, stopIndex } from "./stops.js";
import { Store, keyOf } from "./store.js";

export class Catalogue {
  constructor(manifest) {
    Object.assign(this, manifest);
    this.store = new Store(this.controls);
    this.store.take({ links: this.links });
  }

  control(name) {
    return this.controls[this.store.slots.get(name) - 1];
  }

  value(state, name) {
    return state[this.store.slots.get(name)];
  }

  // How unlike two states are, but for the `free` controls. A list counts for more than all sliders.
  gap(a, b, free = []) {
    return this.controls.reduce(
      (sum, control, i) => {
        const [one, other] = [a[i + 1], b[i + 1]];
        if (free.includes(control.name) || keyOf(one) === keyOf(other)) return sum;
        if (!isSlider(control)) return sum + 100;
        return (
          sum + 0.01 + Math.abs(stopIndex(control, one) - stopIndex(control, other)) / control.count
        );
      },
      Number(a[0] !== b[0]),
    );
  }

  // The nearest of these entries that has the same settings of the lists.
  nearest(entries, state, free) {
    const gap = (entry) => this.gap(entry.state, state, free(entry));
    return least(
      entries.filter((entry) => gap(entry) < 100),
      gap,
    );
  }

  line(state, name) {
    return this.nearest(
      this.lines.filter((line) => line.name === name),
      state,
      () => [name],
    );
  }

  grid(state, point) {
    const grids = this.grids.filter((grid) => keyOf(grid.point) === keyOf(point));
    return this.nearest(grids, state, (grid) => grid.names);
  }

  // Each of the rest gives a state and the file of its frame, or null if nothing was recorded.

  entry(state) {
    return this.states.find((entry) => keyOf(entry.state) === keyOf(state)) ?? null;
  }

  slid(state, name, value) {
    const [line, control] = [this.line(state, name), this.control(name)];
    if (!line) return null;
    const wanted = stopIndex(control, value);
    const index =
      wanted === control.count - 1 ? wanted : Math.round(wanted / line.stride) * line.stride;
    // A preset or a lesson's step that lies between two stops takes the place of the nearer.
    const between = this.states.find(
      (entry) =>
        !this.gap(entry.state, line.state, [name]) &&
        stopIndex(control, this.value(entry.state, name)) === index &&
        index % (control.count - 1) !== 0,
    );
    return (
      between ?? {
        state: this.store.having(line.state, [name], [stopAt(control, index)]),
        file: line.file,
      }
    );
  }

  // As `entry`, with a slider where it was in `before`, if its range was recorded from there.
  keepingSlider(entry, before) {
    const moved = (control) =>
      isSlider(control) &&
      !this.tied.includes(control.name) &&
      this.value(entry.state, control.name) !== this.value(before, control.name);
    const name = entry && this.controls.find(moved)?.name;
    return (name && this.slid(entry.state, name, this.value(before, name))) || entry;
  }

  chosen(state, name, value) {
    if (keyOf(this.value(state, name)) === keyOf(value)) return { state };
    const linked = this.store.link(state, ["set", name, value]);
    if (linked) return this.entry(linked);
    const having = this.states.filter(
      (entry) => keyOf(this.value(entry.state, name)) === keyOf(value),
    );
    const isPreset = (entry) =>
      this.presets.some(([, preset]) => keyOf(preset) === keyOf(entry.state));
    const tied = name === "case" ? this.tied : [];
    // A preset may have moved the case, and a click should find it where it was observed.
    const cost = (entry) =>
      this.gap(entry.state, state, tied) + 2 * (tied.length && isPreset(entry));
    return this.keepingSlider(least(having, cost), state);
  }

  clicked(state, target, row) {
    const picks = this.picks[target];
    if (picks)
      return (picks[row] ?? null) === null ? { state } : this.chosen(state, "case", picks[row]);
    const after = (entry) => this.store.link(entry.state, ["click", target, row]);
    const from = this.nearest(this.states.filter(after), state, () => []);
    return from && this.keepingSlider(this.entry(after(from)), state);
  }
}
