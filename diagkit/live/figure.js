// Shows what the kernel drew, and reports what the pointer does. No statistics happen here.

const SVG = "http://www.w3.org/2000/svg";
const REACH = 16; // how near the pointer must be to a point, in screen pixels
const JITTER = 3; // a press that moves less than this is a click

function add(parent, tag, className, text = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.className = className;
  element.textContent = text;
  return element;
}

function addSvg(parent, tag, attributes = {}) {
  const element = parent.appendChild(document.createElementNS(SVG, tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

function setTexts(parent, tag, texts) {
  while (parent.children.length > texts.length) parent.lastChild.remove();
  texts.forEach((text, i) => {
    const element = parent.children[i] ?? add(parent, tag, "");
    if (element.textContent !== text) element.textContent = text;
  });
}

class Panel {
  constructor(parent) {
    this.element = add(parent, "div", "diagkit-panel");
    this.image = add(this.element, "img", "");
    this.svg = addSvg(this.element, "svg", { "aria-hidden": "true" });
    this.tip = add(this.element, "div", "diagkit-tip");
    this.clipId = `diagkit-${Math.random().toString(36).slice(2)}`;
    this.clip = addSvg(addSvg(this.svg, "clipPath", { id: this.clipId }), "rect");
    this.layers = [];
  }

  setStage({ image, box, title }, [width, height]) {
    this.width = width;
    this.element.style.aspectRatio = `${width} / ${height}`;
    this.svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    if (this.source !== image) this.image.src = this.source = image;
    this.image.alt = title;
    ["x", "y", "width", "height"].forEach((name, i) => this.clip.setAttribute(name, box[i]));
  }

  setLayers(layers) {
    layers.forEach(([clipped, markup], i) => {
      const layer = (this.layers[i] ??= { group: addSvg(this.svg, "g") });
      if (layer.clipped !== clipped) {
        layer.group.setAttribute("clip-path", clipped ? `url(#${this.clipId})` : "none");
      }
      // The kernel builds this markup from numbers, and escapes any text in it.
      if (layer.markup !== markup) layer.group.innerHTML = markup;
      Object.assign(layer, { clipped, markup });
    });
  }

  // The pointer in the panel's own pixels, and how many of those make a screen pixel.
  locate(event) {
    const bounds = this.svg.getBoundingClientRect();
    const scale = this.width / bounds.width;
    const [x, y] = [event.clientX - bounds.left, event.clientY - bounds.top];
    return { x: x * scale, y: y * scale, scale };
  }

  showTip(hit, scale) {
    this.tip.textContent = hit?.name ?? "";
    this.svg.style.cursor = hit ? (hit.draggable ? "grab" : "pointer") : "";
    if (!hit) return;
    this.tip.style.left = `${hit.x / scale}px`;
    this.tip.style.top = `${hit.y / scale}px`;
  }
}

function nearest(targets, frame, panelIndex, pointer) {
  let best = null;
  targets.forEach(({ panel, names, draggable, points }, target) => {
    if (panel !== panelIndex) return;
    const xy = points ?? frame.points[target];
    for (let row = 0; 2 * row < xy.length; row++) {
      const [x, y] = [xy[2 * row], xy[2 * row + 1]];
      const distance = Math.hypot(x - pointer.x, y - pointer.y) / pointer.scale;
      // A handle wins over a case that lies under it.
      const rank = distance - (draggable ? REACH / 2 : 0);
      if (distance < REACH && (!best || rank < best.rank)) {
        best = { target, row, x, y, rank, draggable, name: names[row] };
      }
    }
  });
  return best;
}

function followPointer(panel, find, report) {
  let held = null;
  const dragTo = (pointer, phase) => {
    const [dx, dy] = [pointer.x - held.from.x, pointer.y - held.from.y];
    held.moved ||= Math.hypot(dx, dy) > JITTER * pointer.scale;
    if (held.moved) report(held.hit, held.hit.x + dx, held.hit.y + dy, phase);
  };
  panel.svg.addEventListener("pointerdown", (event) => {
    const from = panel.locate(event);
    const hit = event.button === 0 && find(from);
    if (!hit) return;
    event.preventDefault();
    if (hit.name !== undefined) report(hit, hit.x, hit.y, "click");
    if (!hit.draggable) return;
    held = { hit, from, last: from, moved: false };
    panel.showTip(null);
    panel.svg.style.cursor = "grabbing";
    panel.svg.setPointerCapture(event.pointerId);
  });
  panel.svg.addEventListener("pointermove", (event) => {
    const pointer = panel.locate(event);
    if (held) dragTo((held.last = pointer), "drag");
    else panel.showTip(find(pointer), pointer.scale);
  });
  panel.svg.addEventListener("lostpointercapture", () => {
    if (held) dragTo(held.last, "drop");
    held = null;
    panel.showTip(null);
  });
  panel.svg.addEventListener("pointerleave", () => panel.showTip(null));
}

function offerDownloads(parent, model) {
  const view = Math.random(); // every view of this widget hears the reply; one should save it
  const tools = add(parent, "div", "diagkit-save", "Save");
  for (const kind of ["png", "svg", "pdf"]) {
    add(tools, "button", "", kind.toUpperCase()).onclick = () => model.send({ kind, view });
  }
  model.on("msg:custom", (reply, buffers) => {
    if (reply.view !== view) return;
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob(buffers));
    link.download = reply.name;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  });
}

function render({ model, el }) {
  const root = add(el, "div", "diagkit-live tex2jax_ignore mathjax_ignore");
  const row = add(root, "div", "diagkit-panels");
  const footer = add(root, "div", "diagkit-footer");
  const numbers = add(footer, "div", "diagkit-numbers");
  offerDownloads(footer, model);
  const messages = add(root, "div", "diagkit-messages");
  messages.setAttribute("role", "status");

  let frame;
  const report = ({ target, row }, x, y, phase) => {
    // The time makes a second click on the same point a change.
    model.set("gesture", { target, row, x, y, phase, time: performance.now() });
    model.save_changes();
  };
  const panels = model.get("stage").panels.map((_, index) => {
    const panel = new Panel(row);
    const find = (pointer) => nearest(model.get("stage").targets, frame, index, pointer);
    followPointer(panel, find, report);
    return panel;
  });
  root.style.setProperty("--diagkit-count", panels.length);

  const showStage = () => {
    const { size, targets, panels: backgrounds } = model.get("stage");
    panels.forEach((panel, index) => {
      panel.setStage(backgrounds[index], size);
      const draggable = targets.some((target) => target.panel === index && target.draggable);
      panel.svg.style.touchAction = draggable ? "none" : "";
    });
  };
  const showFrame = () => {
    frame = JSON.parse(model.get("frame"));
    panels.forEach((panel, index) => panel.setLayers(frame.layers[index]));
    setTexts(numbers, "span", frame.numbers);
    setTexts(messages, "div", frame.messages);
    root.classList.toggle("diagkit-failed", frame.failed);
  };
  model.on("change:stage", showStage);
  model.on("change:frame", showFrame);
  showStage();
  showFrame();
}

export default { render };
