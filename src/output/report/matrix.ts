// The table of situations by conflicts. A checkbox opens each class, so it needs no script.
import type { Conflict } from "../../coverage/conflicts.js";
import { markup, type Markup } from "./markup.js";
import type { Cells, ClassRow, Report, Row, SituationRow } from "./model.js";
import { fractionOf } from "./phrases.js";

const HEADINGS: Readonly<Record<Conflict, readonly [string, string]>> = {
  AddrEqual: ["Addr", "the same address"],
  TagEqual: ["Line", "the same line"],
  TagReplaced: ["Repl", "the line that the earlier access evicted"],
  TagNotReplaced: ["Set", "another line of the same set"],
  IndexNotEqual: ["Apart", "another set"],
};

const conflictsIn = (counts: Cells[string]): Conflict[] => Object.keys(counts) as Conflict[];

/** A shade for each power of ten. */
const shadeOf = (count: number): string =>
  count === 0 ? "zero" : `n${Math.min(String(count).length, 4)}`;

function cellsOf({ cases, conflicts }: Row, columns: Cells): Markup {
  const groups = Object.entries(columns).map(([buffer, all]) => {
    const kinds = conflictsIn(all);
    if (!Object.hasOwn(conflicts, buffer)) {
      return markup`<td class="unused first" colspan="${kinds.length}">not used</td>`;
    }
    return kinds.map((kind, i) => {
      const count = conflicts[buffer][kind]!;
      return markup`<td class="${shadeOf(count)}${i === 0 && " first"}">${count}</td>`;
    });
  });
  return markup`<td class="cases${cases === 0 && " zero"}">${cases}</td>${groups}`;
}

export const guardList = (guards: readonly string[]): Markup =>
  markup`<ul class="guards">${guards.map((guard) => markup`<li>${guard}</li>`)}</ul>`;

function situationRow(situation: SituationRow, columns: Cells): Markup {
  const { id, marks, guards, op, edges } = situation;
  return markup`
    <tr class="situation" id="${id}" data-op="${op}" data-edges="${edges.join(" ")}">
      <th scope="row"><details>
        <summary><b>${id}</b> ${marks.join(", ")}</summary>${guardList(guards)}
      </details></th>
      <td><button class="trace scripted">path</button></td>${cellsOf(situation, columns)}
    </tr>`;
}

function classRows(kind: ClassRow, columns: Cells): Markup {
  const { op, outline, situations } = kind;
  const share = { covered: situations.filter((s) => s.cases > 0).length, total: situations.length };
  return markup`
    <tbody>
      <tr class="class">
        <th scope="rowgroup"><label><input type="checkbox"><b>${op}</b> ${outline}</label></th>
        <td class="${share.covered < share.total ? "short" : "whole"}">${fractionOf(share)}</td>
        ${cellsOf(kind, columns)}
      </tr>
      ${situations.map((situation) => situationRow(situation, columns))}
    </tbody>`;
}

export function matrixOf(report: Report): Markup {
  const { classes, conflicts: columns } = report;
  const buffers = Object.entries(columns).map(([name, all]) => [name, conflictsIn(all)] as const);
  const headings = buffers.map(([, kinds]) =>
    kinds.map(
      (kind, i) =>
        markup`<th scope="col" class="${i === 0 && "first"}" title="${kind}">${HEADINGS[kind][0]}</th>`,
    ),
  );
  return markup`
    <section id="matrix">
      <h2>Situations by conflicts</h2>
      <p class="note">
        Each number counts the cases in which the row takes part in that conflict, as the earlier${" "}
        access or the later. Open a class for its situations, and a situation for its guards.
      </p>
      <ul class="legend">
        ${Object.entries(HEADINGS).map(
          ([kind, [short, meaning]]) => markup`<li><b>${short}</b> ${kind}: ${meaning}</li>`,
        )}
      </ul>
      <ul class="legend">
        <li><span class="swatch n2">12</span> cases</li>
        <li><span class="swatch zero">0</span> no case: infeasible, undecided or not sampled</li>
        <li><span class="swatch unused">not used</span> the row does not use this buffer</li>
        <li><label><input type="checkbox" id="open-all"> Open every class</label></li>
        <li><label><input type="checkbox" id="only-missing"> Only missing situations</label></li>
      </ul>
      <div class="frame" tabindex="0"><table class="matrix">
        <thead>
          <tr>
            <th rowspan="2" scope="col">Class</th><th rowspan="2" scope="col">Situations</th>
            <th rowspan="2" scope="col">Cases</th>
            ${buffers.map(
              ([name, kinds]) =>
                markup`<th scope="colgroup" class="first" colspan="${kinds.length}">${name}</th>`,
            )}
          </tr>
          <tr>${headings}</tr>
          <tr class="all">
            <th scope="row">All</th><td>${fractionOf(report.totals.situations)}</td>
            ${cellsOf(report, columns)}
          </tr>
        </thead>
        ${classes.map((kind) => classRows(kind, columns))}
      </table></div>
    </section>`;
}
