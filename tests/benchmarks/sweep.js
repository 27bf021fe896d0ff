// Rest the pointer on a slider or a point for two seconds, then move it once in each screen frame.
// Gives the moves, how many of them showed a new picture, and how long the picture ran on after
// the last one. `slider` counts the sliders under `root`; without it the ringed point is dragged.
globalThis.sweep = async ({ root: selector, slider, picture, point }) => {
  const MOVES = 60;
  const root = document.querySelector(selector);
  const pause = (milliseconds) => new Promise((go) => setTimeout(go, milliseconds));
  const frame = () => new Promise(requestAnimationFrame);
  const fire = (element, type, clientX, clientY) =>
    element.dispatchEvent(
      new PointerEvent(type, {
        bubbles: true,
        cancelable: true,
        clientX,
        clientY,
        pointerId: 1,
        buttons: 1,
        pointerType: "mouse",
      }),
    );
  root.scrollIntoView({ block: "center" });
  await pause(100);

  function onSlider() {
    const handle = root.querySelectorAll(".noUi-handle, input[type=range]")[slider];
    fire(handle, "pointerover");
    if (handle.type === "range") {
      const [from, most] = [Number(handle.value), Number(handle.max)];
      const move = (share) => {
        handle.value = Math.round(from + share * ((from > most / 2 ? 0 : most) - from));
        handle.dispatchEvent(new Event("input", { bubbles: true }));
      };
      return { move, at: () => handle.value };
    }
    const [track, grip] = [handle.closest(".noUi-base"), handle].map((e) =>
      e.getBoundingClientRect(),
    );
    const [x, y] = [grip.left + grip.width / 2, grip.top + grip.height / 2];
    const end = x > track.left + track.width / 2 ? track.left : track.right;
    return {
      press: () => fire(handle, "mousedown", x, y),
      move: (share) => fire(handle, "mousemove", x + share * (end - x), y),
      release: () => fire(handle, "mouseup", end, y),
      at: () => handle.parentElement.style.transform,
    };
  }

  // `point` is the panel, and the point and the panel's middle as shares of its size.
  function onPoint() {
    const svg = root.querySelectorAll(".diagkit-panel > svg")[point[0]];
    const box = svg.getBoundingClientRect();
    const [x, y, toX, toY] = point
      .slice(1)
      .map((share, i) => (i % 2 ? box.top + share * box.height : box.left + share * box.width));
    let along = 0;
    fire(svg, "pointermove", x, y);
    return {
      press: () => fire(svg, "pointerdown", x, y),
      move: (share) =>
        fire(svg, "pointermove", x + (along = share) * (toX - x), y + share * (toY - y)),
      release: () => fire(svg, "lostpointercapture"),
      at: () => along,
    };
  }

  const hand = point ? onPoint() : onSlider();
  const read = () => [...root.querySelectorAll(picture)].map((e) => e.src ?? e.innerHTML).join();
  await pause(2000);
  hand.press?.();
  let [moves, fresh, seen] = [0, 0, read()];
  const start = performance.now();
  let [stopped, changed] = [start, start];
  const look = () => {
    const now = read();
    if (!now || now === seen) return false;
    [seen, changed] = [now, performance.now()];
    return true;
  };
  for (let step = 1; step <= MOVES; step++) {
    const before = hand.at();
    hand.move(step / MOVES);
    const moved = hand.at() !== before;
    if (moved) [moves, stopped] = [moves + 1, performance.now()];
    await frame();
    fresh += look() && moved;
  }
  const perSecond = (1000 * MOVES) / (performance.now() - start);
  const approximate = () => root.textContent.includes("≈");
  let [lag, exact] = [Math.max(0, changed - stopped), 0];
  // The exact frame that follows a grid's is not the picture trailing, and is timed apart.
  while (performance.now() - Math.max(stopped, changed) < (picture === "img" ? 2500 : 500)) {
    const rough = approximate() && !root.querySelector(".diagkit-waiting");
    await frame();
    if (look() && !rough) lag = changed - stopped;
    if (rough && !approximate()) exact = performance.now() - stopped;
  }
  hand.release?.();
  await pause(point ? 200 : 0); // so that the drop reaches the kernel before the next sweep's reset
  return { moves, fresh, lag, exact, perSecond };
};
