// What happens when a notebook opens, in JupyterLab and in Notebook 7.

import { Figures } from "./figures.js";
import { cellsToRun, findLesson } from "./plan.js";
import { suitsLesson, runCells } from "./run.js";

const ID = "diagkit:opening";
const SETTING = "runLessons";

// JupyterLab reopens yesterday's tabs too, and they should not all run at once.
function inView(panel) {
  return new Promise((resolve) => {
    const observer = new IntersectionObserver((entries) => {
      if (entries.some((entry) => entry.isIntersecting)) resolve(observer.disconnect());
    });
    observer.observe(panel.node);
  });
}

async function watch(panel, lessons, settings) {
  const figures = new Figures(panel);
  await panel.context.ready;
  const lesson = (await settings).get(SETTING).composite && findLesson(lessons, panel);
  figures.starting = Boolean(lesson);
  try {
    await Promise.all([panel.sessionContext.ready, inView(panel)]);
    const kernel = panel.sessionContext.session?.kernel;
    if (!kernel) return;
    await figures.findLive(kernel);
    if (lesson && (await suitsLesson(kernel, lesson)) && !figures.anyLive()) {
      await runCells(kernel, cellsToRun(lesson, panel));
    }
  } finally {
    figures.starting = false;
  }
}

function addSwitch(app, settings) {
  app.commands.addCommand("diagkit:run-lessons", {
    label: "Run diagkit Lessons on Opening",
    isToggled: () => settings.get(SETTING).composite,
    execute: () => settings.set(SETTING, !settings.get(SETTING).composite),
  });
}

function addStyle() {
  const href = new URL("plugin.css", import.meta.url);
  document.head.append(Object.assign(document.createElement("link"), { rel: "stylesheet", href }));
}

// A double click on a fold would open its cell's source, and show every answer in it.
function spareFolds(event) {
  if (event.target.closest?.(".jp-MarkdownCell details")) event.stopImmediatePropagation();
}

export async function makePlugin(shared) {
  const { PageConfig } = await shared("@jupyterlab/coreutils");
  const { INotebookTracker } = await shared("@jupyterlab/notebook");
  const { ISettingRegistry } = await shared("@jupyterlab/settingregistry");
  return {
    id: ID,
    description: "Runs an installed lesson when it opens, and shows stored figures as pictures.",
    autoStart: true,
    // Optional, because Voilà loads every plugin and has neither.
    optional: [INotebookTracker, ISettingRegistry],
    activate(app, tracker, registry) {
      if (!tracker || !registry) return;
      const lessons = JSON.parse(PageConfig.getOption("diagkitLessons") || "{}");
      const settings = registry.load(ID);
      settings.then((loaded) => addSwitch(app, loaded));
      addStyle();
      window.addEventListener("dblclick", spareFolds, { capture: true });
      tracker.forEach((panel) => watch(panel, lessons, settings));
      tracker.widgetAdded.connect((_, panel) => watch(panel, lessons, settings));
    },
  };
}
