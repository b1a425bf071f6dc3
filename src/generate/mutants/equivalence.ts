// Proofs that no test can tell a mutant from the original. Each shows that from the same state both
// do the same to every buffer and end alike, so that they stay in the same state for ever.
import { accessSizes, opsSetAddress, targetOf, VA } from "../../coverage/explore.js";
import { forcedAt, indexAt, matchAt, numericAddress, wholeAddress } from "../../coverage/path.js";
import {
  all,
  any,
  constant,
  differ,
  equal,
  FALSE,
  implies,
  isConstant,
  not,
} from "../../ir/build.js";
import { resize, slice, TRUE, variable, within } from "../../ir/build.js";
import type { Expr } from "../../ir/expr.js";
import { ADDRESS, DATA, ENTRY, SIZE, SIZE_WIDTH } from "../../ir/mmu.js";
import type { Mmu, MmuBuffer } from "../../ir/mmu.js";
import type { Target } from "../../ir/target.js";
import { substitution, subterms, TermTable } from "../../ir/terms.js";
import { hasLines } from "../../machine/source/line.js";
import { Solver } from "../../solver/solver.js";
import { askZ3 } from "../../solver/z3.js";
import { ABORTED, behaviourOf, type Behaviour, type Effect } from "./behaviour.js";
import { proceduresOf } from "./edits.js";
import type { Design } from "./mutant.js";

/** In Z3's own steps. A proof that takes more is not found, and its mutant counts as a survivor. */
const EFFORT = 3_000_000;

/** On more nodes than this, the fast path mostly spends its steps in vain. */
const MOST_FOR_FAST_PATH = 300;

/** A way in which a procedure comes to run, and what the original then does. */
interface Call {
  readonly name: string;
  readonly given: Readonly<Record<string, Expr>>;
  readonly prefix: string;
  /** What is known to hold beforehand. */
  readonly when: Expr;
  readonly original: Behaviour;
}

/** Assumptions, each with the reason to give if it and those before it are enough. */
type Ladder = readonly (readonly [reason: string, assumption: Expr])[];

/** The same term for another access, at another time. */
const earlier = (e: Expr, tag: string): Expr =>
  substitution(({ name, width }) => variable(`${name}'${tag}`, width))(e);

export class Prover {
  private readonly solver = new Solver(EFFORT);
  private readonly terms = new TermTable();
  private readonly mmu: Mmu;
  private readonly calls: Call[];
  private readonly reasons = new WeakMap<Design, string | undefined>();
  private readonly quickReasons = new WeakMap<Design, string | undefined>();

  constructor(private readonly target: Target) {
    const mmu = (this.mmu = target.mmu);
    const free = variable(ADDRESS, mmu.address.width);
    const plain = wholeAddress(mmu.address, variable(VA, mmu.address.value.width));
    const size = variable(SIZE, SIZE_WIDTH);
    const sized = any(accessSizes(mmu).map((bytes) => equal(size, constant(bytes, SIZE_WIDTH))));
    const callsAt = (address: Expr, when: Expr): Call[] =>
      [...proceduresOf(mmu).keys()].map((name) =>
        name === "read" || name === "write"
          ? this.call(name, { [ADDRESS]: address }, "", when)
          : this.call(name, name === "fetch" ? { [ADDRESS]: plain } : {}, "", TRUE),
      );
    const outer = callsAt(opsSetAddress(mmu) ? free : plain, mmu.sized ? sized : TRUE);
    const inner = outer.flatMap((call) => this.walksOf(call));
    const deeper =
      inner.some((call) => this.walksOf(call).length > 0) ||
      [...mmu.buffers.values()].some(({ next }) => next && this.buffer(next).kind === "memory");
    this.calls = deeper ? callsAt(free, TRUE) : [...outer, ...inner];
  }

  private buffer(name: string): MmuBuffer {
    return this.mmu.buffers.get(name)!;
  }

  /** Whether no other buffer uses it of its own accord, as for a write-back. */
  private standsAlone(name: string): boolean {
    return [...this.mmu.buffers.values()].every(({ next }) => next !== name);
  }

  private call(name: string, given: Call["given"], prefix: string, when: Expr): Call {
    const { mmu, terms } = this;
    const original = behaviourOf(mmu, proceduresOf(mmu).get(name)!, given, terms, prefix);
    return { name, given, prefix, when, original };
  }

  /** The accesses that a call makes through `memory` buffers, with any numbers in their fields. */
  private walksOf({ original, name: caller }: Call): Call[] {
    const { address: type, dataWidth } = this.mmu;
    return [...original.effects].flatMap(([key, { statement, operands }]) => {
      const buffer = this.buffer(statement.buffer);
      if (buffer.kind !== "memory" || ["lookup", "invalidate"].includes(statement.kind)) return [];
      const [address] = operands;
      const prefix = `${caller} ${key} `;
      const given = {
        [ADDRESS]:
          buffer.address.name === type.name
            ? address
            : wholeAddress(type, resize(numericAddress(buffer.address, address), type.value.width)),
        [SIZE]: constant(Math.ceil(buffer.entryWidth / 8), SIZE_WIDTH),
        [DATA]: variable(`${prefix}data`, dataWidth),
      };
      const name = ["read", "peek"].includes(statement.kind) ? "read" : "write";
      return this.call(name, given, prefix, TRUE);
    });
  }

