// Reads that no write can come before. A write to any part, in any arm, counts for the whole.
import { EXCEPTION_FLAGS, ROUNDING_MODE, type Isa, type Rule } from "../../ir/isa.js";
import type { Mmu } from "../../ir/mmu.js";
import type { Span } from "../../ir/span.js";
import type { Statement } from "../../ir/statement.js";
import { parameterAt } from "../../machine/walk.js";
import { everyStatement, rootsOf, targetsOf } from "../../semantics/effects.js";
import type { Diagnostic } from "../../syntax/diagnostic.js";
import { warnings, type Locate } from "./catalogue.js";
import { proceduresOf, visitNodes, type Node } from "./nodes.js";

/** What a statement evaluates itself, the indices of its target included. */
function visitReads(s: Statement, visit: (node: Node) => void): void {
  const indices = (to: Node): unknown => {
    if (to.kind === "field") return [to.lo, indices(to.of)];
    if (to.kind === "joined") return to.parts.map(indices);
    return to.kind === "element" ? to.index : to.kind === "mode" ? to.of : undefined;
  };
  if (s.kind === "block") return;
  const read = s.kind === "if" ? s.test : s.kind === "assign" ? [s.value, indices(s.to)] : s;
  visitNodes(read, (node) => node.kind !== "reference" && (visit(node), true));
}

/** A set of names, as bits. */
class Names {
  private readonly places = new Map<string, bigint>();

  of(names: Iterable<string>): bigint {
    let set = 0n;
    for (const name of names) {
      if (!this.places.has(name)) this.places.set(name, BigInt(this.places.size));
      set |= 1n << this.places.get(name)!;
    }
    return set;
  }
}

/** Gives `step` what may be written before each statement, and takes what may be after it. */
function follow(
  body: readonly Statement[],
  written: bigint,
  step: (s: Statement, written: bigint) => bigint,
): bigint {
  for (const s of body) {
    written = step(s, written);
    if (s.kind === "block") written = follow(s.body, written, step);
    if (s.kind === "if")
      written = follow(s.then, written, step) | follow(s.otherwise, written, step);
  }
  return written;
}

export function unwrittenLocals(mmu: Mmu, open: ReadonlySet<string>, locate: Locate): Diagnostic[] {
  const found: Diagnostic[] = [];
  for (const { body, locals } of proceduresOf(mmu)) {
    const names = new Names();
    const writes = new Map<string, Span>();
    for (const s of everyStatement(body).reverse()) {
      for (const name of targetsOf(s)) writes.set(name, s.span);
    }
    const reported = new Set(open);
    follow(body, 0n, (s, written) => {
      visitReads(s, (node) => {
        if (node.kind !== "var" || !locals.has(node.name) || reported.has(node.name)) return;
        if (written & names.of([node.name])) return;
        reported.add(node.name);
        const [name, write] = [node.name.replace(/\$\d+$/, ""), writes.get(node.name)];
        if (!write) found.push(warnings.neverWritten(s.span, name));
        else found.push(warnings.readEarly(s.span, { name, holds: "zero", at: locate(write) }));
      });
      return written | names.of(targetsOf(s));
    });
  }
  return found;
}

/** Follows each instruction into the attributes that it runs. */
class VarFlow {
  readonly names = new Names();
  /** What may have been written before each statement, over all the ways to it. */
  readonly before = new Map<Statement, bigint>();
  /** For `rule.attribute`: what may have been written on entry, and what it adds to that. */
  private readonly calls = new Map<string, { entry: bigint; adds: bigint }>();

  constructor(private readonly isa: Isa) {}

  /** A location that goes by reference may be written. */
  writesOf(s: Statement): string[] {
    const names = targetsOf(s);
    if (s.kind === "call") {
      visitNodes(
        s,
        (node) => void (node.kind === "reference" && names.push(...rootsOf(node.location))),
      );
    }
    return names.filter((name) => this.isa.storages.get(name)?.kind === "var");
  }

  wasCalled(name: string): boolean {
    return this.calls.has(`${name}.action`);
  }

