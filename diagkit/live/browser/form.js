// Plain HTML controls for a recording. One that has no recorded frames is disabled.

import { add, setText } from "./dom.js";
import { isSlider, sliderText, stopAt, stopIndex } from "./stops.js";
import { keyOf } from "./store.js";

function sliderField(field, control, catalogue, act) {
  const input = Object.assign(add(field, "input"), { type: "range", name: control.name });
  const readout = add(field, "span", "diagkit-readout");
  readout.setAttribute("aria-hidden", "true");
  let stride = 1;
  input.oninput = () => act(["set", control.name, stopAt(control, input.value * stride)]);
  return (state) => {
    const [line, value] = [
      catalogue.line(state, control.name),
      catalogue.value(state, control.name),
    ];
    const index = stopIndex(control, value);
    stride = line?.stride ?? 1;
    input.disabled = !line;
    input.max = Math.ceil((control.count - 1) / stride);
    input.value = index === control.count - 1 ? input.max : Math.round(index / stride);
    setText(readout, sliderText(control, value));
    input.setAttribute("aria-valuetext", readout.textContent);
    return !line;
  };
}

// A set of cases, or a typed case, becomes a list of the values that were recorded.
function listField(field, control, catalogue, act) {
  const select = Object.assign(add(field, "select"), { name: control.name });
  const recorded = new Map(
    catalogue.states
      .map(({ state }) => catalogue.value(state, control.name))
      .map((value) => [keyOf(value), value]),
  );
  const values = control.options?.map((_, index) => index) ?? [...recorded.values()];
  for (const value of values) {
    const text = control.options?.[value] ?? ([value].flat().join(", ") || "none");
    add(select, "option", "", text).disabled = !recorded.has(keyOf(value));
  }
  select.disabled = recorded.size < 2;
  select.onchange = () => act(["set", control.name, values[select.selectedIndex]]);
  return (state) => {
    select.selectedIndex = values.findIndex(
      (value) => keyOf(value) === keyOf(catalogue.value(state, control.name)),
    );
    return select.disabled || recorded.size < values.length;
  };
}

export class Form {
  constructor(parent, catalogue, act) {
    const row = add(parent, "div", "diagkit-controls");
    this.fields = catalogue.controls.map((control) => {
      const field = add(row, "label", isSlider(control) ? "diagkit-wide" : "diagkit-narrow");
      const label = add(field, "span");
      return {
        label,
        show: (isSlider(control) ? sliderField : listField)(field, control, catalogue, act),
      };
    });
    const buttons = add(parent, "div", "diagkit-presets");
    for (const [name] of catalogue.presets) {
      Object.assign(add(buttons, "button", "", name ?? "Reset"), {
        type: "button",
        onclick: () => act(["preset", name]),
      });
    }
  }

  // Gives whether anything is switched off.
  show({ state, labels }) {
    this.fields.forEach(({ label }, i) => setText(label, labels[i]));
    return this.fields.map(({ show }) => show(state)).includes(true);
  }
}
