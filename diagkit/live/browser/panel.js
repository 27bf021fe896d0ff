// One panel: a background picture, and above it the SVG of whatever moves.

import { add, addSvg } from "./dom.js";

const STAMP = /M(-?[\d.]+),(-?[\d.]+)(?=m)/g; // where a marker is drawn

export class Panel {
  constructor(parent) {
    this.element = add(parent, "div", "diagkit-panel");
    this.image = add(this.element, "img");
    this.svg = addSvg(this.element, "svg", { "aria-hidden": "true" });
    this.tip = add(this.element, "div", "diagkit-tip");
    this.clipId = `diagkit-${Math.random().toString(36).slice(2)}`;
    this.clip = addSvg(addSvg(this.svg, "clipPath", { id: this.clipId }), "rect");
    this.layers = [];
  }

  setStage({ image, box, text }, size) {
    Object.assign(this, { box, size });
    this.element.style.aspectRatio = size.join(" / ");
    this.svg.setAttribute("viewBox", `0 0 ${size.join(" ")}`);
    if (this.source !== image) this.image.src = this.source = image;
    this.image.alt = text;
    ["x", "y", "width", "height"].forEach((name, i) => this.clip.setAttribute(name, box[i]));
  }

  setLayers(layers) {
    while (this.layers.length > layers.length) this.layers.pop().group.remove();
    layers.forEach(([clipped, markup], i) => {
      const layer = (this.layers[i] ??= { group: addSvg(this.svg, "g") });
      if (layer.clipped !== clipped) {
        layer.group.setAttribute("clip-path", clipped ? `url(#${this.clipId})` : "none");
      }
      // Python builds this markup from numbers, and escapes any text in it.
      if (layer.markup !== markup) layer.group.innerHTML = markup;
      Object.assign(layer, { clipped, markup });
    });
  }

  // The layers with the markers at `from` carried to the pointer, along the `free` axes.
  carried(layers, from, pointer, free) {
    const to = pointer.map((at, i) =>
      Math.min(Math.max(at, this.box[i]), this.box[i] + this.box[i + 2]),
    );
    const carry = (stamp, ...at) =>
      from.every((origin, i) => Math.abs(at[i] - origin) < 1.2)
        ? `M${to.map((value, i) => (free[i] ? value.toFixed(1) : at[i]))}`
        : stamp;
    return layers.map(([clipped, markup]) => [clipped, markup.replace(STAMP, carry)]);
  }

  // The pointer in the panel's own pixels, and how many of those make a screen pixel.
  locate({ clientX, clientY }) {
    const bounds = this.svg.getBoundingClientRect();
    const scale = this.size[0] / bounds.width;
    return { x: (clientX - bounds.left) * scale, y: (clientY - bounds.top) * scale, scale };
  }

  showTip(hit) {
    this.tip.textContent = hit?.off ? `${hit.name ?? ""} (not recorded)` : (hit?.name ?? "");
    this.svg.style.cursor = !hit
      ? ""
      : hit.off
        ? "not-allowed"
        : hit.draggable
          ? "grab"
          : "pointer";
    if (!hit) return;
    this.tip.style.left = `${(100 * hit.x) / this.size[0]}%`;
    this.tip.style.top = `${(100 * hit.y) / this.size[1]}%`;
  }
}
