// The anywidget module: joins a figure to its ipywidgets controls and to the kernel.

import { add, setText } from "./dom.js";
import { Figure } from "./figure.js";
import { KernelSession } from "./kernel.js";
import { isSlider, sliderText, stopAt, stopIndex } from "./stops.js";
import { keyOf } from "./store.js";

// As `inert` in widget.py: MathJax would typeset whatever lies between dollar signs.
const inert = (text) => text.replaceAll("$", "\uff04").replaceAll("\\", "\\\u200b");

// The controls' own models. Reading them here takes no round trip.
class WidgetControls {
  constructor(session, models) {
    Object.assign(this, { session, models });
    session.controls.forEach((control, i) => {
      models[i].on(`change:${control.attribute}`, () => this.moved(control, i));
      models[i].on("comm_live_update", session.onChange);
    });
  }

  moved(control, i) {
    const model = this.models[i];
    if (this.mirroring || model._state_lock) return; // the change came from here, or the kernel
    let value = model.get(control.attribute);
    if (isSlider(control)) {
      const [index, state] = [stopIndex(control, value), this.session.expected().state];
      // A slider that rounds an exact value to its nearest stop has not been moved.
      if (state && index === stopIndex(control, state[i + 1])) return;
      value = stopAt(control, index);
    } else if (control.members && control.attribute === "index") {
      value = value.map((row) => control.members[row]);
    }
    this.session.act(["set", control.name, value]);
  }

  mirror(state, labels) {
    this.mirroring = true;
    this.session.controls.forEach((control, i) => {
      const [model, attribute] = [this.models[i], control.attribute];
      let value = state[i + 1];
      if (control.members && attribute === "index")
        value = value.map((name) => control.members.indexOf(name));
      const name = (at) => (isSlider(control) ? stopIndex(control, at) : keyOf(at));
      if (name(model.get(attribute)) !== name(value)) model.set(attribute, value);
      model.set("description", inert(labels[i]));
    });
    this.mirroring = false;
  }

  get alive() {
    return this.models.every((model) => model.comm_live);
  }
}

// Tell the session which control or preset the pointer or the focus is on, and take presets' clicks.
function watchControls(box, session, presets) {
  const indexOf = (event, selector) =>
    [...box.querySelectorAll(selector)].indexOf(event.target.closest(selector));
  const notice = (event) => {
    const [control, preset] = [
      indexOf(event, ".diagkit-control"),
      indexOf(event, ".diagkit-presets button"),
    ];
    if (control >= 0) session.near("control", session.controls[control].name);
    if (preset >= 0) session.near("preset", presets[preset][0]);
  };
  box.addEventListener("pointerover", notice);
  box.addEventListener("focusin", notice);
  const press = (event) => {
    const preset = indexOf(event, ".diagkit-presets button");
    if (preset < 0) return;
    event.stopPropagation(); // the button's own message would not keep its place among the actions
    session.act(["preset", presets[preset][0]]);
  };
  box.addEventListener("click", press, { capture: true });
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

export default () => {
  const views = new Set();
  let session, controls;

  function showAll() {
    const view = session.view();
    const reason =
      controls?.alive === false
        ? "Python has stopped. Run this cell again."
        : "Waiting for Python…";
    // While the picture waits, the controls show the state that it waits for, if that is known.
    const state = view.late ? view.awaited : view.frame.state;
    if (state) controls?.mirror(state, view.frame.labels);
    for (const { figure, readouts } of views) {
      figure.show({ ...view, waiting: view.late ? reason : "" });
      if (!state) continue;
      // A slider writes its nearest stop, but a preset may lie between two.
      readouts.forEach((readout, i) => {
        if (readout && readout !== document.activeElement) {
          setText(readout, sliderText(session.controls[i], state[i + 1]));
        }
      });
    }
  }

  // anywidget gives this two seconds, which a busy page can use up, so it waits for nothing.
  function initialize({ model }) {
    session = new KernelSession(model, showAll);
    const models = session.controls.map((control) => model.widget_manager.get_model(control.model));
    Promise.all(models).then((found) => {
      controls = new WidgetControls(session, found);
      showAll();
    });
  }

  function render({ model, el }) {
    const { free, presets } = model.get("setup");
    const view = { figure: new Figure(el, session, free), readouts: [] };
    offerDownloads(view.figure.footer, model);
    views.add(view);
    showAll();
    let box = null;
    const watcher = new IntersectionObserver((entries) => {
      if (!box && (box = el.closest(".diagkit-explorer"))) {
        watchControls(box, session, presets);
        view.readouts = [...box.querySelectorAll(".diagkit-control")].map((control) =>
          control.querySelector(".widget-readout"),
        );
        showAll();
      }
      if (entries.at(-1).isIntersecting) session.near("view");
      else session.near("away");
    });
    watcher.observe(view.figure.root);
    return () => {
      watcher.disconnect();
      views.delete(view);
    };
  }

  return { initialize, render };
};
