/** Each state differs in line or pattern as well as in colour. */
export const STYLE = `
:root {
  color-scheme: light dark;
  --page: #f6f7f9; --panel: #fff; --ink: #1b2230; --quiet: #5d6778; --rule: #dde1e8;
  --link: #1a5fd0; --good: #0b7a63; --good-tint: #e0f4ee; --bad: #c23c08; --bad-tint: #fdece2;
  --dead: #8a93a3; --raise: #eceafb;
  --mono: ui-monospace, Menlo, "DejaVu Sans Mono", "Liberation Mono", Consolas, monospace;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #10141b; --panel: #181e28; --ink: #e3e8f0; --quiet: #9aa5b6; --rule: #2c3543;
    --link: #7db1ff; --good: #45c7a6; --good-tint: #14332e; --bad: #ff9a62; --bad-tint: #3a2318;
    --dead: #737f92; --raise: #2b2950;
  }
}
* { box-sizing: border-box; }
html { scroll-padding-top: 52px; }
body { margin: 0; background: var(--page); color: var(--ink); font: 14px/1.5 system-ui, sans-serif; }
main { max-width: 1560px; margin: auto; padding: 0 24px 64px; }
nav {
  position: sticky; top: 0; z-index: 5; display: flex; gap: 20px; padding: 10px 24px;
  overflow-x: auto; background: var(--panel); border-bottom: 1px solid var(--rule);
}
nav a { color: var(--ink); white-space: nowrap; }
a { color: var(--link); text-decoration: none; }
a:hover { text-decoration: underline; }
h1 { margin: 24px 0 0; font-size: 26px; overflow-wrap: anywhere; }
h2 { margin: 40px 0 4px; font-size: 19px; }
h3 { margin: 22px 0 6px; font-size: 15px; }
code, pre, .guards { font-family: var(--mono); font-size: 0.92em; }
pre { margin: 6px 0; white-space: pre-wrap; overflow-wrap: anywhere; }
summary, label, button { cursor: pointer; }
button {
  padding: 3px 10px; margin-left: 4px; font: inherit; color: inherit; background: var(--panel);
  border: 1px solid var(--rule); border-radius: 6px;
}
button:hover { border-color: var(--link); }
html:not(.script) .scripted { display: none; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: 2px 16px; }
dd { margin: 0; }
dt, .note { color: var(--quiet); }
.note { margin: 0 0 10px; }
.good { color: var(--good); }
.bad, .short { color: var(--bad); }
.verdict { margin: 8px 0; padding: 10px 14px; border-left: 4px solid; font-weight: 600; }
.verdict.good { background: var(--good-tint); }
.verdict.bad { background: var(--bad-tint); }

.card, .frame, .wide, .reason { background: var(--panel); border: 1px solid var(--rule); border-radius: 8px; }
.cards { display: grid; grid-template-columns: repeat(auto-fit, minmax(150px, 1fr)); gap: 12px; margin: 16px 0 12px; }
.card { display: grid; gap: 4px; padding: 12px 16px; color: var(--quiet); }
.card:hover { border-color: var(--link); text-decoration: none; }
.card b { color: var(--ink); font-size: 28px; line-height: 1.1; }
.bar { height: 6px; background: var(--rule); border-radius: 3px; overflow: hidden; }
.bar i { display: block; height: 100%; background: var(--good); }
.frame { max-height: calc(100vh - 190px); min-height: 120px; overflow: auto; }
.wide { overflow-x: auto; }
.long { max-height: 70vh; overflow-y: auto; }
.reason { margin: 6px 0; padding: 8px 12px; }
.reason .long { margin: 4px 0 0 16px; }
.guards { margin: 2px 0 6px; padding-left: 32px; color: var(--quiet); white-space: normal; }
.toolbar { display: flex; flex-wrap: wrap; justify-content: space-between; align-items: baseline; gap: 0 16px; margin-bottom: 4px; }
.legend { display: flex; flex-wrap: wrap; gap: 4px 22px; margin: 0 0 8px; padding: 0; list-style: none; font-size: 13px; }

table { width: 100%; border-spacing: 0; font-variant-numeric: tabular-nums; }
.plain th, .plain td { padding: 6px 12px; text-align: left; vertical-align: top; }
.plain th { color: var(--quiet); font-weight: 500; }
.plain td { border-top: 1px solid var(--rule); }
.plain .count { text-align: right; }

.covered { --tone: var(--good); }
.uncovered { --tone: var(--bad); }
.infeasible { --tone: var(--dead); }
.stroke { display: inline-block; width: 34px; margin-right: 8px; vertical-align: middle; border-top: 2px solid var(--tone); }
.stroke.uncovered { border-top: 3px dashed var(--tone); }
.stroke.infeasible { border-top-style: dotted; }
.graph svg { display: block; margin: auto; }
.script .graph svg { cursor: grab; user-select: none; }
.graph text { font-family: var(--mono); fill: var(--ink); }
.node :is(path, polygon) { fill: var(--good-tint); stroke: var(--tone); }
.node.branch polygon { fill: var(--panel); }
.node.exception path { fill: var(--raise); }
.node.uncovered :is(path, polygon) { fill: var(--bad-tint); stroke-dasharray: 5 3; stroke-width: 1.5; }
.node.infeasible :is(path, polygon) { fill: var(--panel); stroke-dasharray: 1 3; }
.node.infeasible text { fill: var(--quiet); font-style: italic; }
.edge :is(path, polygon, polyline) { stroke: var(--tone); }
.edge text, .edge:not(.uncovered) polygon { fill: var(--tone); }
.edge.covered path { stroke-width: 1.3; }
.edge.uncovered path { stroke-width: 2; stroke-dasharray: 6 4; }
.edge.uncovered text { font-weight: bold; }
.edge.infeasible path { stroke-dasharray: 1 3; }
.edge:is(.lit, :hover, :target) { --tone: var(--link); }
.edge:is(.lit, :hover, :target) path { stroke-width: 3.5; }
.tracing .edge:not(.lit) { opacity: 0.25; }

.matrix { font-size: 12px; white-space: nowrap; }
.matrix :is(th, td) { padding: 3px 6px; border-bottom: 1px solid var(--rule); text-align: right; vertical-align: top; }
.matrix thead { position: sticky; top: 0; z-index: 2; background: var(--panel); box-shadow: 0 1px 0 var(--quiet); }
.matrix th[scope=colgroup] { text-align: center; font-size: 13px; }
.matrix :is(tbody th, .all th, thead tr:first-child th:first-child) {
  position: sticky; left: 0; min-width: 290px; background: var(--panel); text-align: left; white-space: normal;
}
.matrix tbody th { font-weight: 400; }
.matrix .first { border-left: 1px solid var(--dead); }
.matrix .cases, .all td { font-weight: 600; }
.matrix .situation { scroll-margin-top: 90px; }
.matrix .situation th { padding-left: 26px; background: var(--page); }
.matrix tr:is(:hover, :target) th[scope^=row] { color: var(--link); }
.trace { padding: 0 6px; font-size: 11px; }
.class label { display: block; }
.class input { appearance: none; width: 14px; margin: 0; font: inherit; color: inherit; }
.class input::before { content: "▸"; }
.class input:checked::before, #matrix:has(#open-all:checked, #only-missing:checked) .class input::before { content: "▾"; }
#matrix:not(:has(#open-all:checked, #only-missing:checked)) tbody:not(:has(:checked)) .situation:not(:target),
#matrix:has(#only-missing:checked) :is(.situation:not(:has(.cases.zero)), tbody:has(.whole)) { display: none; }
.swatch { padding: 1px 8px; border: 1px solid var(--rule); }
.zero { color: var(--bad); background: var(--bad-tint); }
.n1 { background: color-mix(in srgb, var(--good) 10%, var(--panel)); }
.n2 { background: color-mix(in srgb, var(--good) 20%, var(--panel)); }
.n3 { background: color-mix(in srgb, var(--good) 31%, var(--panel)); }
.n4 { background: color-mix(in srgb, var(--good) 42%, var(--panel)); }
.unused, .matrix .unused {
  color: var(--quiet); text-align: center; font-size: 11px;
  background: repeating-linear-gradient(135deg, transparent 0 7px, var(--rule) 7px 8px);
}
@media (max-width: 700px) {
  main { padding: 0 12px 32px; }
  .matrix :is(tbody th, .all th, thead tr:first-child th:first-child) { position: static; min-width: 200px; }
}
@media print {
  nav, .scripted { display: none; }
  .frame, .long { max-height: none; }
  .graph svg { max-width: 100%; height: auto !important; }
}
`;
