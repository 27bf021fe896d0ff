// Shows the content of `.diagkit-deck` as slides. It needs no kernel and no library.
//
// The content stays one column, as wide as a slide. A slide is a run of its pieces, which a
// transform moves onto the screen while the rest are invisible. So everything can be measured
// at any time, and no live figure is ever taken out of the page.
(() => {
  const [WIDTH, HEIGHT] = [1280, 720];
  const [TOP, ROOM] = [24, 656]; // the margin above a slide, and its height above the footer
  const LEAD_IN = 130; // a heading or a line or two: too little for a slide before a figure
  const SQUEEZE = 1.12; // a slide may be this much too tall, and is then shrunk
  const HEADING = "h1, h2, h3";
  const QUESTION = ".diagkit-predict";
  const STARTERS = `${HEADING}, ${QUESTION}, .diagkit-explorer`;
  const NEVER_SPLIT = `${STARTERS}, p, pre, tr, thead, svg, math, mjx-container, details`;
  const CONTROLS = "input, select, textarea, [role=slider], .diagkit-live";

  const boxOf = (element) => element.getBoundingClientRect();
  const within = (element, selector) => element.closest(selector) ?? element.querySelector(selector);

  // The deck's content in the largest parts that need no break inside them.
  function piecesOf(element, room) {
    const parts = [...element.children].filter((child) => boxOf(child).height > 0);
    const hasText = [...element.childNodes].some((n) => n instanceof Text && n.data.trim());
    const stacked = parts.every((part, i) => !i || boxOf(part).top >= boxOf(parts[i - 1]).bottom - 2);
    // A table's later rows would lack its head, so it is rather shrunk.
    const limit = element.matches("table, tbody") ? 1.4 * room : room;
    const mustSplit = boxOf(element).height > limit || element.querySelector(STARTERS);
    const canSplit = parts.length && stacked && !hasText && !element.matches(NEVER_SPLIT);
    return mustSplit && canSplit ? parts.flatMap((part) => piecesOf(part, room)) : [element];
  }

  function startsSlide(piece, slide, unit) {
    const [first, last] = [slide[0], slide.at(-1)];
    const heightTo = (end) => (boxOf(end).bottom - boxOf(first).top) / unit;
    const marked = within(piece, ".celltag_new-slide");
    // Whatever follows a question might answer it.
    if (within(last, QUESTION) || within(piece, HEADING)) return true;
    if (marked && !marked.contains(last)) return true;
    if (heightTo(last) < LEAD_IN) return false;
    return Boolean(within(piece, STARTERS)) || heightTo(piece) > SQUEEZE * ROOM;
  }

  function paginate(deck) {
    const unit = boxOf(deck).width / WIDTH;
    const cells = [...deck.children].filter((cell) => boxOf(cell).height > 0);
    const slides = [];
    for (const piece of cells.flatMap((cell) => piecesOf(cell, SQUEEZE * ROOM * unit))) {
      if (!slides.length || startsSlide(piece, slides.at(-1), unit)) slides.push([]);
      slides.at(-1).push(piece);
    }
    return slides;
  }

  // Where a slide lies in the column, and the scale at which all of it fits.
  function measure(deck, slide) {
    const column = boxOf(deck);
    const unit = column.width / WIDTH;
    const top = (boxOf(slide[0]).top - column.top) / unit;
    const ends = slide.map((piece) => {
      const box = boxOf(piece);
      const [x, y] = [(box.left - column.left) / unit, (box.top - column.top) / unit];
      return {
        right: x + Math.max(box.width / unit, piece.scrollWidth),
        bottom: y + Math.max(box.height / unit, piece.scrollHeight),
      };
    });
    const width = Math.max(WIDTH, ...ends.map(({ right }) => right + TOP));
    const height = Math.max(...ends.map(({ bottom }) => bottom)) - top;
    return { top, width, height, scale: Math.min(1, WIDTH / width, ROOM / height) };
  }

  class Show {
    slides = [];
    index = 0;
    #wanted = Number.parseInt(location.hash.slice(1)) - 1 || 0;
    #anchor = null; // the piece that was turned to, which stays in view when sizes change
    #placed = null; // the slide's scale, and the blank above it
    #held = false; // once the hand is on a slide, it moves only to stay on the screen

    constructor(deck) {
      this.deck = deck;
      this.footer = addFooter(this, deck.dataset.home);
      new ResizeObserver(() => this.layOut()).observe(deck);
      window.addEventListener("resize", () => this.layOut());
      window.addEventListener("hashchange", () => {
        this.turnTo(Number.parseInt(location.hash.slice(1)) - 1 || 0);
      });
      deck.addEventListener("pointerdown", () => (this.#held = true), { capture: true });
      // Capturing, because a slider with the focus would take Page Down as a step.
      window.addEventListener("keydown", (event) => turnByKey(this, event), { capture: true });
    }

    layOut() {
      if (!boxOf(this.deck).width) return;
      if (!this.#held) {
        this.slides = paginate(this.deck);
        const holds = (piece) => piece.contains(this.#anchor) || this.#anchor?.contains(piece);
        const found = this.slides.findIndex((slide) => slide.some(holds));
        this.index = found >= 0 ? found : this.#clamped(this.#wanted);
      }
      if (this.slides.length) this.#draw();
    }

    turnTo(index) {
      if (!this.slides.length) return;
      this.index = this.#wanted = this.#clamped(index);
      [this.#anchor, this.#held] = [this.slides[this.index][0], false];
      document.activeElement?.closest(".diagkit-deck *")?.blur();
      this.layOut();
      history.replaceState(null, "", `#${this.index + 1}`);
    }

    #clamped(index) {
      return Math.max(0, Math.min(index, this.slides.length - 1));
    }

    #draw() {
      const { deck, index, slides } = this;
      for (const piece of deck.querySelectorAll(".diagkit-shown")) {
        if (!slides[index].includes(piece)) piece.classList.remove("diagkit-shown");
      }
      for (const piece of slides[index]) piece.classList.add("diagkit-shown");

      const { top, width, height, scale: fitting } = measure(deck, slides[index]);
      const scale = this.#held ? Math.min(fitting, this.#placed.scale) : fitting;
      const spare = ROOM - scale * height;
      const blank = this.#held ? Math.min(spare, this.#placed.blank) : spare / 3;
      this.#placed = { scale, blank };
      const screen = Math.min(innerWidth / WIDTH, innerHeight / HEIGHT);
      const x = (innerWidth - screen * scale * width) / 2;
      const y = (innerHeight - screen * HEIGHT) / 2 + screen * (TOP + blank - scale * top);
      deck.style.transform = `translate(${x}px, ${y}px) scale(${screen * scale})`;
      deck.dataset.scale = scale;

      const before = slides.slice(0, index + 1).flat();
      const section = before.findLast((piece) => piece.matches(HEADING));
      const named = section && !slides[index].includes(section);
      this.footer.section.textContent = named ? section.textContent.replace("¶", "") : "";
      this.footer.count.textContent = `${index + 1} / ${slides.length}`;
    }
  }

  function addFooter(show, home) {
    const add = (parent, tag, properties) =>
      parent.appendChild(Object.assign(document.createElement(tag), properties));
    const footer = add(document.body, "nav", { className: "diagkit-deck-footer" });
    const button = (textContent, ariaLabel, step) =>
      add(footer, "button", { textContent, ariaLabel, onclick: () => show.turnTo(show.index + step) });
    if (home) add(footer, "a", { href: home, textContent: "Lesson" });
    const section = add(footer, "span", { className: "diagkit-deck-section" });
    button("‹", "Previous slide", -1);
    const count = add(footer, "span", { className: "diagkit-deck-count", role: "status" });
    button("›", "Next slide", 1);
    return { section, count };
  }

  function turnByKey(show, event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const remote = { PageDown: 1, PageUp: -1 };
    const others = { ArrowRight: 1, ArrowLeft: -1, " ": 1, Home: -Infinity, End: Infinity };
    const pressable = event.target.closest?.("button, summary, a");
    // A control that has the focus keeps the keys that it uses.
    const isTheirs = pressable ? event.key === " " : event.target.closest?.(CONTROLS);
    const step = remote[event.key] ?? (isTheirs ? undefined : others[event.key]);
    if (!step) return;
    event.preventDefault();
    event.stopPropagation();
    show.turnTo(show.index + step);
  }

  const start = () => new Show(document.querySelector(".diagkit-deck"));
  if (document.readyState === "loading") document.addEventListener("DOMContentLoaded", start);
  else start();
})();
