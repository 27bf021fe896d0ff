// Shows HTML in which the kernel has escaped all text, and reports presses and chosen files.

const PIECE = 4_000_000; // bytes; Jupyter's server drops the connection on a message over 10 MB

async function upload(model, input) {
  const [file] = input.files;
  if (!file) return;
  const about = { action: "upload", name: file.name, size: file.size };
  if (file.size > Number(input.dataset.limit)) {
    model.send({ ...about, start: 0 });
  } else {
    for (let start = 0; start === 0 || start < file.size; start += PIECE) {
      const piece = await file.slice(start, start + PIECE).arrayBuffer();
      model.send({ ...about, start }, undefined, [piece]);
    }
  }
  input.value = ""; // so that the same file, corrected, can be chosen again
}

function save(name, buffers) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob(buffers));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

function render({ model, el }) {
  const view = Math.random(); // every view of this widget hears a reply; one should save it
  const root = el.appendChild(document.createElement("div"));
  root.className = "diagkit-sheet tex2jax_ignore mathjax_ignore";

  // New markup must not cost the reader the focus, the place in a list or half-typed words.
  const show = () => {
    const focused = root.contains(document.activeElement) && document.activeElement.dataset;
    const scrolled = root.querySelector(".diagkit-scroll")?.scrollTop;
    const typed = focused?.action === "reason" ? document.activeElement.value : null;
    root.innerHTML = model.get("html");
    if (scrolled) root.querySelector(".diagkit-scroll")?.scrollTo(0, scrolled);
    const same = ({ dataset }) => dataset.action === focused.action && dataset.at === focused.at;
    const again = focused && [...root.querySelectorAll("button, input")].find(same);
    if (again) again.focus({ preventScroll: true });
    if (again && typed !== null) again.value = typed;
  };
  root.addEventListener("click", ({ target }) => {
    const button = target.closest("button");
    if (button?.dataset.action === "browse") root.querySelector("input").click();
    else if (button) model.send({ ...button.dataset, view });
  });
  root.addEventListener("change", ({ target }) => target.type === "file" && upload(model, target));
  // Not "change", which a box does not fire for words that `show` has put back in it.
  const explain = ({ target, key = "Enter" }) => {
    if (key !== "Enter" || target.dataset.action !== "reason") return;
    if (target.value === target.defaultValue) return;
    model.send({ ...target.dataset, value: target.value, view });
  };
  root.addEventListener("keyup", explain);
  root.addEventListener("focusout", explain);
  model.on("msg:custom", (reply, buffers) => reply.view === view && save(reply.name, buffers));
  model.on("change:html", show);
  show();
}

export default { render };
