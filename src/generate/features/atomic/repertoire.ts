// The atomic instructions that a target's patterns declare.
import { ATOMIC_PATTERN } from "../../../ir/target.js";
import { Builder } from "../../adapt/builder.js";
import type { Workshop } from "../feature.js";

export interface Atomic {
  readonly pattern: string;
  readonly size: number;
  /** `reserve`, `conditional`, or the name of an AMO. */
  readonly operation: string;
}

export interface Repertoire {
  readonly amos: readonly Atomic[];
  readonly pairs: readonly { readonly reserve: Atomic; readonly conditional: Atomic }[];
  /** Those that trap at a misaligned address, with or without a reservation. */
  readonly strict: readonly Atomic[];
}

const OF_PAIRS = ["reserve", "conditional", "retry"];

export const retryOf = ({ size }: Atomic): string => `atomic_${size}_retry`;

/** The instruction set may test this before the MMU does, so only the model can tell. */
function thatTrapMisaligned(
  { subject, registers }: Workshop,
  atomics: readonly Atomic[],
): Atomic[] {
  const builder = new Builder(subject, true);
  const { listing, machine, patterns } = builder;
  const [result, base, operand] = registers.map((number) => builder.register(number));
  const { reset, budget } = subject.target.platform;
  return atomics.filter(({ pattern, size }) => {
    machine.assign(base, reset + budget - BigInt(2 * size - 1));
    machine.pc = listing.here;
    patterns.call(pattern, [result, base, operand]);
    return machine.step(listing) !== undefined;
  });
}

export function repertoireOf(workshop: Workshop): Repertoire {
  const { patterns, accesses } = workshop.subject.target.code;
  const declared = [...patterns.keys()].flatMap((pattern): Atomic[] => {
    const [, size, operation] = ATOMIC_PATTERN.exec(pattern) ?? [];
    return operation ? [{ pattern, size: Number(size), operation }] : [];
  });
  // Addresses are solved for a plain load or store of the same size.
  const usable = declared.filter(({ size }) =>
    ["read", "write"].every((op) => accesses.some((a) => a.op === op && a.size === size)),
  );
  const amos = usable.filter(({ operation }) => !OF_PAIRS.includes(operation));
  const pairs = [...new Set(usable.map(({ size }) => size))].flatMap((size) => {
    const [reserve, conditional, retry] = OF_PAIRS.map((operation) =>
      usable.find((atomic) => atomic.size === size && atomic.operation === operation),
    );
    return reserve && conditional && retry ? [{ reserve, conditional }] : [];
  });
  const all = [...pairs.flatMap(({ reserve, conditional }) => [reserve, conditional]), ...amos];
  return { amos, pairs, strict: all.length > 0 ? thatTrapMisaligned(workshop, all) : [] };
}
