// The declaration of a replacement policy as a table of permutations.
import { INCOMING } from "../ir/mmu.js";
import type * as ast from "../syntax/ast.js";
import { Scope, type Context } from "./context.js";
import { count, errors } from "./errors.js";
import { checkConstant } from "./expression.js";
import { POLICY_NAMES } from "./policies.js";
import type { Report } from "./report.js";
import type { Settings } from "./settings.js";
import { POISON, type Value } from "./values.js";

export const MAX_TABLE_WAYS = 256;

/** How the miss row spells the line that comes in. */
const INCOMING_NAME = "m";

function checkPosition(e: ast.Expr, ways: number, cx: Context): number | undefined {
  if (e.kind !== "number" && e.kind !== "error") {
    return cx.report.fail(errors.policyRow(e.span, "a position must be written as a plain number"));
  }
  const position = checkConstant(e, "a position", cx, 0n, BigInt(ways - 1));
  return position === undefined ? undefined : Number(position);
}

function checkRow(row: ast.PolicyRow, ways: number, cx: Context): number[] | undefined {
  const fail = ({ span }: ast.Node, why: string): undefined =>
    cx.report.fail(errors.policyRow(span, why));
  if (row.entries.length !== ways) {
    return fail(
      row,
      `this row has ${count(row.entries.length, "place")}, but the first has ${ways}`,
    );
  }
  const seen = new Set<number>();
  for (const e of row.entries) {
    const incoming = e.kind === "name" && e.name === INCOMING_NAME;
    if (incoming && row.position) return fail(e, "only the miss row has the new line, 'm'");
    const position = incoming ? INCOMING : checkPosition(e, ways, cx);
    if (position === undefined) return undefined;
    if (seen.has(position)) return fail(e, `${cx.report.quote(e.span)} is in this row twice`);
    seen.add(position);
  }
  if (row.position || seen.has(INCOMING)) return [...seen];
  return fail(row, "the miss row needs 'm', the new line, and must leave out the victim");
}

export function checkPolicyTable({ name, rows }: ast.PolicyDeclaration, cx: Context): Value {
  const { report } = cx;
  if (POLICY_NAMES.includes(name.text)) {
    return report.add(errors.duplicate(name.span, `the policy '${name.text}'`));
  }
  const ways = rows[0].entries.length;
  if (ways > MAX_TABLE_WAYS) {
    return report.add(
      errors.limit(name.span, { what: "this table", most: `${MAX_TABLE_WAYS} ways` }),
    );
  }
  const labels = [...Array.from({ length: ways }, (_, i) => `'hit(${i})'`), "'miss'"];
  const found = new Map<number, number[] | undefined>();
  let placed = true;
  for (const row of rows) {
    const at = row.position ? checkPosition(row.position, ways, cx) : ways;
    const entries = checkRow(row, ways, cx);
    if (at === undefined) placed = false;
    else if (!found.has(at)) found.set(at, entries);
    else report.add(errors.duplicate(row.span, `the row ${labels[at]}`));
  }
  const missing = labels.filter((_, at) => !found.has(at));
  if (missing.length > 0 && placed) {
    const lack = { owner: `the policy '${name.text}'`, what: missing.join(", ") };
    report.add(errors.missing(name.span, lack));
  }
  const checked = labels.map((_, at) => found.get(at));
  if (!checked.every((row) => row !== undefined)) return POISON;
  const table = { name: name.text, hits: checked.slice(0, ways), miss: checked[ways] };
  return { kind: "policy", names: [name.text], table };
}

/** Lets the `let`s of every part name the tables, before the MMU itself is checked. */
export function offerPolicyTables(tree: ast.Tree<"mmu">, settings: Settings, report: Report): void {
  const cx: Context = { language: "mmu", scope: new Scope(), report };
  for (const d of tree.declarations) {
    if (d.kind !== "policy") continue;
    const value = checkPolicyTable(d, cx);
    settings.policies.set(d.name.text, value);
    report.recorder?.declare(d.name, "policy", { value, whole: d.span });
  }
}
