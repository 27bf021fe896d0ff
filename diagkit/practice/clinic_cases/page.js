// Shows one case at a time, and judges a diagnosis as Case.verdict does.
(() => {
  const clinic = document.currentScript.closest(".clinic");
  const sections = [...clinic.querySelectorAll("section")];
  const [bar, choice, tally, form, status] = [
    ".clinic-bar", "select", ".clinic-bar span", "form", "[role=status]",
  ].map((selector) => clinic.querySelector(selector));
  const firstTries = new Map();

  function askForCases() {
    form.elements.cases.disabled = !form.querySelector("[data-needs-cases]:checked");
  }

  function show() {
    sections.forEach((section, place) => (section.hidden = place !== choice.selectedIndex));
    form.reset();
    askForCases();
    status.replaceChildren();
  }

  function judge(event) {
    event.preventDefault();
    const section = sections[choice.selectedIndex];
    const { fault, cases } = form.elements;
    const typed = cases.disabled ? [] : cases.value.match(/\d+/g).map(Number);
    const named = [...new Set(typed)].sort((a, b) => a - b).join();
    const rightFault = fault.value === section.dataset.fault;
    const right = rightFault && named === section.dataset.cases;
    const outcome = document.createElement("strong");
    if (right) outcome.textContent = "✓ Right.";
    else if (rightFault) outcome.textContent = "✗ The right fault, but not the right cases.";
    else outcome.textContent = "✗ Not this time.";
    status.replaceChildren(outcome, section.querySelector(".clinic-answer div").cloneNode(true));
    status.scrollIntoView({ block: "nearest" });
    if (!firstTries.has(section)) firstTries.set(section, right);
    const score = [...firstTries.values()].filter(Boolean).length;
    tally.textContent = `${score} of ${firstTries.size} right at the first try`;
  }

  choice.addEventListener("change", show);
  form.addEventListener("change", askForCases);
  form.addEventListener("submit", judge);
  form.elements.next.addEventListener("click", () => {
    choice.selectedIndex = (choice.selectedIndex + 1) % sections.length;
    show();
    choice.focus({ preventScroll: true });
    bar.scrollIntoView();
  });
  for (const answer of clinic.querySelectorAll(".clinic-answer")) answer.hidden = true;
  bar.hidden = form.hidden = false;
  show();
})();
