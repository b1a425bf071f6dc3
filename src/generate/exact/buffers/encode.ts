// Turns the touches of one buffer into constraints.
import { all, any, isConstant, not, TRUE } from "../../../ir/build.js";
import type { Expr } from "../../../ir/expr.js";
import type { Policy } from "../../../machine/policy.js";
import { beginningOf, type View } from "./beginning.js";
import { foundSomewhere, LazyEncoding } from "./lazy.js";
import { times } from "./logic.js";
import { isQueue, type Orders, ordersOf } from "./orders.js";
import { queueByRanges, queueByUsefulness } from "./queue.js";
import { byTable } from "./table.js";
import type { BufferProblem, Encoded, Encoder, Encoding } from "./theory.js";
import { Trace } from "./trace.js";
import { blackByRanges, blackByUsefulness, byBranches } from "./tree.js";

/** Up to this many touches, one query with the whole policy costs less than several without. */
const FEW_TOUCHES = 6;

/** An encoding does not suit a buffer. */
export class EncodingError extends Error {}

export const isEncodable = ({ name, ways }: Policy): boolean => name !== "RANDOM" || ways === 1;

function checkSuits({ policy, victims }: BufferProblem, encoding: Encoding): void {
  if (!isEncodable(policy) || (victims && !isEncodable(victims.policy))) {
    throw new EncodingError("No encoding suits RANDOM, under which any line may be evicted.");
  }
  if (encoding === "auto" || encoding === "table") return;
  if (victims) {
    throw new EncodingError(`The ${encoding} encoding has no victim buffers; use table or auto.`);
  }
  if (!ordersOf(policy).family) {
    throw new EncodingError(
      `The ${encoding} encoding is for LRU, FIFO and TREE_PLRU, not ${policy.name}; use table or auto.`,
    );
  }
}

function byMethod(
  method: Exclude<Encoding, "auto">,
  name: string,
  trace: Trace,
  orders: Orders,
  views: readonly View[],
): Expr[][] {
  if (method === "table") return byTable(trace, orders, views);
  const ranges = method === "ranges";
  if (orders.family === "TREE_PLRU") {
    return byBranches(name, trace, orders, views, ranges ? blackByRanges : blackByUsefulness);
  }
  return (ranges ? queueByRanges : queueByUsefulness)(trace, orders, views);
}

const complete = (constraints: readonly Expr[], start: Encoded["start"]): Encoded => ({
  constraints: constraints.filter((constraint) => !isConstant(constraint, 1n)),
  lemmas: () => [],
  start,
});

function plain(problem: BufferProblem, method: Exclude<Encoding, "auto">): Encoded {
  const { name, known } = problem;
  const [trace, orders] = [new Trace(problem), ordersOf(problem.policy)];
  const { constraints, views, sets } = beginningOf(trace, { name, orders, known });
  const steps = byMethod(method, name, trace, orders, views);
  return complete([...constraints, ...steps.flat()], (valueOf) => ({ sets: sets(valueOf) }));
}

function withVictims(
  problem: BufferProblem,
  victims: NonNullable<BufferProblem["victims"]>,
): Encoded {
  const { name, known } = problem;
  const [trace, orders] = [new Trace(problem), ordersOf(problem.policy)];
  const front = beginningOf(trace, { name, orders, known, showsFree: true });
  const backOrders = ordersOf(victims.policy);
  const back = beginningOf(new Trace({ ...problem, sameSet: () => TRUE }), {
    name: `${name}.victims`,
    orders: backOrders,
    known: victims.known ? [victims.known] : known && [],
    showsFree: backOrders.freeFirst,
  });
  const exclusive = trace.active.map((active, j) =>
    not(all([active, any(front.views[j].line), any(back.views[j].line)])),
  );
  const steps = byTable(trace, orders, front.views, {
    orders: backOrders,
    found: victims.found,
    views: back.views,
  });
  const empty = { slots: times(backOrders.ways, () => "free" as const), marks: 0n };
  return complete(
    [...front.constraints, ...back.constraints, ...exclusive, ...steps.flat()],
    (valueOf) => ({ sets: front.sets(valueOf), victims: back.sets(valueOf)[0]?.lines ?? empty }),
  );
}

const eager = (problem: BufferProblem): Encoded =>
  plain(problem, isQueue(ordersOf(problem.policy)) ? "ranges" : "table");

/** For two touches or more, with no victim buffer. */
export function lazy(problem: BufferProblem): Encoded {
  const { name, policy, known } = problem;
  const trace = new Trace(problem);
  // Only the solver can tell which lines of a known state a touch can reach.
  const views = known ? beginningOf(trace, { name, orders: ordersOf(policy), known }).views : [];
  return new LazyEncoding(trace, policy, foundSomewhere(trace, views), () => eager(problem));
}

export function encode(problem: BufferProblem, encoding: Encoding): Encoded {
  checkSuits(problem, encoding);
  if (problem.victims) return withVictims(problem, problem.victims);
  if (encoding !== "auto") return plain(problem, encoding);
  return problem.touches.length <= FEW_TOUCHES ? eager(problem) : lazy(problem);
}

/** With `spelledOut`, a policy is all in the constraints at once, even where `auto` would wait. */
export function encoderFor(encoding: Encoding, spelledOut: boolean): Encoder {
  return (problem) => {
    if (!spelledOut || encoding !== "auto") return encode(problem, encoding);
    const counted = !problem.victims && isQueue(ordersOf(problem.policy));
    return encode(problem, counted ? "usefulness" : "table");
  };
}