  /** Gives what the attribute may write. */
  call(name: string, attribute: string, written: bigint): bigint {
    const key = `${name}.${attribute}`;
    const known = this.calls.get(key);
    if (known && (written | known.entry) === known.entry) return known.adds;
    const entry = written | (known?.entry ?? 0n);
    const rule = this.isa.rules.get(name);
    let adds = 0n;
    for (const member of this.isa.groups.get(name)?.members ?? []) {
      adds |= this.call(member, attribute, entry);
    }
    for (const part of new Set(["init", attribute])) {
      follow(rule?.procedures.get(part) ?? [], entry | adds, (s, before) => {
        this.before.set(s, before | (this.before.get(s) ?? 0n));
        let own = this.names.of(this.writesOf(s));
        if (s.kind === "call") own |= this.call(this.callee(s, rule!), s.attribute, before | own);
        adds |= own;
        return before | own;
      });
    }
    this.calls.set(key, { entry, adds });
    return adds;
  }

  private callee({ of }: Statement & { kind: "call" }, owner: Rule): string {
    if (of.kind === "instance") return of.instance.rule;
    if (of.path.length === 0) return owner.name;
    const parameter = parameterAt(this.isa, owner, of.path);
    return parameter.kind === "operand" ? parameter.rule : owner.name;
  }
}

/**
 * A var keeps its value between instructions. The hooks and the ops that hold other ops may rely on
 * that, as for a delay slot, and so may any op for what those write.
 */
export function unwrittenVars(isa: Isa, open: ReadonlySet<string>, locate: Locate): Diagnostic[] {
  const flow = new VarFlow(isa);
  const rules = [...isa.rules.values()];
  const isOp = (name: string): boolean =>
    (isa.rules.get(name) ?? isa.groups.get(name))?.kind === "op";
  const keepsState = ({ name, parameters }: Rule): boolean =>
    ["exception", "instantiate"].includes(name) ||
    parameters.some((p) => p.kind === "operand" && isOp(p.rule));
  const statementsOf = ({ procedures }: Rule): Statement[] =>
    everyStatement([...procedures.values()].flat());

  const writes = new Map<string, Span>();
  const exempt = new Set([...open, ROUNDING_MODE, EXCEPTION_FLAGS]);
  const carried = new Set<string>();
  for (const rule of rules) {
    for (const name of rule.location ? rootsOf(rule.location) : []) exempt.add(name);
    for (const s of statementsOf(rule)) {
      for (const name of flow.writesOf(s)) {
        if (!writes.has(name)) writes.set(name, s.span);
        if (keepsState(rule)) carried.add(name);
      }
    }
  }
  // Ops come after those that they run.
  for (const { name, kind, modifier } of rules.toReversed()) {
    const isRoot = kind === "op" && (modifier !== "internal" || name === "instruction");
    if (isRoot && !flow.wasCalled(name)) flow.call(name, "action", 0n);
  }

  const found: Diagnostic[] = [];
  for (const rule of rules) {
    const reported = new Set<string>();
    function judge(node: Node, before: bigint | undefined): void {
      if (node.kind !== "element" || isa.storages.get(node.storage.name)?.kind !== "var") return;
      const { name } = node.storage;
      if (exempt.has(name) || reported.has(name) || carried.has(name)) return;
      const write = writes.get(name);
      if (write && (before === undefined || before & flow.names.of([name]))) return;
      reported.add(name);
      const holds = "what an earlier instruction left";
      if (!write) found.push(warnings.neverWritten(node.span, name));
      else found.push(warnings.readEarly(node.span, { name, holds, at: locate(write) }));
    }
    for (const [attribute, body] of rule.procedures) {
      // The decoder fills the vars that `decode` reads, and `init` also runs for an op's text.
      if (attribute === "decode") continue;
      const ordered = attribute !== "init" && !keepsState(rule);
      for (const s of everyStatement(body)) {
        visitReads(s, (node) => judge(node, ordered ? flow.before.get(s) : undefined));
      }
    }
    visitNodes([rule.syntax, rule.image], (node) => judge(node, undefined));
  }
  return found;
}
