// Brings each recording of a page to life as the reader nears it. A recording is an element of the
// class "diagkit-recording" that holds a still picture, and either a JSON script with all its files
// or data-manifest="folder/manifest.json". With data-notebook="address", its note links there.
// It has data-state="live" once it can be touched, and aria-busy while it waits for a file.

import { Catalogue } from "./catalogue.js";
import { add } from "./dom.js";
import { Figure } from "./figure.js";
import { Form } from "./form.js";
import { RecordedSession } from "./recorded.js";

async function fetched(address) {
  const reply = await fetch(address);
  if (!reply.ok) throw new Error(`${address}: ${reply.status}`);
  return reply;
}

async function sourceOf(element) {
  if (!element.dataset.manifest) {
    const manifest = JSON.parse(element.querySelector("script").textContent);
    const address = (name) => `data:image/png;base64,${manifest.files[name]}`;
    const read = async (name) =>
      Uint8Array.from(atob(manifest.files[name]), (letter) => letter.charCodeAt(0));
    return { manifest, address, read };
  }
  const base = new URL(element.dataset.manifest, document.baseURI);
  const address = (name) => new URL(name, base).href;
  const read = async (name) => (await fetched(address(name))).arrayBuffer();
  return { manifest: await (await fetched(base)).json(), address, read };
}

function addNotes(box, notebook) {
  const notes = add(box, "p", "diagkit-notes");
  const strayed = add(
    notes,
    "span",
    "",
    "Another control has moved too, to the nearest setting that was recorded. ",
  );
  const off = add(
    notes,
    "span",
    "",
    "Grey settings were not recorded for this page. They work in ",
  );
  const link = add(off, notebook ? "a" : "span", "", "the notebook");
  if (notebook) link.href = notebook;
  off.append(".");
  return { strayed, off };
}

async function play(element) {
  const source = await sourceOf(element);
  const catalogue = new Catalogue(source.manifest);
  const box = Object.assign(document.createElement("div"), {
    className: "diagkit-explorer diagkit-recorded tex2jax_ignore mathjax_ignore",
  });
  box.setAttribute("role", "group");
  box.setAttribute("aria-label", catalogue.title);
  const session = new RecordedSession(catalogue, source, (view) => {
    figure.show(view);
    element.setAttribute("aria-busy", Boolean(view.waiting));
    if (view.waiting) return;
    notes.off.hidden = !form.show(view.frame);
    notes.strayed.hidden = !view.strayed;
  });
  const form = new Form(box, catalogue, (action) => session.act(action));
  const figure = new Figure(box, session, catalogue.free);
  const notes = addNotes(box, element.dataset.notebook);
  await session.start();
  element.replaceChildren(box);
  element.dataset.state = "live";
}

function watchRecordings() {
  const watcher = new IntersectionObserver(
    (entries) => {
      for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
        watcher.unobserve(target);
        play(target).catch(() => {
          target.dataset.state = "failed";
          add(
            target,
            "p",
            "diagkit-notes",
            "The live figure could not be loaded, so this is a still picture.",
          );
        });
      }
    },
    { rootMargin: "500px" },
  );
  document.querySelectorAll(".diagkit-recording").forEach((element) => watcher.observe(element));
}

if (document.readyState === "loading")
  document.addEventListener("DOMContentLoaded", watchRecordings);
else watchRecordings();
