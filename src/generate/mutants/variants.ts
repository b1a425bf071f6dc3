// Checks an MMU's source again with one expression changed, which changes all its inlined copies.
import { variable } from "../../ir/build.js";
import type { Expr } from "../../ir/expr.js";
import type { Mmu } from "../../ir/mmu.js";
import type { Target } from "../../ir/target.js";

import type { AnalyzeOptions, Roots } from "../../semantics/analyze.js";
import { inner } from "../../semantics/context.js";
import { checkMmu } from "../../semantics/mmu.js";
import { checkNml, type CheckedIsa } from "../../semantics/nml.js";
import { offerPolicyTables } from "../../semantics/policy-table.js";
import { Report } from "../../semantics/report.js";
import { Settings } from "../../semantics/settings.js";
import { bits, BOOL } from "../../semantics/values.js";
import type * as ast from "../../syntax/ast.js";
import { hasErrors } from "../../syntax/diagnostic.js";
import { parse, type Host } from "../../syntax/parse.js";
import { rewrite } from "../../machine/walk.js";
import { alike, isExpr, proceduresOf, rewritten } from "./edits.js";
import { withBuffer, withNodes, withProcedures } from "./edits.js";
import type { Place } from "./places.js";

/** An extern that the checker cannot fold. `c || MARK` shows where `c` has gone in the IR. */
const MARK = "$mark";

const markedIn = (e: Expr): Expr | undefined =>
  e.kind === "ite" && e.otherwise.kind === "var" && e.otherwise.name === MARK ? e.test : undefined;

/** A condition of the source that no setting decides. */
export interface Condition {
  /** One of its copies. */
  readonly test: Expr;
  changed(change: (test: Expr) => Expr): Mmu;
}

export class Variants {
  readonly tree: ast.Tree<"mmu">;
  readonly sources: ReadonlyMap<string, string>;
  private readonly check: (tree: ast.Tree<"mmu">) => { mmu?: Mmu; sound: boolean };

  constructor(
    private readonly target: Target,
    roots: Roots,
    host: Host,
    { settings: given = new Map(), includeDirs, defines, revisions }: AnalyzeOptions,
  ) {
    const reading = { includeDirectories: includeDirs, defines, revisions };
    const [isa, parsed] = [
      parse("nml", roots.nml!, host, reading),
      parse("mmu", roots.mmu!, host, reading),
    ];
    const first = new Report();
    first.absorb(isa);
    first.absorb(parsed);
    const settings = new Settings(given, first);
    offerPolicyTables(parsed.tree, settings, first);
    const checked = checkNml(isa.tree, settings, first);
    const nml: CheckedIsa = { ...checked, context: inner(checked.context) };
    nml.context.scope.set(MARK, bits(variable(MARK, 1), BOOL));
    this.tree = parsed.tree;
    this.sources = first.sources;
    this.check = (tree) => {
      const report = new Report();
      report.absorb(parsed);
      const { uncached, unmapped } = target.platform;
      const mmu = checkMmu(tree, nml, uncached, settings, report, unmapped)?.mmu;
      return { mmu, sound: !hasErrors(report.diagnostics) };
    };
  }

  /** Nothing, if the result is no specification. */
  replaced({ node, owner, inMatch }: Place, by: ast.Expr): Mmu | undefined {
    const { span } = node;
    const value = { kind: "name", name: MARK, span } as const;
    const mark = { kind: "extern", name: { text: MARK, span }, value, span } as const;
    const declarations = this.tree.declarations.map((d) =>
      d.name?.text === owner ? rewritten(d, (each) => (each === node ? by : undefined)) : d,
    );
    const { mmu, sound } = this.check({ ...this.tree, declarations: [mark, ...declarations] });
    const original = this.target.mmu;
    if (!mmu) return undefined;
    if (inMatch) {
      // Only the comparator is faulty: what a line holds, and hands to `next`, stays as it was.
      const { match } = mmu.buffers.get(owner)!;
      return withBuffer(original, { ...original.buffers.get(owner)!, match });
    }
    if (!sound) return undefined;
    const procedures = proceduresOf(mmu);
    return withProcedures(original, (old, name) =>
      alike(old.body, procedures.get(name)!.body) ? old : procedures.get(name)!,
    );
  }

  condition(place: Place & { kind: "condition" }): Condition | undefined {
    const { node: left, owner, inMatch } = place;
    const right = { kind: "name", name: MARK, span: left.span } as const;
    const mmu = this.replaced(place, {
      kind: "binary",
      operator: "||",
      left,
      right,
      span: left.span,
    });
    if (!mmu) return undefined;
    const changed: Condition["changed"] = (change) => {
      const swap = (e: Expr): Expr | undefined => markedIn(e) && change(markedIn(e)!);
      if (!inMatch) return withNodes(mmu, (node) => (isExpr(node) ? swap(node) : undefined));
      const buffer = mmu.buffers.get(owner)!;
      return withBuffer(mmu, { ...buffer, match: rewrite(buffer.match, swap) });
    };
    let test: Expr | undefined;
    changed((copy) => (test = copy));
    return test && { test, changed };
  }
}
