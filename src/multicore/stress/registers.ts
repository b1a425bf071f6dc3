// What each of a core's registers is for.
import type { Instance } from "../../machine/model.js";
import type { Chip } from "../programs/chip.js";

const MOST_VALUES = 4;
const MOST_LOADS = 6;

/** `loads` and `bases` do not keep their values through a barrier. */
export interface Roles {
  readonly counter: Instance;
  /** Every loaded value is folded into it. */
  readonly signature: Instance;
  /** What stores write. */
  readonly values: readonly Instance[];
  readonly loads: readonly Instance[];
  readonly bases: readonly Instance[];
}

export function rolesOf(chip: Chip): Roles {
  chip.requireRegisters(4);
  const [counter, signature, ...kept] = chip.registers;
  const values = kept.splice(0, MOST_VALUES);
  const bases = [...kept, ...chip.waitRegisters];
  const loads = bases.splice(0, Math.min(MOST_LOADS, Math.floor(bases.length / 3)));
  return { counter, signature, values, loads, bases };
}

interface Held {
  readonly register: Instance;
  base?: bigint;
  view?: number;
  used: number;
}

/** The base registers. The least recently used one takes a new base. */
export class Bases {
  private readonly held: Held[];
  private time = 0;

  constructor(registers: readonly Instance[]) {
    this.held = registers.map((register) => ({ register, used: 0 }));
  }

  find(base: bigint, view: number): Instance | undefined {
    const held = this.held.find((each) => each.base === base && each.view === view);
    if (held) held.used = ++this.time;
    return held?.register;
  }

  take(base: bigint, view: number): Instance {
    const oldest = this.held.reduce((a, b) => (b.used < a.used ? b : a));
    return Object.assign(oldest, { base, view, used: ++this.time }).register;
  }
}
