// One run of the original design that notes which mutants would ever have computed anything else.
// The others would run the program exactly as the original does.
import { any, differ, TRUE } from "../../ir/build.js";
import type { Expr } from "../../ir/expr.js";
import { ADDRESS, ENTRY, type MmuBuffer } from "../../ir/mmu.js";
import type { Statement } from "../../ir/statement.js";
import type { Core } from "../../machine/runtime/core.js";
import { braces } from "../../machine/source/code.js";
import { Scope } from "../../machine/source/scope.js";
import { alike, proceduresOf, withProcedures } from "./edits.js";
import type { FaultyShape } from "./faulty-cache.js";
import type { Design } from "./mutant.js";
import type { Parts, Rig } from "./rig.js";

/** A design is `disturbed` if `when` holds just before the original's statement `at`. */
interface Probe {
  readonly at: Statement;
  readonly when: Expr;
  /** Whether `when` is a test of each line in the buffer that `at` invalidates. */
  readonly onLines?: boolean;
}

/** The operands that a statement only evaluates. */
const VALUES = ["test", "value", "address", "entry", "payload"];

/** Adds the probes for two bodies, and says whether the bodies were parallel enough for that. */
function compare(old: readonly Statement[], now: readonly Statement[], probes: Probe[]): boolean {
  if (old.length !== now.length) return false;
  return old.every((at, i) => {
    const s = now[i];
    if (alike(at, s)) return true;
    if (at.kind === "block" && s.kind === "block")
      return at.label === s.label && compare(at.body, s.body, probes);
    if (at.kind === "if" && s.kind === "if") {
      if (!alike(at.test, s.test)) probes.push({ at, when: differ(at.test, s.test) });
      return compare(at.then, s.then, probes) && compare(at.otherwise, s.otherwise, probes);
    }
    if (at.kind === "invalidate" && s.kind === "invalidate" && at.where && s.where)
      return probes.push({ at, when: differ(at.where, s.where), onLines: true }) > 0;
    const [a, b] = [at, s] as unknown as Record<string, Expr>[];
    const changed = Object.keys(a).filter((key) => !alike(a[key], b[key]));
    const comparable = changed.every((key) => VALUES.includes(key));
    const when = comparable ? any(changed.map((key) => differ(a[key], b[key]))) : TRUE;
    return probes.push({ at, when }) > 0;
  });
}

/** Nothing, if any program may disturb the design. A changed `match` needs none of these. */
function probesFor({ mmu, flaw }: Design, rig: Rig): Probe[] | undefined {
  const moved = [...mmu.buffers].some(([name, b]) => b.index !== rig.mmu.buffers.get(name)!.index);
  if (flaw || moved) return undefined;
  const [originals, probes] = [proceduresOf(rig.mmu), [] as Probe[]];
  const parallel = [...proceduresOf(mmu)].every(([name, { body, locals }]) => {
    const old = originals.get(name)!;
    if (body === old.body) return true;
    return alike([...locals], [...old.locals]) && compare(old.body, body, probes);
  });
  return parallel ? probes : undefined;
}

type LineProbe = (core: Core, address: bigint, entry: bigint, flags: Uint8Array) => void;

export class Prober {
  private readonly known = new Map<Design, Probe[] | undefined>();

  constructor(private readonly rig: Rig) {}

  /** Parts and a listener for one run, after which `disturbed` has a 1 for each such design. */
  instrument(designs: readonly Design[]): {
    parts: Parts;
    trace(text: string): void;
    disturbed: Uint8Array;
  } {
    const { rig, known } = this;
    const disturbed = new Uint8Array(designs.length);
    const added = new Map<Statement, Statement[]>();
    const signals = new Map<string, () => void>();
    let asking: number | undefined;
    designs.forEach((design, i) => {
      if (!known.has(design)) known.set(design, probesFor(design, rig));
      if (!known.get(design)) disturbed[i] = 1;
      for (const { at, when, onLines } of known.get(design) ?? []) {
        const { span } = at;
        const text = `\0${signals.size}`;
        signals.set(text, onLines ? () => (asking = i) : () => (disturbed[i] = 1));
        const signal: Statement = { kind: "trace", text: [{ kind: "literal", text }], span };
        const statements: Statement[] = onLines
          ? [signal, { ...at, where: when } as Statement]
          : [{ kind: "if", id: 0, test: when, source: "", then: [signal], otherwise: [], span }];
        added.set(at, [...(added.get(at) ?? []), ...statements]);
      }
    });
    const probed = (body: readonly Statement[]): Statement[] =>
      body.flatMap((s) => {
        let copy = s;
        if (s.kind === "block") copy = { ...s, body: probed(s.body) };
        if (s.kind === "if") copy = { ...s, then: probed(s.then), otherwise: probed(s.otherwise) };
        return [...(added.get(s) ?? []), copy];
      });
    const mmu = withProcedures(rig.mmu, ({ locals, body }) => ({ locals, body: probed(body) }));
    const intercept: FaultyShape["intercept"] = (where) => {
      const i = asking;
      asking = undefined;
      if (i === undefined) return undefined;
      return (line) => {
        if (where(line)) disturbed[i] = 1;
        return false;
      };
    };
    const parts = rig.compile({ mmu });
    const shapes = [...parts.shapes].map(([name, shape]) => {
      const probe = this.lineProbe(mmu.buffers.get(name)!, designs);
      const find: FaultyShape["find"] = (core, address, slots) => {
        for (const line of slots) if (line) probe!(core, address, shape.entryOf(line), disturbed);
        return shape.find(core, address, slots);
      };
      return [name, { ...shape, intercept, ...(probe && { find }) }] as const;
    });
    const trace = (text: string): void => signals.get(text)?.();
    return { parts: { ...parts, shapes: new Map(shapes) }, trace, disturbed };
  }

  private lineProbe(buffer: MmuBuffer, designs: readonly Design[]): LineProbe | undefined {
    const scope = new Scope(this.rig.context);
    scope.define(ADDRESS, buffer.address.width, "address", "bigint");
    scope.define(ENTRY, buffer.entryWidth, "entry", "bigint");
    const groups = new Map<Expr, string[]>();
    designs.forEach(({ mmu, gate = TRUE }, i) => {
      const { match } = mmu.buffers.get(buffer.name)!;
      if (match === buffer.match) return;
      const differs = scope.as("boolean", differ(match, buffer.match));
      const line = `if (flags[${i}] === 0 && ${differs}) flags[${i}] = 1;`;
      if (!groups.get(gate)?.push(line)) groups.set(gate, [line]);
    });
    if (groups.size === 0) return undefined;
    const body = [...groups].flatMap(([gate, lines]) =>
      braces(`if (${scope.as("boolean", gate)})`, lines),
    );
    const head = "function probe(core, address, entry, flags)";
    return this.rig.evaluate(braces(head, [...scope.declarations(), ...body]), "probe");
  }
}
