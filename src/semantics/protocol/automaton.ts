// One step of the global automaton, and what can be wrong with it. Cores are alike, so a global
// state is the number of cores in each state; there is always another that lacks the line.
import { evaluate } from "../../ir/evaluate.js";
import { ABSENT, CORE_OPS, type CoreOp } from "../../ir/protocol.js";
import type { Span } from "../../ir/span.js";
import type { Diagnostic } from "../../syntax/diagnostic.js";
import { protocolErrors } from "./errors.js";
import type { Rule, Rules } from "./rules.js";

/** By state. That of `ABSENT` is 0. */
export type Counts = readonly number[];

/** An operation by some core that is in the state `from`. */
export interface Action {
  readonly op: CoreOp;
  readonly from: number;
}

/** Steps by numbered cores that end with a fault, and each core's state after them. */
export interface Witness {
  readonly steps: string;
  readonly cores: readonly number[];
}

export interface Fault {
  /** The same for all the ways in which one slip shows. */
  readonly key: string;
  readonly describe: (witness: Witness) => Diagnostic;
}

export interface Outcome {
  /** Missing if no rule, or more than one, applies. */
  readonly rule?: Rule;
  /** By the state of the cores that react. */
  readonly reactions: readonly (Rule | undefined)[];
  /** Missing after a fault, since whatever follows one would only repeat it. */
  readonly after?: Counts;
  readonly faults: readonly Fault[];
}

/** The set of states that are held, as `Protocol.moves` is indexed. */
export const maskOf = (counts: Counts): number =>
  counts.reduce((mask, count, state) => (count > 0 ? mask | (1 << (state - 1)) : mask), 0);

/** Names an entry of `Protocol.moves`. */
export const situationOf = ({ op, from }: Action, mask: number): string => `${op} ${from} ${mask}`;

const failed = (...faults: Fault[]): Outcome => ({ reactions: [], faults });

const keyOf = (what: string, { file, start }: Span): string => `${what} ${file}:${start}`;

export class Automaton {
  private readonly ops: readonly CoreOp[];
  private readonly applicable = new Map<string, readonly Rule[]>();

  /** `quote` gives the text of a rule. */
  constructor(
    readonly rules: Rules,
    private readonly quote: (span: Span) => string,
  ) {
    const stores = rules.operations.has("store") || rules.states.some((state) => state.writable);
    this.ops = CORE_OPS.filter((op) => stores || op !== "store");
  }

  *actionsIn(counts: Counts): Iterable<Action> {
    for (const op of this.ops) {
      for (const [from, count] of counts.entries())
        if (from === ABSENT ? op !== "evict" : count > 0) yield { op, from };
    }
  }

  rulesFor({ op, from }: Action, mask: number): readonly Rule[] {
    const key = situationOf({ op, from }, mask);
    let found = this.applicable.get(key);
    if (!found) {
      const { states, operations } = this.rules;
      const held = (name: string): bigint =>
        BigInt((mask >> (states.findIndex((state) => state.name === name) - 1)) & 1);
      found = (operations.get(op)?.rules ?? []).filter(
        (rule) => rule.from === from && evaluate(rule.when, held, new WeakMap()) !== 0n,
      );
      this.applicable.set(key, found);
    }
    return found;
  }

  /** `others` counts all the cores but the one that acts. */
  step(action: Action, others: Counts): Outcome {
    const rules = this.rulesFor(action, maskOf(others));
    if (rules.length !== 1) return failed(this.uncertainty(action, others, rules));
    const [rule] = rules;
    const unfit = this.unfitness(action.op, rule);
    if (unfit) return failed(unfit);

    const message = rule.sends === undefined ? undefined : this.rules.messages[rule.sends];
    const reactions = others.map((count, state) =>
      count > 0 ? message?.rules.find(({ from }) => from === state) : undefined,
    );
    const unready = others.flatMap((count, state): Fault | [] => {
      if (!message || count === 0 || reactions[state]) return [];
      const lack = { state: this.rules.states[state].name, message: message.name };
      return {
        key: `reaction ${message.name} ${state}`,
        describe: ({ steps }) => protocolErrors.missingReaction(message.span, { ...lack, steps }),
      };
    });
    if (unready.length > 0) return failed(...unready);

    const after = others.map(() => 0);
    others.forEach((count, state) => (after[reactions[state]?.to ?? state] += count));
    after[rule.to]++;
    after[ABSENT] = 0;
    const clash = this.clashIn(after, action.op, rule, reactions);
    return clash ? { rule, reactions, faults: [clash] } : { rule, reactions, after, faults: [] };
  }

