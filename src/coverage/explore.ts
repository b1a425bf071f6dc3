// Symbolic execution of the MMU: forks wherever both outcomes are possible.
import {
  all,
  any,
  constant,
  equal,
  FALSE,
  not,
  resize,
  TRUE,
  variable,
  within,
} from "../ir/build.js";
import type { Expr, Location } from "../ir/expr.js";
import type { FeatureName } from "../ir/features.js";
import { ADDRESS, DATA, SIZE, SIZE_WIDTH } from "../ir/mmu.js";
import type { Mmu, MmuBuffer, Procedure } from "../ir/mmu.js";
import { SpecificationError } from "../ir/span.js";
import type { BufferStatement, Statement } from "../ir/statement.js";
import { operandsOf, substitute, subterms, unknownsIn } from "../ir/terms.js";
import type { Solver } from "../solver/solver.js";
import { forcedAt, matchAt, matchesByTag, negated, numericAddress, wholeAddress } from "./path.js";
import type { BufferUse, Guard, Operation, Path } from "./path.js";
import { SharedTerms } from "./shared-terms.js";
import { copyOf, frameOf, pathOf, Thread, type Frame } from "./thread.js";

export const PATH_LIMIT = 50_000;

/** Page tables that are themselves mapped are followed this deep. */
const NESTING_LIMIT = 2;

const UNMAPPED_TEST = /^UNMAPPED\([^()]*\)\.hit$/;

/** The unknown numeric address of the access. `ADDRESS` is unknown too if ops set its fields. */
export const VA = "$va";

export const targetOf = (mmu: Mmu): MmuBuffer | undefined =>
  [...mmu.buffers.values()].find((buffer) => buffer.kind === "target");

export const opsSetAddress = (mmu: Mmu): boolean => [...mmu.ops.values()].some((op) => op.init);

/** The sizes, in bytes, that an access can have. */
export function accessSizes(mmu: Mmu): number[] {
  const widest = Math.ceil(mmu.dataWidth / 8);
  if (!mmu.sized) return [widest];
  return Array.from({ length: Math.floor(Math.log2(widest)) + 1 }, (_, i) => 2 ** i);
}

/** A path of `fetch`, as a read. */
type FetchPath = Path & Pick<Frame, "route">;

type Use<Kind> = Extract<BufferStatement, { kind: Kind }>;

const isSized = (test: Expr): boolean => unknownsIn(test).some(({ name }) => name === SIZE);

/** There may be more threads than a call takes arguments. */
function append(to: Thread[], threads: readonly Thread[]): void {
  for (let i = 0; i < threads.length; i++) to.push(threads[i]);
}

type Arm = { readonly taken: boolean; readonly test: Expr };

class Explorer {
  private readonly terms = new SharedTerms();
  private readonly physical: string | undefined;
  /** Threads, in every block that is open. */
  private alive = 1;

  constructor(
    private readonly mmu: Mmu,
    private readonly solver: Solver,
    /** The features whose paths are followed, beside the plain ones. */
    private readonly features: readonly FeatureName[] = [],
  ) {
    this.physical = targetOf(mmu)?.address.name;
  }

  paths(op: Operation): Path[] {
    const { mmu } = this;
    const va = variable(VA, mmu.address.value.width);
    const free = opsSetAddress(mmu);
    const address = free ? variable(ADDRESS, mmu.address.width) : wholeAddress(mmu.address, va);
    const thread = this.start(mmu[op], { [ADDRESS]: address });
    if (free) thread.guards.push({ test: equal(va, numericAddress(mmu.address, address)) });
    return this.run(mmu[op].body, [thread]).map((ended) => pathOf(op, ended));
  }

  fetches(size: number): FetchPath[] {
    const { address, fetch } = this.mmu;
    const values = {
      [ADDRESS]: wholeAddress(address, variable(VA, address.value.width)),
      [SIZE]: constant(size, SIZE_WIDTH),
    };
    const threads = fetch ? this.run(fetch.body, [this.start(fetch, values)]) : [];
    return threads.map((ended) => ({ ...pathOf("read", ended), route: ended.frame.route }));
  }

