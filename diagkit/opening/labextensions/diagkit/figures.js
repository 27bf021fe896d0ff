// Which of a notebook's figures are live. One whose kernel has gone is shown as its picture.

const VIEW = "application/vnd.jupyter.widget-view+json";
const STATE = "application/vnd.jupyter.widget-state+json";

function outputsOf({ model: { outputs } }) {
  return Array.from({ length: outputs?.length ?? 0 }, (_, i) => outputs.get(i));
}

export class Figures {
  #panel;
  #found = new Set(); // widgets that the kernel had before this page was loaded
  #starting = false;
  #markSoon = 0;

  constructor(panel) {
    this.#panel = panel;
    this.#preferPictures(panel.content.rendermime);
    this.#showAgain(() => true);
    panel.content.modelContentChanged.connect(() => this.#mark());
    panel.sessionContext.kernelChanged.connect(() => this.#forget());
    panel.sessionContext.statusChanged.connect((_, status) => {
      if (/restarting|dead/.test(status)) this.#forget();
    });
  }

  async findLive(kernel) {
    const { content } = await kernel.requestCommInfo({ target_name: "jupyter.widget" });
    this.#found = new Set(Object.keys(content.comms ?? {}));
    this.#showAgain((data) => this.#isLive(data));
    this.#mark();
  }

  anyLive() {
    return this.#outputs().some(({ data }) => this.#isLive(data));
  }

  // While this is true, nothing tells the student to run the notebook.
  set starting(value) {
    this.#starting = value;
    this.#mark();
  }

  #outputs() {
    return this.#panel.content.widgets.flatMap(outputsOf);
  }

  #isLive(data) {
    const id = data[VIEW]?.model_id;
    return this.#found.has(id) || this.#panel.sessionContext.session?.kernel?.hasComm(id);
  }

  #forget() {
    this.#found.clear();
    this.#mark();
  }

  // This changes what is drawn, and not what the notebook stores.
  #preferPictures(rendermime) {
    const preferred = rendermime.preferredMimeType.bind(rendermime);
    rendermime.preferredMimeType = (data, safe) => {
      const { [VIEW]: view, ...others } = data;
      if (!view || this.#isLive(data)) return preferred(data, safe);
      const saved = this.#panel.model?.getMetadata("widgets")?.[STATE]?.state?.[view.model_id];
      return preferred(saved && !others["image/png"] ? data : others, safe);
    };
  }

  #showAgain(wanted) {
    for (const output of this.#outputs()) {
      if (output.data[VIEW] && wanted(output.data)) output.setData({});
    }
  }

  #isStill(cell) {
    const isFigure = (data) => data[VIEW] || cell.model.getMetadata("diagkit")?.moves;
    return outputsOf(cell).some(
      ({ data }) => data["image/png"] && isFigure(data) && !this.#isLive(data),
    );
  }

  // Sets the classes that plugin.css reads.
  #mark() {
    cancelAnimationFrame(this.#markSoon);
    this.#markSoon = requestAnimationFrame(() => {
      if (this.#panel.isDisposed) return;
      const cells = this.#panel.content.widgets;
      const still = cells.filter((cell) => this.#isStill(cell));
      const advice = !this.#starting && (still.length > 0 || !this.anyLive());
      this.#panel.toggleClass("diagkit-starting", this.#starting);
      for (const cell of cells) {
        const isAdvice = cell.model.getMetadata("tags")?.includes("if-still") ?? false;
        cell.toggleClass("diagkit-needless", isAdvice && !advice);
        cell.toggleClass("diagkit-still", still.includes(cell));
      }
    });
  }
}
