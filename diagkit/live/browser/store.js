// The frames that Python has computed, each under the full state of the controls.
// A state is a list: what the controls do not show, and then each control's value.

import { least } from "./dom.js";

export const keyOf = (...parts) => JSON.stringify(parts);

export async function unpack(bytes) {
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Response(stream).json();
}

export class Store {
  constructor(controls) {
    this.slots = new Map(controls.map((control, i) => [control.name, i + 1]));
    this.clear();
  }

  clear() {
    for (const name of ["frames", "stages", "links", "grids"]) this[name] = new Map();
  }

  take({ frames = [], stages = [], links = [], grids = [] }) {
    for (const frame of frames) this.frames.set(keyOf(frame.state), frame);
    for (const stage of stages) this.stages.set(stage.id, stage);
    for (const [before, action, after] of links) this.links.set(keyOf(before, action), after);
    for (const grid of grids) {
      const known = this.grid(grid.state, grid.point);
      if (known) known.nodes.push(...grid.nodes);
      else this.grids.set(keyOf(grid.point, this.having(grid.state, grid.names, [])), grid);
    }
  }

  frame(state) {
    return this.frames.get(keyOf(state));
  }

  link(state, action) {
    return this.links.get(keyOf(state, action));
  }

  having(state, names, values) {
    const changed = [...state];
    names.forEach((name, i) => (changed[this.slots.get(name)] = values[i] ?? null));
    return changed;
  }

  // The grid for dragging a point from this state.
  grid(state, point) {
    for (const [key, grid] of this.grids) {
      if (key === keyOf(point, this.having(state, grid.names, []))) return grid;
    }
    return null;
  }

  // The state at the grid's nearest node, and how far that node is from the pointer.
  nearestNode(grid, x, y) {
    const [across, down] = grid.axes;
    const gap = (at) => Math.hypot(across ? at[0] - x : 0, down ? at[1] - y : 0);
    const node = least(grid.nodes, gap);
    return { state: this.having(grid.state, grid.names, node.slice(2)), gap: gap(node), to: gap };
  }
}
