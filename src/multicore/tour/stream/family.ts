// Recognises the protocols that can be streamed by what they do, whatever their names.
import { ABSENT, CORE_OPS, type CoreOp, type Protocol } from "../../../ir/protocol.js";
import { perform } from "./perform.js";

/** Which states a protocol has beside I and S. */
export interface Family {
  readonly modified: boolean;
  readonly exclusive: boolean;
  readonly owned: boolean;
}

/** The protocol's numbers for the states. Without E or O, S stands in for them. */
interface Roles {
  readonly shared: number;
  readonly exclusive: number;
  readonly owned: number;
  readonly modified: number | undefined;
}

// A move depends on the set of the others' states, and the largest here is {O, S}.
const TELLING_CORES = 3;

export function familyOf(protocol: Protocol): Family | undefined {
  const roles = rolesIn(protocol);
  if (!roles) return undefined;
  const { shared, exclusive, owned, modified } = roles;
  const family = {
    modified: modified !== undefined,
    exclusive: exclusive !== shared,
    owned: owned !== shared,
  };
  if (family.exclusive && !family.modified) return undefined;
  const states = [ABSENT, shared, ...[exclusive, owned].filter((s) => s !== shared), modified];
  return new Set(states).size === states.length && behaves(protocol, roles) ? family : undefined;
}

function rolesIn(protocol: Protocol): Roles | undefined {
  const firstCoreAfter = (...ops: CoreOp[]) => {
    const copies = ops.map(() => ABSENT);
    return ops.every((op, core) => perform(protocol, copies, op, core)) ? copies[0] : undefined;
  };
  const shared = firstCoreAfter("load", "load");
  const exclusive = firstCoreAfter("load");
  if (shared === undefined || exclusive === undefined) return undefined;
  const owned = firstCoreAfter("store", "load") ?? shared;
  return { shared, exclusive, owned, modified: firstCoreAfter("store") };
}

function behaves(protocol: Protocol, roles: Roles): boolean {
  const start = new Array<number>(TELLING_CORES).fill(ABSENT);
  const reached = new Map([[start.join(), start]]);
  for (const copies of reached.values()) {
    for (const op of CORE_OPS) {
      for (const core of copies.keys()) {
        const next = [...copies];
        const key = perform(protocol, next, op, core) ? next.join() : undefined;
        if (key !== expected(roles, copies, op, core)?.join()) return false;
        if (key !== undefined) reached.set(key, next);
      }
    }
  }
  return true;
}

function expected(roles: Roles, copies: readonly number[], op: CoreOp, core: number) {
  const { shared, exclusive, owned, modified } = roles;
  const change = (own: number, other: (state: number) => number) =>
    copies.map((state, index) => (index === core ? own : other(state)));
  const holds = copies[core] !== ABSENT;
  switch (op) {
    case "evict":
      return holds ? change(ABSENT, (state) => state) : undefined;
    case "store":
      return modified === undefined ? undefined : change(modified, () => ABSENT);
    case "load":
      if (holds) return copies;
      return change(copies.every((state) => state === ABSENT) ? exclusive : shared, (state) =>
        state === modified ? owned : state === exclusive ? shared : state,
      );
  }
}
