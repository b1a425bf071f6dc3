// All that one run of a procedure does, as terms. Paths join again after each `if`.
import { forcedAt } from "../../coverage/path.js";
import { Thread } from "../../coverage/thread.js";
import {
  all,
  any,
  constant,
  FALSE,
  implies,
  ite,
  not,
  resize,
  TRUE,
  variable,
} from "../../ir/build.js";
import type { Expr } from "../../ir/expr.js";
import { ADDRESS, DATA, type Mmu, type Procedure } from "../../ir/mmu.js";
import type { BufferStatement, Statement } from "../../ir/statement.js";
import type { TermTable } from "../../ir/terms.js";

export interface Effect {
  readonly statement: BufferStatement;
  readonly when: Expr;
  /** The address first; for an `invalidate`, only its test of `ENTRY`. */
  readonly operands: readonly Expr[];
  /** The unknown that stands for the buffer's answer. */
  readonly answer?: Expr;
}

export interface Behaviour {
  /** By the statement's position, which a mutant shares with the original. */
  readonly effects: ReadonlyMap<string, Effect>;
  /** When each exception is raised. `ABORTED` stands for undefined behaviour. */
  readonly endings: ReadonlyMap<string, Expr>;
  /** When the run ends normally, and the data and address that it then leaves. */
  readonly returns: Expr;
  readonly data: Expr;
  readonly address: Expr;
  readonly assertions: readonly Expr[];
}

export const ABORTED = "";

interface Flow {
  readonly when: Expr;
  readonly thread: Thread;
}

/** `terms` makes equal terms the same object, also between two behaviours. */
export function behaviourOf(
  mmu: Mmu,
  procedure: Procedure,
  given: Readonly<Record<string, Expr>>,
  terms: TermTable,
  prefix: string,
): Behaviour {
  const effects = new Map<string, Effect>();
  const endings = new Map<string, Expr>();
  const exits = new Map<string, Flow | undefined>();
  const assertions: Expr[] = [];

  function joined(a: Flow | undefined, b: Flow | undefined, test?: Expr): Flow | undefined {
    if (!a || !b) return a ?? b;
    const [mine, theirs] = [a, b].map(({ thread }) => thread.frame.values);
    for (const [name, { width }] of new Map([...mine, ...theirs])) {
      if (mine.get(name) === theirs.get(name)) continue;
      const [x, y] = [a, b].map(({ thread }) =>
        terms.shared(thread.valueOf(variable(name, width))),
      );
      mine.set(name, x === y ? x : ite(test ?? a.when, x, y));
    }
    return { when: any([a.when, b.when]), thread: a.thread };
  }

  function use(s: BufferStatement, { when, thread }: Flow, position: string): void {
    const key = `${prefix}${position} ${s.kind} ${s.buffer}`;
    const buffer = mmu.buffers.get(s.buffer)!;
    const operands = s.kind === "invalidate" ? [s.where ?? TRUE] : [s.address];
    if (s.kind === "write") {
      const entry = resize(s.entry, buffer.entryWidth);
      operands.push(forcedAt(buffer, s.address, entry), s.dirty ? TRUE : FALSE);
    }
    if (s.kind === "poke") operands.push(s.payload);
    const effect = { statement: s, when, operands: operands.map((e) => thread.valueOf(e)) };
    if (!("into" in s)) return void effects.set(key, effect);
    const answer = variable(key, procedure.locals.get(s.into)!.width);
    thread.frame.values.set(s.into, answer);
    effects.set(key, { ...effect, answer });
  }

  function step(s: Statement, flow: Flow, position: string): Flow | undefined {
    const { when, thread } = flow;
    switch (s.kind) {
      case "assign":
        thread.assign(s.to, thread.valueOf(s.value));
        return flow;
      case "if": {
        const test = thread.valueOf(s.test);
        const entered = [test, not(test)].map((arm) => all([arm, when]));
        const left = [s.then, s.otherwise].map((arm, i) =>
          test.kind === "const" && test.value === BigInt(i)
            ? undefined
            : run(arm, { when: entered[i], thread: thread.fork() }, `${position}${"te"[i]}`),
        );
        const result = joined(left[0], left[1], test);
        const allReturn = left.every((arm, i) => arm?.when === entered[i]);
        return result && allReturn ? { ...result, when } : result;
      }
      case "block":
        return joined(run(s.body, flow, `${position}b`), exits.get(s.label));
      case "exit":
        exits.set(s.label, joined(exits.get(s.label), flow));
        return undefined;
      case "exception":
      case "abort": {
        const name = s.kind === "abort" ? ABORTED : s.name;
        endings.set(name, any([endings.get(name) ?? FALSE, when]));
        return undefined;
      }
      case "assert":
        assertions.push(implies(when, thread.valueOf(s.test)));
        return flow;
      default:
        if ("buffer" in s) use(s, flow, position);
        return flow;
    }
  }
  const run = (body: readonly Statement[], start: Flow, position: string): Flow | undefined =>
    body.reduce<Flow | undefined>((flow, s, i) => flow && step(s, flow, `${position}${i}`), start);

  const values = new Map(Object.entries(given));
  const thread = new Thread({ procedure, values, depth: 0, route: "direct" });
  const end = run(procedure.body, { when: TRUE, thread }, "");
  const left = (name: string, width: number): Expr =>
    end?.thread.valueOf(variable(name, width)) ?? constant(0, width);
  const [data, address] = [left(DATA, mmu.dataWidth), left(ADDRESS, mmu.address.width)];
  return { effects, endings, returns: end?.when ?? FALSE, data, address, assertions };
}