  private uncertainty({ op, from }: Action, others: Counts, rules: readonly Rule[]): Fault {
    const { states, operations } = this.rules;
    const held = states.filter((_, state) => others[state] > 0).map(({ name }) => name);
    const attempt = { op, state: states[from].name, others: held };
    if (rules.length === 0) {
      const { span } = operations.get(op) ?? states[from];
      return {
        key: `transition ${op} ${from}`,
        describe: ({ steps }) => protocolErrors.missingTransition(span, { ...attempt, steps }),
      };
    }
    const [first, { listed }] = rules;
    const earlier = this.quote(first.span).replace(/\s*;$/, "");
    return {
      key: keyOf("ambiguous", listed),
      describe: ({ steps }) => protocolErrors.ambiguous(listed, { ...attempt, earlier, steps }),
    };
  }

  /** Since each evict must drop a copy and no reaction adds one, evicts always empty the caches. */
  private unfitness(op: CoreOp, { to, span }: Rule): Fault | undefined {
    const { states } = this.rules;
    const { name, writable, dirty } = states[to];
    let must: string;
    if (op === "load" && to === ABSENT) must = "a state that holds the line";
    else if (op === "evict" && to !== ABSENT) must = `the absent state, ${states[ABSENT].name}`;
    else if (op === "store" && !writable) must = "a writable state";
    // A protocol without any dirty state writes through.
    else if (op === "store" && !dirty && states.some((state) => state.dirty))
      must = "a dirty state";
    else return undefined;
    return {
      key: keyOf(`unfit ${to}`, span),
      describe: ({ steps }) => protocolErrors.unfitState(span, { op, state: name, must, steps }),
    };
  }

  private clashIn(
    after: Counts,
    op: CoreOp,
    rule: Rule,
    reactions: Outcome["reactions"],
  ): Fault | undefined {
    const { states } = this.rules;
    const copies = after.flatMap((count, state) =>
      new Array<number>(Math.min(count, 2)).fill(state),
    );
    const writers = copies.filter((state) => states[state].writable);
    const owners = copies.filter((state) => states[state].dirty);
    let kind: "twoWriters" | "writerBesideReader" | "twoOwners";
    let pair: number[];
    if (writers.length > 1) [kind, pair] = ["twoWriters", writers.slice(0, 2)];
    else if (writers.length > 0 && copies.length > 1)
      [kind, pair] = ["writerBesideReader", [writers[0], copies.find((s) => s !== writers[0])!]];
    else if (owners.length > 1) [kind, pair] = ["twoOwners", owners.slice(0, 2)];
    else return undefined;

    // The likelier slip is a reaction that outlives a store, or keeps a right that it should yield.
    const right = kind === "twoOwners" ? "dirty" : "writable";
    const suspect = ({ to }: Rule): boolean =>
      pair.includes(to) && (op === "store" || (states[to][right] && !states[rule.to][right]));
    const { span } = reactions.find((r) => r && suspect(r)) ?? rule;
    return {
      key: keyOf(kind, span),
      describe: ({ steps, cores }) => {
        const core = cores.indexOf(pair[0]);
        const other = cores.findIndex((state, i) => state === pair[1] && i !== core);
        const first = { core, state: states[pair[0]].name };
        const second = { core: other, state: states[pair[1]].name };
        return protocolErrors[kind](span, { first, second, steps });
      },
    };
  }
}