  /** The whole address after an MMU op's `init`. */
  initialised(init: Procedure, address: Expr): Expr {
    const [thread] = this.run(init.body, [this.start(init, { [ADDRESS]: address })]);
    return thread.valueOf(variable(ADDRESS, address.width));
  }

  private start(procedure: Procedure, values: Record<string, Expr>): Thread {
    return new Thread(frameOf(procedure, values, 0), this.terms);
  }

  private run(body: readonly Statement[], threads: Thread[]): Thread[] {
    for (let i = 0; i < body.length; i++) {
      const next: Thread[] = [];
      for (let t = 0; t < threads.length; t++) {
        if (threads[t].running) append(next, this.counted(body[i], threads[t]));
        else next.push(threads[t]);
      }
      threads = next;
    }
    return threads;
  }

  private counted(s: Statement, thread: Thread): Thread[] {
    const others = this.alive - 1;
    const threads = this.step(s, thread);
    this.alive = others + threads.length;
    if (this.alive <= PATH_LIMIT) return threads;
    throw new SpecificationError(`The MMU has more paths than the limit of ${PATH_LIMIT}.`, s.span);
  }

  private step(s: Statement, thread: Thread): Thread[] {
    switch (s.kind) {
      case "assign":
        thread.assign(s.to, thread.valueOf(s.value));
        this.noteIntent(s.to, thread);
        return [thread];
      case "if":
        return this.branch(thread, thread.valueOf(s.test), s).flatMap(([arm, taken]) => {
          if (arm.frame.depth === 0) arm.decisions.push(2 * s.id + Number(taken));
          return this.run(taken ? s.then : s.otherwise, [arm]);
        });
      case "assert":
        return this.assume(thread, { test: this.terms.shared(this.bySize(thread.valueOf(s.test))) })
          ? [thread]
          : [];
      case "abort":
        return [];
      case "exception":
        thread.exception = s.name;
        return [thread];
      case "mark":
        if (this.isClosed(s)) return [];
        if (s.feature) thread.features = [...new Set([...thread.features, s.feature])];
        if (thread.frame.depth === 0 || s.feature) thread.marks.push(s.name);
        return [thread];
      case "exit":
        thread.leaving = s.label;
        return [thread];
      case "block":
        return this.run(s.body, [thread]).map((t) => {
          if (t.leaving === s.label) t.leaving = undefined;
          return t;
        });
      case "trace":
      case "call":
      case "invalidate":
        return [thread];
      default:
        return this.use(s, this.mmu.buffers.get(s.buffer)!, thread.valueOf(s.address), thread);
    }
  }

  /** Remembers the last physical address worked out, so that a faulting store can be checked. */
  private noteIntent(to: Location, thread: Thread): void {
    while (to.kind === "field") to = to.of;
    if (to.kind !== "var" || thread.frame.depth > 0) return;
    const type = thread.frame.procedure.locals.get(to.name)?.address;
    if (!type || type.name !== this.physical || type.name === this.mmu.address.name) return;
    const address = numericAddress(type, thread.valueOf(to));
    if (address.kind !== "const") thread.intended = this.terms.shared(address);
  }

  /** Splits a test by access size, which turns masks such as `size - 1` into constants. */
  private bySize(test: Expr): Expr {
    if (!isSized(test)) return test;
    return any(
      accessSizes(this.mmu).map((bytes) => {
        const size = constant(bytes, SIZE_WIDTH);
        return all([equal(variable(SIZE, SIZE_WIDTH), size), substitute(test, { [SIZE]: size })]);
      }),
    );
  }

  private possible(thread: Thread, test: Expr): boolean {
    if (test.kind === "const") return test.value === 1n;
    return this.solver.check([...thread.guards.map((g) => g.test), test]) !== "unsat";
  }

  private assume(thread: Thread, guard: Guard): boolean {
    const possible = this.possible(thread, guard.test);
    if (guard.test.kind !== "const") thread.guards.push(guard);
    return possible;
  }

  /** Whether a statement gives its path to a feature that is not being followed. */
  private isClosed(s: Statement | undefined): boolean {
    return s?.kind === "mark" && s.feature !== undefined && !this.features.includes(s.feature);
  }

