// Counts what the cases of some suites cover, one case at a time.
import { isDeepStrictEqual } from "node:util";
import { CONFLICTS } from "../../coverage/conflicts.js";
import { edgesTaken, graphOf, type ControlFlowGraph } from "../../coverage/graph.js";
import type { Operation } from "../../coverage/path.js";
import { classesOf, describe, outline, type Situation } from "../../coverage/situations.js";
import { kindOf } from "../../generate/actor.js";
import type { AccessClaim, CaseClaim } from "../../generate/program.js";
import type { Subject } from "../../generate/subject.js";
import type { Outcome } from "../../generate/summary.js";
import type { MmuBuffer } from "../../ir/mmu.js";
import type { Span } from "../../ir/span.js";
import { plural } from "../words.js";
import { FeatureCounter } from "./features.js";
import { missingConflicts, ruledOut } from "./gaps.js";
import { Misfit } from "./model.js";
import type { Cells, ClassRow, Coverage, CoveredGraph, Row } from "./model.js";
import type { Share, SituationRow, SuiteFacts } from "./model.js";

const shareOf = <T>(items: readonly T[], isCovered: (item: T) => boolean): Share => ({
  covered: items.filter(isCovered).length,
  total: items.length,
});

function behaviourOf(access: Pick<SituationRow, "op" | "events" | "exception">): string {
  const events = Object.entries(access.events).map((event) => event.join(" "));
  return `a ${access.op} with ${[...events, access.exception ?? "no exception"].join(", ")}`;
}

/** Classes with the same hits and misses are told apart by the buffers that they may fill. */
function classOutline(first: Situation, firsts: readonly Situation[]): string {
  const plain = (situation: Situation): string => outline({ ...situation, marks: [] });
  const fills = ({ uses }: Situation): string[] =>
    uses.filter((use) => use.effect === "fill").map((use) => use.buffer.name);
  const twins = firsts.filter((other) => other.op === first.op && plain(other) === plain(first));
  const own = fills(first).filter((name) => twins.some((twin) => !fills(twin).includes(name)));
  return own.length > 0 ? `${plain(first)} (fills ${own.join(", ")})` : plain(first);
}

export class CoverageCounter {
  private readonly flows: Readonly<Record<Operation, ControlFlowGraph>>;
  /** Those in which accesses can collide, in the order of an access's way to memory. */
  private readonly buffers: readonly MmuBuffer[];
  private readonly classes: readonly ClassRow[];
  private readonly rows = new Map<string, { situation: SituationRow; kind: ClassRow }>();
  private readonly whole: Row;
  private readonly suites: SuiteFacts[] = [];
  private readonly reasons = new Map<string, { reason: string; sampled: boolean }>();
  private readonly seen = new Set<string>();
  private readonly features = new FeatureCounter();
  private duplicates = 0;

  constructor(
    private readonly subject: Subject,
    private readonly locate: (span: Span) => string | undefined,
  ) {
    const { mmu } = subject.target;
    const { tlbs, tables, caches, memory } = subject.roles;
    this.flows = { read: graphOf("read", mmu.read), write: graphOf("write", mmu.write) };
    const kinds = classesOf(subject.situations).map((members) => kindOf(subject, members));
    this.buffers = [...new Set([...tlbs, ...tables, ...caches, memory!])].filter((buffer) =>
      kinds.some(({ uses }) => uses.has(buffer)),
    );
    this.whole = this.emptyRow(this.buffers);
    const firsts = kinds.map(({ members }) => members[0]);
    this.classes = kinds.map(({ members, uses }) => {
      const used = this.buffers.filter((buffer) => uses.has(buffer));
      return {
        op: members[0].op,
        outline: classOutline(members[0], firsts),
        ...this.emptyRow(used),
        situations: members.map((member) => this.situationRow(member, used)),
      };
    });
    for (const kind of this.classes) {
      for (const situation of kind.situations) this.rows.set(situation.id, { situation, kind });
    }
  }

  private emptyRow(buffers: readonly MmuBuffer[]): Row {
    const cells = buffers.map((buffer) => {
      const possible = CONFLICTS.filter((c) => !ruledOut(this.subject.roles, buffer, c));
      return [buffer.name, Object.fromEntries(possible.map((conflict) => [conflict, 0]))];
    });
    return { cases: 0, conflicts: Object.fromEntries(cells) as Cells };
  }

  private situationRow(situation: Situation, buffers: readonly MmuBuffer[]): SituationRow {
    return {
      ...describe(situation),
      outline: outline(situation),
      accesses: 0,
      ...this.emptyRow(buffers),
      edges: edgesTaken(this.flows[situation.op], situation.decisions),
    };
  }

