/**
 * The page's script. The page already holds every step, so this only shows and marks what belongs to one: an
 * element with `data-from` shows from that step until before its `data-until`, and is `fresh` at the first.
 */

const traces = [...document.querySelectorAll<HTMLElement>("article")];
const picker = document.querySelector("select");
const slider = one<HTMLInputElement>(document, "input[type=range]");
let [shown, step] = [0, 0];

function one<E extends Element>(root: ParentNode, selector: string): E {
  const element = root.querySelector<E>(selector);
  if (element === null) throw new Error(`the page has no ${selector}`);
  return element;
}

function show(trace: number, wanted: number): void {
  shown = trace in traces ? trace : 0;
  const article = traces[shown];
  const last = Number(article.dataset.steps);
  step = Math.min(Math.max(wanted, 0), last);

  for (const other of traces) other.hidden = other !== article;
  for (const element of article.querySelectorAll<HTMLElement>("[data-from]")) {
    const from = Number(element.dataset.from);
    element.hidden = step < from || step >= Number(element.dataset.until ?? Infinity);
    element.classList.toggle("fresh", step === from && step > 0);
  }
  for (const row of article.querySelectorAll<SVGElement>("[data-step]")) {
    row.classList.toggle("current", Number(row.dataset.step) === step);
    row.classList.toggle("later", Number(row.dataset.step) > step);
  }

  if (picker) picker.selectedIndex = shown;
  slider.max = String(last);
  slider.value = String(step);
  one(document, "output").textContent = step === 0 ? "Start" : `Step ${step} of ${last}`;
  for (const button of document.querySelectorAll("button")) {
    const atEnd = step === (Number(button.dataset.move) < 0 ? 0 : last);
    button.setAttribute("aria-disabled", String(atEnd));
  }
  reveal(one(article, ".chart"));
}

/** Scrolls the chart alone: on a narrow screen the reader may be looking at the state below it. */
function reveal(chart: HTMLElement): void {
  const view = chart.getBoundingClientRect();
  const row = one(chart, ".current").getBoundingClientRect();
  const box = one(chart, ".current .box").getBoundingClientRect();
  const top = view.top + one(chart, ".lanes").getBoundingClientRect().height;
  if (row.top < top || row.bottom > view.bottom) {
    chart.scrollTop += row.top - top - Math.max(0, view.bottom - top - row.height) / 2;
  }
  if (box.left < view.left || box.right > view.right) {
    chart.scrollLeft += box.left - view.left - Math.max(0, view.width - box.width) / 2;
  }
}

/** The address names the trace and the step, so that a link or a reload leads back to them. */
function go(trace: number, wanted: number): void {
  show(trace, wanted);
  history.replaceState(null, "", `#trace=${shown + 1}&step=${step}`);
}

function followAddress(): void {
  const [, trace = 1, wanted = 0] = /^#trace=(\d+)&step=(\d+)$/.exec(location.hash) ?? [];
  show(Number(trace) - 1, Number(wanted));
}

const MOVES: Readonly<Record<string, number | undefined>> = {
  ArrowLeft: -1,
  ArrowRight: 1,
  k: -1,
  j: 1,
  Home: -Infinity,
  End: Infinity,
};

addEventListener("keydown", (event) => {
  const move = MOVES[event.key];
  if (move === undefined || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  go(shown, step + move);
});
addEventListener("click", ({ target }) => {
  const control = (target as Element).closest<HTMLElement | SVGElement>("[data-step], [data-move]");
  if (control) go(shown, Number(control.dataset.step ?? step + Number(control.dataset.move)));
});
addEventListener("hashchange", followAddress);
slider.addEventListener("input", () => go(shown, slider.valueAsNumber));
picker?.addEventListener("change", () => go(picker.selectedIndex, 0));
followAddress();