  /** Data and tables are otherwise kept in RAM, so a path needs no guard to avoid a hole. */
  private atHole(thread: Thread, test: Expr, text: string, open: boolean[]): [Thread, boolean][] {
    return open.map((taken) => {
      if (!taken) return [thread, taken];
      const arm = thread.fork();
      const bound = [...subterms([test])].find((e) => e.kind === "compare")!;
      arm.hole = operandsOf(bound).find((e) => e.kind !== "const");
      arm.guards.push({ test, text });
      return [arm, taken];
    });
  }

  private branch(thread: Thread, test: Expr, s: Statement & { kind: "if" }): [Thread, boolean][] {
    if (test.kind === "const") return [[thread, test.value === 1n]];
    const open = [true, false].filter((taken) => !this.isClosed((taken ? s.then : s.otherwise)[0]));
    if (UNMAPPED_TEST.test(s.source)) return this.atHole(thread, test, s.source, open);
    // With one arm closed, the test is no more than an assertion.
    const source = open.length > 1 ? s.source : "";
    const arms = this.possibleArms(thread, test, open);
    const shown = source !== "" && (thread.frame.depth === 0 || arms.length > 1);
    return arms.map(({ taken, test }, i) => {
      const arm = i < arms.length - 1 ? thread.fork() : thread;
      arm.guards.push({ test, text: shown ? (taken ? source : negated(source)) : undefined });
      return [arm, taken];
    });
  }

  private possibleArms(thread: Thread, whole: Expr, open: readonly boolean[]): Arm[] {
    const arms: Arm[] = [];
    const sized = isSized(whole);
    for (const taken of open) {
      const plain = taken ? whole : not(whole);
      const test = this.terms.shared(this.bySize(plain));
      const isOnlyWay = taken !== open[0] && arms.length === 0 && !sized && thread.isChecked;
      if (isOnlyWay || this.possible(thread, test)) arms.push({ taken, test });
    }
    return arms;
  }

  private use(
    s: Use<"lookup" | "read" | "write" | "peek" | "poke">,
    buffer: MmuBuffer,
    address: Expr,
    thread: Thread,
  ): Thread[] {
    if (buffer.kind === "memory") return this.walk(s, buffer, address, thread);
    const { frame } = thread;
    const physical = buffer.address.name === this.physical && buffer.kind !== "register";
    if (s.kind === "lookup" && buffer.kind === "target") {
      const bytes = (BigInt(buffer.ways) * buffer.sets * BigInt(buffer.entryWidth)) / 8n;
      frame.values.set(s.into, within(numericAddress(buffer.address, address), 0n, bytes - 1n));
      return [thread];
    }
    if (physical) frame.pa = this.terms.shared(numericAddress(buffer.address, address));
    const passive = s.kind === "peek" || s.kind === "poke";
    if (passive && frame.route === "direct") frame.route = "newest";
    // What a walk meets in the data caches is no part of the situation.
    const muted = physical && frame.depth > 0 && buffer.kind === "plain" && !passive;
    if (muted) frame.route = "cached";
    if (!muted && !passive && buffer.kind !== "target")
      return this.line(s, buffer, address, thread);
    if (s.kind === "lookup") frame.values.set(s.into, TRUE);
    else if (s.kind === "read" || s.kind === "peek") {
      const { width } = frame.procedure.locals.get(s.into)!;
      frame.values.set(s.into, variable(`$read${thread.unknowns++}`, width));
    }
    return [thread];
  }

  private line(
    s: Use<"lookup" | "read" | "write">,
    buffer: MmuBuffer,
    address: Expr,
    thread: Thread,
  ): Thread[] {
    const at = this.indexOf(thread.uses, buffer, address);
    if (at < 0) {
      // A read that does not ask first assumes a hit; a write assumes nothing.
      const outcomes = { lookup: [true, false], read: [true], write: [undefined] }[s.kind];
      return outcomes.flatMap((found) => {
        const arm = found ? thread.fork() : thread;
        const text = s.kind === "lookup" ? (found ? s.source : negated(s.source)) : undefined;
        return this.begin(arm, { buffer, address, found, looked: false, effect: "none" }, text)
          ? this.line(s, buffer, address, arm)
          : [];
      });
    }
    const use = thread.uses[at];
    const effect = use.found ? "touch" : "fill";
    if (s.kind === "lookup") {
      thread.uses[at] = { ...use, looked: use.looked || use.effect === "none" };
      thread.frame.values.set(s.into, use.after ? TRUE : FALSE);
    } else if (s.kind === "write") {
      const after = this.terms.shared(forcedAt(buffer, address, thread.valueOf(s.entry)));
      thread.uses[at] = { ...use, effect, after };
    } else if (use.after) {
      thread.uses[at] = { ...use, effect };
      thread.frame.values.set(s.into, use.after);
    } else return [];
    return [thread];
  }

