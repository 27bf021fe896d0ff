// Turns what a mouse or a finger does on a panel into clicks, drags and drops.

const REACH = 16; // how near the pointer must be to a point, in screen pixels
const JITTER = 3; // a press that moves less than this is a click

export function pointAt(targets, frame, panelIndex, pointer) {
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

export function followPointer(panel, find, session) {
  let held = null;
  const dragTo = (pointer, phase) => {
    const { hit, from } = held;
    const [dx, dy] = [pointer.x - from.x, pointer.y - from.y];
    held.moved ||= Math.hypot(dx, dy) > JITTER * pointer.scale;
    if (held.moved) session.act([phase, hit.target, hit.row, hit.x + dx, hit.y + dy]);
  };
  const on = (type, listener) => panel.svg.addEventListener(type, listener, { passive: false });
  on("pointerdown", (event) => {
    const from = panel.locate(event);
    const hit = event.button === 0 && find(from);
    if (!hit) return;
    event.preventDefault();
    if (hit.off) return panel.showTip(hit);
    session.near("point", [hit.target, hit.row]);
    if (hit.name !== undefined) session.act(["click", hit.target, hit.row]);
    if (!hit.draggable) return;
    held = { hit, from, last: from, moved: false };
    panel.showTip(null);
    panel.svg.style.cursor = "grabbing";
    panel.svg.setPointerCapture(event.pointerId);
  });
  // A finger that lands on a point drags it. Anywhere else it scrolls the page.
  on("touchstart", (event) => held && event.preventDefault());
  on("pointermove", (event) => {
    const pointer = panel.locate(event);
    if (held) return dragTo((held.last = pointer), "drag");
    const hit = find(pointer);
    panel.showTip(hit);
    if (hit) session.near("point", [hit.target, hit.row]);
    else session.near("figure");
  });
  on("lostpointercapture", () => {
    if (!held) return;
    dragTo(held.last, "drop");
    held = null;
    panel.showTip(null);
  });
  on("pointerleave", (event) => event.pointerType === "touch" || panel.showTip(null));
}
