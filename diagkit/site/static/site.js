// The theme, the reader's place in the contents, and what is too wide for the screen.
// A page reads well without any of it. This runs before the page is drawn, so no theme flashes.
(() => {
  const root = document.documentElement;
  const systemIsDark = matchMedia("(prefers-color-scheme: dark)");
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];

  function remembered(theme) {
    try {
      if (theme) localStorage.setItem("diagkit-theme", theme);
      return localStorage.getItem("diagkit-theme");
    } catch {
      return theme; // the browser allows no storage
    }
  }

  function applyTheme(choice) {
    root.dataset.theme = remembered(choice) ?? (systemIsDark.matches ? "dark" : "light");
    document.querySelector(".theme")?.setAttribute("aria-pressed", root.dataset.theme === "dark");
  }

  function markSection() {
    const links = all(".sections a");
    const heading = (link) => document.getElementById(decodeURIComponent(link.hash.slice(1)));
    const here = links.findLast((link) => heading(link).getBoundingClientRect().top < innerHeight / 3);
    for (const link of links) link.ariaCurrent = link === here ? "location" : null;
  }

  function fitWidth() {
    const tooWide = (box) => box.scrollWidth > box.clientWidth;
    for (const box of all(".prose .table")) {
      box.classList.remove("stacked");
      box.classList.toggle("stacked", tooWide(box));
    }
    for (const formula of all(".formula")) {
      formula.style.fontSize = "";
      for (let size = 95; size >= 70 && tooWide(formula); size -= 5) formula.style.fontSize = `${size}%`;
    }
    // The keyboard must be able to scroll whatever is still too wide.
    for (const box of all("main :is(pre, .table, .output, .formula)")) {
      if (tooWide(box)) box.tabIndex = 0;
      else box.removeAttribute("tabindex");
    }
  }

  function nameColumns() {
    for (const table of all(".prose table")) {
      const names = all("thead tr > *", table).map((head) => head.textContent);
      for (const cell of all("tbody td", table)) cell.dataset.column = names[cell.cellIndex] ?? "";
    }
  }

  applyTheme();
  systemIsDark.addEventListener("change", () => applyTheme());
  addEventListener("DOMContentLoaded", () => {
    const button = document.querySelector(".theme");
    button.hidden = false;
    button.onclick = () => applyTheme(root.dataset.theme === "dark" ? "light" : "dark");
    applyTheme();

    const contents = document.getElementById("contents");
    for (const link of all(".sections a")) link.addEventListener("click", () => contents.togglePopover(false));
    const current = contents.querySelector("[aria-current]")?.parentElement;
    if (current) contents.scrollTop = current.offsetTop + current.offsetHeight + 60 - contents.clientHeight;
    addEventListener("scroll", markSection, { passive: true });

    nameColumns();
    fitWidth();
    let width = innerWidth; // a phone's height changes as it scrolls
    addEventListener("resize", () => {
      if (width !== innerWidth) fitWidth();
      width = innerWidth;
    });
    document.addEventListener("toggle", fitWidth, { capture: true });
    document.fonts.addEventListener("loadingdone", fitWidth);
  });
})();