  private begin(thread: Thread, use: BufferUse, text: string | undefined): boolean {
    const { buffer, address, found } = use;
    if (text) thread.guards.push({ test: TRUE, text });
    if (!found) return thread.uses.push(use) > 0;
    const earlier = thread.uses.filter((other) => other.buffer === buffer).length;
    const entry = this.terms.shared(variable(`$${buffer.name}.${earlier}`, buffer.entryWidth));
    thread.uses.push({ ...use, before: entry, after: entry });
    const guard = {
      test: this.terms.shared(matchAt(buffer, address, entry)),
      matchOf: buffer.name,
    };
    if (thread.isChecked && matchesByTag(buffer)) return thread.guards.push(guard) > 0;
    return this.assume(thread, guard);
  }

  private indexOf(
    uses: readonly { buffer: MmuBuffer; address: Expr }[],
    buffer: MmuBuffer,
    address: Expr,
  ): number {
    // Any field may steer a walk; in other buffers the rest are mere attributes.
    const id = (whole: Expr): number =>
      this.terms.idOf(buffer.kind === "memory" ? whole : numericAddress(buffer.address, whole));
    return uses.findIndex((use) => use.buffer === buffer && id(use.address) === id(address));
  }

  private walk(s: BufferStatement, buffer: MmuBuffer, address: Expr, thread: Thread): Thread[] {
    if (s.kind === "lookup") thread.frame.values.set(s.into, TRUE);
    if (s.kind !== "read" && s.kind !== "write") return [thread];
    const written = s.kind === "write" ? thread.valueOf(s.entry) : undefined;
    const known = this.indexOf(thread.walks, buffer, address);
    return this.reenter(s.kind, address, buffer.entryWidth, thread).map(([arm, inner]) => {
      const before = this.terms.shared(variable(`$walk${arm.walks.length}`, buffer.entryWidth));
      const fresh = { buffer, address, pa: inner.pa, route: inner.route, before, after: before };
      const at = known >= 0 ? known : arm.walks.push(fresh) - 1;
      if (written) arm.walks[at] = { ...arm.walks[at], after: written };
      if (s.kind === "read") arm.frame.values.set(s.into, arm.walks[at].after);
      return arm;
    });
  }

  private reenter(op: Operation, address: Expr, width: number, thread: Thread): [Thread, Frame][] {
    const outer = thread.frame;
    const values = {
      [ADDRESS]: resize(address, this.mmu.address.width),
      [SIZE]: constant(Math.ceil(width / 8), SIZE_WIDTH),
      [DATA]: variable(`$read${thread.unknowns++}`, this.mmu.dataWidth),
    };
    const inner = frameOf(this.mmu[op], values, outer.depth + 1);
    if (inner.depth > NESTING_LIMIT) return [[thread, inner]];
    thread.frame = inner;
    return this.run(inner.procedure.body, [thread]).map((arm) => {
      const { frame } = arm;
      arm.frame = copyOf(outer);
      return [arm, frame];
    });
  }
}

export const explore = (
  mmu: Mmu,
  op: Operation,
  solver: Solver,
  features?: readonly FeatureName[],
): Path[] => new Explorer(mmu, solver, features).paths(op);

export const exploreFetch = (
  mmu: Mmu,
  size: number,
  solver: Solver,
  features?: readonly FeatureName[],
): FetchPath[] => new Explorer(mmu, solver, features).fetches(size);

/** The whole address that the nML op `name` gives the MMU for a numeric one. */
export function addressFor(mmu: Mmu, name: string, va: Expr, solver: Solver): Expr {
  const init = mmu.ops.get(name)?.init;
  const address = wholeAddress(mmu.address, va);
  return init ? new Explorer(mmu, solver).initialised(init, address) : address;
}
