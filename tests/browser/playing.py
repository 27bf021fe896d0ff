"""Compare what a figure shows in the browser with what Python draws."""

SHOWN = """e => [
  [...e.querySelectorAll('.diagkit-panel > svg')].map(
    (svg) => [...svg.querySelectorAll(':scope > g')].map((layer) => layer.innerHTML).join('')),
  [...e.querySelectorAll('.diagkit-numbers span, .diagkit-messages div')].map((n) => n.textContent),
]"""
AS_PARSED = """panels => panels.map((markup) => {
  const group = document.createElementNS('http://www.w3.org/2000/svg', 'g');
  group.innerHTML = markup;
  return group.innerHTML;
})"""


def shown(element):
    return element.evaluate(SHOWN)


def drawn(page, view):
    frame = view.engine.frame()
    panels = ["".join(markup for _, markup in layers) for layers in frame["layers"]]
    return [page.evaluate(AS_PARSED, panels), frame["numbers"] + frame["messages"]]
