import { CHART_STYLE, MONO, themed } from "../svg/style.js";

const VARIABLES = themed((palette) => {
  const colours = Object.entries(palette).map(([name, colour]) => `--${name}: ${colour};`);
  return `:root { ${colours.join(" ")} }\n`;
});

export const PAGE_STYLE = `${VARIABLES}${CHART_STYLE}
:root { color-scheme: light dark; }
* { box-sizing: border-box; }
[hidden] { display: none !important; }
body {
  margin: 0; height: 100dvh; display: flex; flex-direction: column; overflow-wrap: anywhere;
  font: 14px/1.45 system-ui, sans-serif; background: var(--paper); color: var(--ink);
}
main { flex: 1; min-height: 0; }
article { height: 100%; display: grid; grid-template: auto minmax(0, 1fr) / minmax(0, 1fr) 470px; }
header { grid-column: 1 / -1; padding: 14px 20px; max-height: 30dvh; overflow: auto; border-bottom: 1px solid var(--rule); }
h1 { margin: 0; font-size: 20px; }
header p { margin: 2px 0 0; }
.caveat { font-weight: 600; }
h2 { margin: 0 0 6px; font-size: 13px; color: var(--faint); }

.chart { overflow: auto; }
.chart svg { display: block; margin: 0 auto; }
.pair { display: flex; justify-content: safe center; align-items: start; }
.pair h2 { margin: 10px 0 0; text-align: center; }
.lanes { position: sticky; top: 0; z-index: 1; background: var(--paper); }
[data-step] { cursor: pointer; }
.band { fill: var(--message); fill-opacity: 0; }
[data-step]:hover .band { fill-opacity: 0.05; }
[data-step].current .band { fill-opacity: 0.12; }
.later :is(text, .shaft, .tip, .bar, .total) { opacity: 0.62; }

aside { overflow: auto; padding: 16px 20px; border-left: 1px solid var(--rule); }
section { margin-bottom: 18px; container-type: inline-size; }
pre, table, ul, .legend p { margin: 0; font: 12.5px/1.5 ${MONO}; }
pre {
  padding: 10px 12px; overflow-x: auto; font-size: min(12.5px, 2.9cqw);
  background: var(--badTint); border: 1px solid var(--bad); border-radius: 6px;
}
table { width: 100%; border-collapse: collapse; }
th, td { padding: 2px 6px; text-align: left; vertical-align: top; font-weight: normal; border-top: 1px solid var(--rule); }
tbody th { width: 42%; }
thead th { border: 0; }
ul { padding: 0; list-style: none; }
li { padding: 1px 6px; }
.state .fresh, li.fresh { background: var(--changed); }
.state .fresh ins { font-weight: bold; }
ins, del { text-decoration: none; }
del { display: none; color: var(--faint); }
del::after { content: " → "; }
.fresh del { display: inline; }
.parties { margin-bottom: 10px; overflow-x: auto; }
.parties :is(th, td) { width: auto; overflow-wrap: normal; }
.parties thead th { font-weight: bold; }
.parties thead td { border: 0; }
.parties td span { white-space: pre; }
td.offending { background: var(--badTint); }
.scroll { overflow-x: auto; }
.scroll :is(th, td) { min-width: 9ch; }
.legend p { padding-left: 4ch; text-indent: -4ch; }

nav {
  display: flex; flex-wrap: wrap; gap: 8px; align-items: center; padding: 8px 20px;
  background: var(--card); border-top: 1px solid var(--rule);
}
button, select {
  padding: 5px 12px; max-width: 100%; font: inherit; color: inherit; cursor: pointer;
  background: var(--paper); border: 1px solid var(--rule); border-radius: 6px;
}
button[aria-disabled="true"] { opacity: 0.45; cursor: default; }
input { flex: 1; min-width: 60px; accent-color: var(--message); }
output { min-width: 8.5em; font-weight: 600; font-variant-numeric: tabular-nums; }

@media (min-width: 901px) {
  article:not(.scrolled) .chart svg { max-width: 100%; height: auto; }
  .pair > div { min-width: 0; }
  .scrolled .pair > div { flex: none; }
  .wide { grid-template: auto minmax(0, 1fr) fit-content(26%) / minmax(0, 1fr); }
  .wide aside {
    display: grid; grid-template-columns: repeat(auto-fit, minmax(380px, 1fr)); gap: 0 28px;
    border-left: 0; border-top: 1px solid var(--rule);
  }
}

@media (max-width: 900px) {
  body { height: auto; min-height: 100dvh; }
  article { display: block; }
  header, aside, nav { padding-inline: 12px; }
  h1 { font-size: 17px; }
  .chart { max-height: 45dvh; border-bottom: 1px solid var(--rule); }
  aside { border: 0; display: flex; flex-direction: column; }
  .state { order: -1; }
  nav { position: sticky; bottom: 0; z-index: 2; }
  .keys, input { display: none; }
}
`;
