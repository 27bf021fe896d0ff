// Find the sections that hold every word of the query, in the index that search.py writes.
(async () => {
  const MOST = 40;
  const [input, count, results] = ["query", "count", "results"].map((id) => document.getElementById(id));
  // One character for another, so that a place in the folded text is a place in the original.
  const fold = (text) => text.replace(/[^]/g, (c) => (c === "’" ? "'" : c.normalize("NFD").toLowerCase()[0]));

  function element(tag, ...children) {
    const made = document.createElement(tag);
    made.append(...children);
    return made;
  }

  function score({ folded }, words) {
    const each = (word) =>
      10 * folded.title.includes(word) +
      2 * folded.page.includes(word) +
      Math.log2(folded.text.split(word).length);
    const scores = words.map(each);
    if (scores.includes(0)) return 0;
    return scores.reduce((a, b) => a + b) + 3 * folded.text.includes(words.join(" "));
  }

  function excerpt({ text, folded }, words) {
    const places = [words.join(" "), ...words].map((word) => folded.text.indexOf(word));
    const first = places.find((place) => place >= 0) ?? 0;
    const start = first < 70 ? 0 : text.lastIndexOf(" ", first - 60) + 1;
    const end = `${text} `.indexOf(" ", Math.min(start + 200, text.length));
    const parts = [start ? "… " : ""];
    for (let at = start; at < end; ) {
      const length = words.find((word) => folded.text.startsWith(word, at))?.length;
      parts.push(length ? element("mark", text.slice(at, at + length)) : text[at]);
      at += length ?? 1;
    }
    const paragraph = element("p", ...parts, end < text.length ? " …" : "");
    paragraph.normalize();
    return paragraph;
  }

  function result(section, words) {
    const link = element("a", section.heading || section.page);
    link.href = section.url;
    return element("li", element("small", section.heading && section.page), link, excerpt(section, words));
  }

  function search(sections) {
    const words = fold(input.value).split(/\s+/).filter(Boolean);
    const found = (words.length ? sections : [])
      .map((section) => [score(section, words), section])
      .filter(([points]) => points > 0)
      .sort(([a], [b]) => b - a);
    results.replaceChildren(...found.slice(0, MOST).map(([, section]) => result(section, words)));
    const rest = found.length > MOST ? ` The best ${MOST} are shown.` : "";
    const number = found.length === 1 ? "1 section matches" : `${found.length || "No"} sections match`;
    count.textContent = words.length ? `${number}.${rest}` : "";
  }

  input.value = new URLSearchParams(location.search).get("q") ?? "";
  let sections;
  try {
    sections = await (await fetch("search.json")).json();
  } catch {
    count.textContent = "The index could not be loaded. Search needs the site to be on a web server.";
    return;
  }
  for (const section of sections) {
    const { heading, page, text } = section;
    section.folded = { title: fold(heading || page), page: fold(page), text: fold(text) };
  }
  search(sections);
  input.oninput = () => {
    search(sections);
    history.replaceState(null, "", `?${new URLSearchParams({ q: input.value })}`);
  };
})();
