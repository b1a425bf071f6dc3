// Moves a `BufferState` into a machine and out of it.
import { matchAt, wholeAddress } from "../coverage/path.js";
import { rolesOf, type Roles } from "../coverage/roles.js";
import { situationsOf, type Situation } from "../coverage/situations.js";
import { constant, equal } from "../ir/build.js";
import { bitsOf, evaluate } from "../ir/evaluate.js";
import type { Mmu, MmuBuffer } from "../ir/mmu.js";
import type { HeldLine, Machine, NewLine } from "../machine/model.js";
import type { OrderedSet } from "../machine/policy.js";
import { Solver } from "../solver/solver.js";
import { Level } from "./prepare/hierarchy.js";
import type { BufferState } from "./state.js";

/** Any target will do; one that comes with its situations saves exploring them. */
export interface StateTarget {
  readonly mmu: Mmu;
  readonly situations?: readonly Situation[];
}

type Sets<T> = ReadonlyMap<number, OrderedSet<T | undefined>>;

const explored = new WeakMap<Mmu, readonly Situation[]>();

function pathsOf({ mmu, situations }: StateTarget): readonly Situation[] {
  const paths = situations ?? explored.get(mmu) ?? situationsOf(mmu);
  explored.set(mmu, paths);
  return paths;
}

export const rolesIn = (target: StateTarget): Roles => rolesOf(target.mmu, pathsOf(target));

function mapLines<A, B>(sets: Sets<A> | undefined, convert: (line: A) => B | undefined): Sets<B> {
  return new Map(
    [...(sets ?? [])].map(([index, { slots, marks }]) => [
      index,
      { slots: slots.map((line) => (line === undefined ? undefined : convert(line))), marks },
    ]),
  );
}

/** Replaces what the caches and TLBs hold. Tables are for the program to write. */
export function installState(
  machine: Machine,
  target: StateTarget,
  state: BufferState,
  { caches, tlbs }: Roles = rolesIn(target),
): void {
  // Memory gets all dirty data first. Then the last level goes first, as it may evict from others.
  for (const { name } of [...tlbs, ...caches]) machine.replace(name, new Map());
  for (const { name } of tlbs.toReversed()) {
    machine.replace(
      name,
      mapLines(state.tlbs.get(name), (entry) => ({ entry })),
    );
  }
  for (const { name, address: type } of caches.toReversed()) {
    const lineAt = (numeric: bigint): NewLine => {
      const whole = wholeAddress(type, constant(numeric, type.value.width));
      return { address: evaluate(whole, () => 0n) };
    };
    machine.replace(name, mapLines(state.caches.get(name), lineAt));
  }
}

function cacheContents(machine: Machine, buffer: MmuBuffer): Sets<bigint> {
  const { lineBytes } = new Level(buffer);
  const { lo, width } = buffer.address.value;
  const startOf = ({ address }: HeldLine): bigint | undefined =>
    address === undefined ? undefined : (bitsOf(address, lo, width) / lineBytes) * lineBytes;
  return mapLines(machine.contents(buffer.name), startOf);
}

/** Tells whether some path may find an entry. Start-up code parks unused ones where none does. */
export function findable(target: StateTarget, buffer: MmuBuffer): (entry: bigint) => boolean {
  const solver = new Solver();
  const finds = pathsOf(target).flatMap(({ uses, guards }) =>
    uses.filter((use) => use.buffer === buffer && use.found).map((use) => ({ ...use, guards })),
  );
  return (entry) => {
    const bits = constant(entry, buffer.entryWidth);
    return finds.some(({ address, before, guards }) => {
      const same = before ? [equal(before, bits)] : [];
      const tests = [matchAt(buffer, address, bits), ...same, ...guards.map(({ test }) => test)];
      return solver.check(tests) !== "unsat";
    });
  };
}

function tableContents(
  machine: Machine,
  target: StateTarget,
  buffer: MmuBuffer,
): Map<number, bigint> {
  const matters = findable(target, buffer);
  const entries = [...machine.contents(buffer.name)].flatMap(([index, { slots }]) =>
    slots.flatMap((line, position): [number, bigint][] =>
      line && matters(line.entry)
        ? [[index * buffer.ways + (line.way ?? position), line.entry]]
        : [],
    ),
  );
  return new Map(entries.sort(([a], [b]) => a - b));
}

/** What the buffers hold now, without the table entries that no access can find. */
export function stateOf(
  machine: Machine,
  target: StateTarget,
  { caches, tlbs, tables }: Roles = rolesIn(target),
): BufferState {
  const each = <T>(buffers: readonly MmuBuffer[], read: (buffer: MmuBuffer) => T): Map<string, T> =>
    new Map(buffers.map((buffer) => [buffer.name, read(buffer)]));
  return {
    caches: each(caches, (buffer) => cacheContents(machine, buffer)),
    tlbs: each(tlbs, ({ name }) => mapLines(machine.contents(name), ({ entry }) => entry)),
    tables: each(tables, (buffer) => tableContents(machine, target, buffer)),
  };
}
