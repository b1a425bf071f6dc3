// Which arms of an MMU procedure can run. Paths join again after each `if`, so that there are two
// queries for an `if` and not two for each path to it. A buffer may hold anything.
import { all, any, FALSE, ite, not, TRUE, variable } from "../../ir/build.js";
import type { Expr } from "../../ir/expr.js";
import type { Procedure } from "../../ir/mmu.js";
import type { Statement } from "../../ir/statement.js";
import { TermTable } from "../../ir/terms.js";
import { Thread } from "../thread.js";
import type { If } from "./loosen.js";

/** What holds on the way to a point, and the locals there. */
interface Flow {
  readonly conditions: readonly Expr[];
  readonly thread: Thread;
}

export type ArmVisitor = (s: If, taken: boolean, conditions: readonly Expr[]) => void;

function joined(a: Flow | undefined, b: Flow | undefined): Flow | undefined {
  if (!a || !b) return a ?? b;
  let shared = 0;
  while (shared < a.conditions.length && a.conditions[shared] === b.conditions[shared]) shared++;
  const [first, second] = [a, b].map(({ conditions }) => all(conditions.slice(shared)));
  const [mine, theirs] = [a, b].map(({ thread }) => thread.frame.values);
  for (const [name, { width }] of new Map([...mine, ...theirs])) {
    if (mine.get(name) === theirs.get(name)) continue;
    const [x, y] = [a, b].map(({ thread }) => thread.valueOf(variable(name, width)));
    mine.set(name, ite(first, x, y));
  }
  const opposite =
    second.kind === "not" ? second.of === first : first.kind === "not" && first.of === second;
  const either = opposite ? [] : [any([first, second])];
  return { conditions: [...a.conditions.slice(0, shared), ...either], thread: a.thread };
}

/** The locals in `open` start with any value. */
export function visitArms(
  procedure: Procedure,
  open: ReadonlySet<string>,
  visit: ArmVisitor,
): void {
  const terms = new TermTable();
  const exits = new Map<string, Flow | undefined>();
  /** Counts the statements that may have changed a buffer. */
  let era = 0;

  function step(s: Statement, flow: Flow): Flow | undefined {
    const { thread, conditions } = flow;
    switch (s.kind) {
      case "assign":
        thread.assign(s.to, thread.valueOf(s.value));
        return flow;
      case "if": {
        const test = terms.shared(thread.valueOf(s.test));
        const [then, otherwise] = [true, false].map((taken) => {
          const arm = [...conditions, taken ? test : not(test)];
          visit(s, taken, arm);
          if (test === terms.shared(taken ? FALSE : TRUE)) return undefined;
          return run(taken ? s.then : s.otherwise, { conditions: arm, thread: thread.fork() });
        });
        return joined(then, otherwise);
      }
      case "block":
        return joined(run(s.body, flow), exits.get(s.label));
      case "exit":
        exits.set(s.label, joined(exits.get(s.label), flow));
        return undefined;
      case "exception":
      case "abort":
        return undefined;
      case "lookup":
      case "read":
      case "peek": {
        const name = `$${s.kind} ${s.buffer} ${terms.idOf(thread.valueOf(s.address))} ${era}`;
        thread.frame.values.set(s.into, variable(name, procedure.locals.get(s.into)!.width));
        if (s.kind === "read") era++;
        return flow;
      }
      default:
        if ("buffer" in s) era++;
        return flow;
    }
  }
  const run = (body: readonly Statement[], start: Flow): Flow | undefined =>
    body.reduce<Flow | undefined>((flow, s) => flow && step(s, flow), start);

  const values = new Map<string, Expr>();
  for (const [name, { width }] of procedure.locals) {
    if (open.has(name)) values.set(name, variable(`$start ${name}`, width));
  }
  const thread = new Thread({ procedure, values, depth: 0, route: "direct" });
  run(procedure.body, { conditions: [], thread });
}
