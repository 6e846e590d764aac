// Shows the open notebook a slide at a time. The cells stay Lab's own, so code and sliders stay live.
// (jupyterlab-deck's keys do not reach a notebook in this JupyterLab, and RISE breaks the sliders.)
(async () => {
  const until = async (found) => {
    while (!found()) await new Promise((wake) => setTimeout(wake, 100));
  };
  await until(() => window.jupyterapp);
  const app = window.jupyterapp;
  await app.restored;
  const panel = () => app.shell.currentWidget;
  const isNotebook = () => panel()?.content?.activeCell !== undefined;
  let step = 0;
  let withNotes = false;

  // Every cell that can show, with the number of its slide and of the key press that reveals it.
  function running() {
    let slide = -1, reveal = -1;
    return panel().content.widgets.flatMap((cell) => {
      const kind = cell.model.getMetadata("slideshow")?.slide_type;
      if (kind === "skip" || (kind === "notes" && !withNotes)) return [];
      const opens = kind === "slide" || kind === "subslide" || slide < 0;
      slide += opens;
      reveal += opens || kind === "fragment";
      return [{ node: cell.node, slide, reveal }];
    });
  }

  function show() {
    const cells = running(), deck = panel().content.node;
    step = Math.max(0, Math.min(step, cells.at(-1).reveal));
    const { slide } = cells.find((cell) => cell.reveal === step);
    panel().content.widgets.forEach((cell) => delete cell.node.dataset.slide);
    for (const cell of cells.filter((cell) => cell.slide === slide))
      cell.node.dataset.slide = cell.reveal <= step ? "shown" : "coming";
    deck.dataset.place = `${slide + 1} / ${cells.at(-1).slide + 1}`;
    // A figure takes the room that the text leaves.
    const frame = deck.querySelector(".jp-WindowedPanel-outer");
    for (let height = 76; height >= 32; height -= 4) {
      deck.style.setProperty("--figure-height", `${height}vh`);
      if (frame.scrollHeight <= frame.clientHeight) break;
    }
    frame.scrollTop = 0;
  }

  function toggle() {
    document.querySelector(".deck")?.classList.remove("deck");
    if (!document.body.classList.toggle("presenting")) return;
    if (panel().id !== toggle.last) step = 0;
    toggle.last = panel().id;
    panel().content.node.classList.add("deck");
    show();
  }

  window.addEventListener("keydown", (event) => {
    if (!isNotebook() || event.ctrlKey || event.metaKey || event.altKey) return;
    const move = { " ": event.shiftKey ? -1 : 1, PageDown: 1, PageUp: -1, ArrowRight: 1, ArrowLeft: -1 }[event.key];
    const typing = event.target.closest?.(".cm-editor, input, select");
    const sliding = event.target.closest?.(".noUi-handle") && event.key.startsWith("Arrow");
    if (event.key === "Escape" && event.shiftKey) toggle();
    else if (!document.body.classList.contains("presenting") || sliding) return;
    else if (typing && !event.key.startsWith("Page")) return;
    else if (move || event.key === "n") {
      step += move ?? 0;
      withNotes = move ? withNotes : !withNotes;
      show();
    } else if (event.key !== "Enter" && event.key !== "Tab") return event.stopPropagation(); // Lab's letter keys edit cells.
    else return;
    event.preventDefault();
    event.stopPropagation();
  }, true);
  window.addEventListener("resize", () => document.querySelector(".deck") && show());

  // Sliders need a kernel behind them, so run the chapter before the first slide.
  await until(() => panel()?.sessionContext?.session?.kernel?.status === "idle");
  await app.commands.execute("notebook:run-all-cells");
  panel().content.activeCellIndex = 0;
  toggle();
})();