  /** With `quick`, only what needs no solver is proved. */
  reasonFor(design: Design, quick = false): string | undefined {
    const known = quick ? this.quickReasons : this.reasons;
    if (!known.has(design)) known.set(design, this.prove(design, quick));
    return known.get(design);
  }

  private prove(design: Design, quick: boolean): string | undefined {
    const { mmu, flaw } = design;
    if (flaw) {
      const idle = this.buffer(flaw.buffer).ways === 1 && !flaw.kind.endsWith("write-backs");
      return idle ? `${flaw.buffer} has one way, so its policy has no choice` : undefined;
    }
    const changed = [...mmu.buffers.values()].find((b) => b !== this.buffer(b.name));
    if (changed) return quick ? undefined : this.ofBuffer(changed);
    const [before, after] = [proceduresOf(this.mmu), proceduresOf(mmu)];
    const questions = this.calls.flatMap((call) => {
      const { name, given, prefix } = call;
      if (before.get(name) === after.get(name)) return [];
      const mutant = behaviourOf(mmu, after.get(name)!, given, this.terms, prefix);
      const differs = this.difference(call, mutant);
      return isConstant(differs, 0n) ? [] : { call, differs };
    });
    if (questions.length === 0) return "it reaches nothing but marks and unused values";
    if (quick) return undefined;
    const ladders = questions.map(({ call, differs }) => [differs, this.ladderOf(call)] as const);
    // Most mutants are not equivalent, which one query with every assumption shows.
    const possible = ([differs, ladder]: (typeof ladders)[number]): boolean =>
      !this.refutes([differs, ...ladder.map(([, fact]) => fact)]);
    if (ladders.some(possible)) return undefined;
    return this.weakest(ladders) ?? ladders[0][1].at(-1)![0];
  }

  private refutes(terms: readonly Expr[]): boolean {
    const large = subterms(terms).size > MOST_FOR_FAST_PATH;
    return (large ? askZ3(terms, undefined, EFFORT).verdict : this.solver.check(terms)) === "unsat";
  }

  /** The reason of the lowest rung at which none of the differences is possible. */
  private weakest(questions: readonly (readonly [Expr, Ladder])[]): string | undefined {
    const holdsAt = (rung: number): boolean =>
      questions.every(([differs, ladder]) => {
        const assumed = ladder.slice(0, rung + 1).map(([, assumption]) => assumption);
        return this.solver.check([differs, ...assumed]) === "unsat";
      });
    const [[, ladder]] = questions;
    return ladder.find((_, rung) => holdsAt(rung))?.[0];
  }

  private unlike(a: Expr, b: Expr): Expr {
    return this.terms.idOf(a) === this.terms.idOf(b) ? FALSE : differ(a, b);
  }

  private difference({ name, original }: Call, mutant: Behaviour): Expr {
    const both = [original, mutant];
    const keysOf = (maps: readonly ReadonlyMap<string, unknown>[]): string[] => [
      ...new Set(maps.flatMap((map) => [...map.keys()])),
    ];
    const tests = keysOf(both.map(({ endings }) => endings)).map((key) =>
      this.unlike(original.endings.get(key) ?? FALSE, mutant.endings.get(key) ?? FALSE),
    );
    const under = (when: Expr, test: Expr): Expr => all([test, when]);
    if (name === "read" || name === "fetch")
      tests.push(under(original.returns, this.unlike(original.data, mutant.data)));
    if (name.startsWith("init ")) tests.push(this.unlike(original.address, mutant.address));

    const statements = both.flatMap(({ effects }) => [...effects.values()].map((e) => e.statement));
    const buffers = [...new Set(statements.map((s) => s.buffer))];
    const inAnyOrder = buffers.length === 1 || buffers.every((name) => this.standsAlone(name));
    if (inAnyOrder && statements.every((s) => s.kind === "invalidate")) {
      for (const buffer of buffers) {
        const [a, b] = both.map(({ effects }) => {
          const own = [...effects.values()].filter(({ statement }) => statement.buffer === buffer);
          return any(own.map(({ when, operands }) => under(when, operands[0])));
        });
        tests.push(this.unlike(a, b));
      }
      return any(tests);
    }
    for (const key of keysOf(both.map(({ effects }) => effects))) {
      const [a, b] = both.map(({ effects }) => effects.get(key));
      tests.push(this.unlike(a?.when ?? FALSE, b?.when ?? FALSE));
      if (!a || !b) continue;
      tests.push(under(a.when, any(a.operands.map((e, i) => this.unlike(e, b.operands[i])))));
    }
    return any(tests);
  }

  /** For a buffer that holds memory's data, that the address is in RAM. */
  private inRam(buffer: MmuBuffer, address: Expr): Expr {
    const { ram, uncached } = this.target.platform;
    let last = buffer;
    while (last.next !== undefined) last = this.buffer(last.next);
    if (last !== targetOf(this.mmu)) return TRUE;
    const numeric = numericAddress(buffer.address, address);
    return any([...ram, ...uncached].map((range) => within(numeric, range.first, range.last)));
  }