  /** Throws a `Misfit` if the suite was made for other situations. */
  addSuite(suite: SuiteFacts, coverage: Outcome["coverage"]): void {
    const { total, missing } = coverage.situations;
    if (total !== this.rows.size) {
      throw new Misfit(`it had ${plural(total, "situation")}, and now has ${this.rows.size}`);
    }
    this.suites.push(suite);
    this.features.addSuite(coverage);
    const { limit, only, plain, strategy } = suite.options;
    const sampled =
      limit !== undefined || only !== undefined || plain === false || strategy === "random";
    for (const { id, reason } of missing) {
      if (!this.rows.has(id)) throw new Misfit(`it no longer has a situation ${id}`);
      // A whole suite knows why; a sample only knows that it did not get there.
      if (this.reasons.get(id)?.sampled ?? true) this.reasons.set(id, { reason, sampled });
    }
  }

  private rowsOf(access: AccessClaim): [SituationRow, ClassRow] {
    const found = this.rows.get(access.situation);
    if (!found) throw new Misfit(`it no longer has a situation ${access.situation}`);
    const { situation, kind } = found;
    const fits = (["op", "events", "exception"] as const).every((part) =>
      isDeepStrictEqual(access[part], situation[part]),
    );
    if (fits) return [situation, kind];
    throw new Misfit(
      `${situation.id} was ${behaviourOf(access)}, and is now ${behaviourOf(situation)}`,
    );
  }

  /** Throws a `Misfit` if the case's claims are not those of the present situations. */
  addCase({ id, accesses, dependencies, feature, covers = [] }: CaseClaim): void {
    // A feature's accesses may take paths of its own, which have no rows.
    const rows = accesses.map((access) => {
      // Nor does an access cover a path that another start would not take.
      if (access.unclaimed) return [] as const;
      if (!feature) return this.rowsOf(access);
      const found = this.rows.get(access.situation);
      return found ? ([found.situation, found.kind] as const) : ([] as const);
    });
    // An id names a template; another seed fills it with other situations and addresses.
    const identity = [id, ...accesses.flatMap((a) => [a.situation, a.va, a.size])].join();
    if (this.seen.has(identity)) {
      this.duplicates++;
      return;
    }
    this.seen.add(identity);
    if (feature) this.features.addCase(feature, covers);
    for (const [situation] of rows) if (situation) situation.accesses++;
    for (const row of new Set([this.whole, ...rows.flat()])) row.cases++;

    const counted = new Map<object, Set<string>>();
    for (const { from, to, buffer, conflict } of dependencies) {
      if (!rows[from] || !rows[to]) throw new Misfit(`case ${id} lacks an access of a conflict`);
      for (const { conflicts } of [this.whole, ...rows[from], ...rows[to]]) {
        const cells = Object.hasOwn(conflicts, buffer) ? conflicts[buffer] : {};
        if (!Object.hasOwn(cells, conflict)) {
          if (feature) continue;
          throw new Misfit(`case ${id} can no longer have ${conflict} in ${buffer}`);
        }
        const done = counted.get(cells) ?? new Set();
        if (!done.has(conflict)) cells[conflict]!++;
        counted.set(cells, done.add(conflict));
      }
    }
  }

  private graph(op: Operation, situations: readonly SituationRow[]): CoveredGraph {
    const { nodes, edges } = this.flows[op];
    const counts = edges.map(() => ({ situations: 0, accesses: 0 }));
    for (const situation of situations.filter((each) => each.op === op)) {
      for (const edge of situation.edges) {
        counts[edge].situations++;
        counts[edge].accesses += situation.accesses;
      }
    }
    return {
      op,
      nodes: nodes.map(({ kind, label, span }) => ({
        kind,
        label,
        source: span && this.locate(span),
      })),
      edges: edges.map(({ from, to, decision }, i) => ({
        from,
        to,
        when: decision === undefined ? undefined : decision % 2 === 1,
        state: counts[i].accesses ? "covered" : counts[i].situations ? "uncovered" : "infeasible",
        ...counts[i],
      })),
    };
  }

  finish(): Coverage {
    const { suites, classes, duplicates } = this;
    const { cases, conflicts } = this.whole;
    const situations = this.subject.situations.map(({ id }) => this.rows.get(id)!.situation);
    const graphs = [this.graph("read", situations), this.graph("write", situations)];
    const feasible = graphs.flatMap(({ edges }) => edges.filter((edge) => edge.situations > 0));
    const cells = Object.values(conflicts).flatMap((counts) => Object.values(counts));
    const totals = {
      situations: shareOf(situations, (row) => row.cases > 0),
      classes: shareOf(classes, (row) => row.cases > 0),
      edges: shareOf(feasible, (edge) => edge.accesses > 0),
      conflicts: shareOf(cells, (count) => count > 0),
    };
    const missing = {
      situations: situations
        .filter((row) => row.cases === 0)
        .map(({ id, op, outline, guards }) => ({
          id,
          op,
          outline,
          guards,
          reason: this.reasons.get(id)?.reason ?? "the summary counts it, but no program has it",
        })),
      conflicts: missingConflicts(this.subject.roles, this.buffers, conflicts, suites),
    };
    const features = this.features.finish();
    return { suites, cases, duplicates, totals, conflicts, classes, graphs, ...features, missing };
  }
}