  private ofEffects({ original }: Call, fact: (effect: Effect, buffer: MmuBuffer) => Expr): Expr {
    const uses = [...original.effects.values()].filter((e) => e.statement.kind !== "invalidate");
    return all(uses.map((use) => implies(use.when, fact(use, this.buffer(use.statement.buffer)))));
  }

  /** What holds of every run of the original that a test may make. */
  private factsOf(call: Call): Ladder {
    const { assertions, endings } = call.original;
    const matches = this.ofEffects(call, ({ statement, operands, answer }, buffer) =>
      statement.kind === "read" && hasLines(buffer) ? matchAt(buffer, operands[0], answer!) : TRUE,
    );
    const inRam = this.ofEffects(call, ({ operands }, buffer) => this.inRam(buffer, operands[0]));
    return [
      ["every access still does the same to the buffers and ends alike", all([call.when, matches])],
      [
        "only an access that the specification's assertions rule out could differ",
        all([...assertions, not(endings.get(ABORTED) ?? FALSE)]),
      ],
      ["only an access outside the platform's RAM could differ", inRam],
    ];
  }

  private ladderOf(call: Call): Ladder {
    const origins = this.ofEffects(call, ({ statement, answer }, buffer) =>
      statement.kind === "read" && buffer.next === undefined
        ? this.origin(buffer, answer!, (answer as Expr & { name: string }).name)
        : TRUE,
    );
    return [...this.factsOf(call), ["only a line that the MMU never writes could differ", origins]];
  }

  /** That some run of the original has written the entry. Data may change in place, so it is free. */
  private origin(buffer: MmuBuffer, entry: Expr, tag: string): Expr {
    const buffers = [...this.mmu.buffers.values()];
    const above = buffers.filter(({ next }) => next === buffer.name);
    if (buffer.kind !== "plain" || above.some((b) => b.inclusion === "EXCLUSIVE")) return TRUE;
    const uses = this.calls.flatMap((call) =>
      [...call.original.effects.values()]
        .filter(({ statement }) => statement.buffer === buffer.name)
        .map((effect) => ({ call, ...effect })),
    );
    const poked = above.length > 0 || uses.some(({ statement }) => statement.kind === "poke");
    const payload = new Set(poked ? buffer.payload.map(({ name }) => name) : []);
    const fixed = buffer.fields.filter(({ name }) => !payload.has(name));
    const writes = uses.filter(({ statement }) => statement.kind === "write");
    return any(
      writes.map(({ call, when, operands: [, value] }) => {
        const run = all([when, ...this.factsOf(call).map(([, fact]) => fact)]);
        const written = earlier(value, tag);
        const same = fixed.map(({ lo, width }) =>
          equal(slice(entry, lo, width), slice(written, lo, width)),
        );
        return all([...same, earlier(run, tag)]);
      }),
    );
  }

  /** That some run of the original uses the buffer at this address. */
  private reaches({ name }: MmuBuffer, address: Expr): Expr {
    if (!this.standsAlone(name)) return TRUE;
    const uses = this.calls
      .flatMap(({ original }) => [...original.effects.values()])
      .filter(({ statement }) => statement.buffer === name && statement.kind !== "invalidate");
    return any(
      uses.map(({ when, operands: [at] }) =>
        all([equal(address, earlier(at, "use")), earlier(when, "use")]),
      ),
    );
  }

  private ofBuffer(changed: MmuBuffer): string | undefined {
    const buffer = this.buffer(changed.name);
    const address = variable(ADDRESS, buffer.address.width);
    // The line was written at `home`, when the externs may have been different.
    const then = (e: Expr): Expr => earlier(e, "home");
    const home = then(address);
    const sameSet = (b: MmuBuffer): Expr => equal(indexAt(b, address), then(b.index));
    const inRam = all([this.inRam(buffer, address), this.inRam(buffer, home)]);
    const own = buffer.kind === "plain";
    if (changed.index !== buffer.index) {
      const merged = all([sameSet(changed), not(sameSet(buffer))]);
      const reason = "no two addresses of the platform's RAM differ in only that bit of the index";
      return own ? this.weakest([[merged, [[reason, inRam]]]]) : undefined;
    }
    const entry = variable(ENTRY, buffer.entryWidth);
    const ladder: [string, Expr][] = [["the rest of `match` implies it", TRUE]];
    if (own) {
      ladder.push(
        [
          "every line that is written has those bits so",
          equal(entry, forcedAt(buffer, home, entry)),
        ],
        ["the index already fixes it", sameSet(buffer)],
        ["no two addresses of the platform's RAM in one set differ only there", inRam],
        ["only a line that the MMU never writes could differ", this.origin(buffer, entry, "line")],
        ["no address that reaches the buffer could tell", this.reaches(buffer, address)],
      );
    }
    return this.weakest([[differ(buffer.match, changed.match), ladder]]);
  }
}
