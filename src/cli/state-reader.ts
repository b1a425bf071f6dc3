// From the JSON of a state file to a `BufferState` that the target's buffers can hold.
import { indexAt, matchAt } from "../coverage/path.js";
import type { Roles } from "../coverage/roles.js";
import { Level } from "../generate/prepare/hierarchy.js";
import type { BufferState } from "../generate/state.js";
import { constant, equal, variable } from "../ir/build.js";
import { hex, mask } from "../ir/evaluate.js";
import type { MmuBuffer } from "../ir/mmu.js";
import type { OrderedSet } from "../machine/policy.js";
import { plural } from "../output/words.js";
import { Solver } from "../solver/solver.js";
import { suggestion } from "../ir/nearest.js";
import { isObject } from "./shape.js";

export const STATE_FORMAT = 1;

type Sets = Map<number, OrderedSet<bigint | undefined>>;

/** Reads one line of a set. Lines with the same `identity` cannot both be there. */
type LineReader = (
  given: unknown,
  set: number,
  place: string,
) => { value: bigint; identity?: bigint } | undefined;

const NUMERAL = /^(0x[\da-f]+|0b[01]+|\d+)$/i;

export class StateReader {
  /** Each is a place, such as `buffers.L1.5[2]`, and what is wrong there. */
  readonly faults: string[] = [];
  private readonly solver = new Solver();

  constructor(private readonly roles: Roles) {}

  private fail(place: string, cause: string): undefined {
    this.faults.push(`${place}: ${cause}`);
    return undefined;
  }

  /** The members of an object that are among `names`; the others are faults. */
  private members(
    given: unknown,
    names: readonly string[],
    noun: string,
    place: string,
  ): Map<string, unknown> {
    if (!isObject(given)) this.fail(place, `expected an object, keyed by ${names.join(", ")}.`);
    const members = new Map(isObject(given) ? Object.entries(given) : []);
    for (const name of members.keys()) {
      if (names.includes(name)) continue;
      const hint =
        suggestion({ name, among: names }) || ` There are ${names.join(", ") || "none"}.`;
      this.fail(place, `there is no ${noun} ${JSON.stringify(name)}.${hint}`);
      members.delete(name);
    }
    return members;
  }

  private number(given: unknown, width: number, place: string): bigint | undefined {
    const whole = Number.isSafeInteger(given) && (given as number) >= 0;
    if (!whole && !(typeof given === "string" && NUMERAL.test(given))) {
      return this.fail(
        place,
        'expected an unsigned number, in a string such as "0x40" if it is large.',
      );
    }
    const value = BigInt(given as string | number);
    if (value <= mask(width)) return value;
    return this.fail(place, `${hex(value)} does not fit in ${plural(width, "bit")}.`);
  }

  private addresses(buffer: MmuBuffer): LineReader {
    const level = new Level(buffer);
    return (given, set, place) => {
      const address = this.number(given, buffer.address.value.width, place);
      if (address === undefined) return undefined;
      const home = level.setOf(address);
      if (home !== set)
        return this.fail(place, `${hex(address)} belongs in set ${home}, not ${set}.`);
      const value = address - (address % level.lineBytes);
      return { value, identity: value };
    };
  }

  private entries(buffer: MmuBuffer): LineReader {
    const names = buffer.fields.map(({ name }) => name);
    const address = variable("address", buffer.address.width);
    const index = indexAt(buffer, address);
    const payload = buffer.payload.reduce((all, f) => all | (mask(f.width) << BigInt(f.lo)), 0n);
    return (given, set, place) => {
      const before = this.faults.length;
      const members = this.members(given, names, "field", place);
      let value = 0n;
      for (const { name, lo, width } of buffer.fields) {
        if (!members.has(name)) continue;
        value |= (this.number(members.get(name), width, `${place}.${name}`) ?? 0n) << BigInt(lo);
      }
      if (this.faults.length > before) return undefined;
      const match = matchAt(buffer, address, constant(value, buffer.entryWidth));
      // An entry that matches nothing may be anywhere, any number of times.
      if (this.solver.check([match]) === "unsat") return { value };
      if (this.solver.check([match, equal(index, constant(set, index.width))]) === "unsat") {
        return this.fail(place, `this entry matches no address of set ${set}.`);
      }
      return { value, identity: value & ~payload };
    };
  }

  private marks(
    given: unknown,
    { eviction, ways, name }: MmuBuffer,
    place: string,
  ): bigint | undefined {
    if (given === undefined) return 0n;
    if (eviction !== "PLRU" || this.roles.tables.some((table) => table.name === name)) {
      return this.fail(place, "only a cache or TLB with the policy PLRU has marks.");
    }
    if (!Array.isArray(given) || given.length > ways || given.some((m) => m !== 0 && m !== 1)) {
      return this.fail(place, `expected a 0 or 1 for each of at most ${plural(ways, "line")}.`);
    }
    const marks = given.reduce((all: bigint, mark, i) => all | (BigInt(mark) << BigInt(i)), 0n);
    return marks === mask(ways) ? this.fail(place, "PLRU never has every line marked.") : marks;
  }

  private set(
    given: unknown,
    buffer: MmuBuffer,
    index: number,
    read: LineReader,
  ): OrderedSet<bigint | undefined> | undefined {
    const { name, ways } = buffer;
    const place = `buffers.${name}.${index}`;
    const parts = isObject(given)
      ? this.members(given, ["lines", "marks"], "key", place)
      : undefined;
    const lines = parts ? parts.get("lines") : given;
    if (!Array.isArray(lines)) return this.fail(place, "expected a list of lines.");
    if (lines.length > ways) {
      return this.fail(place, `${lines.length} lines are too many for ${plural(ways, "way")}.`);
    }
    const seen = new Map<bigint, number>();
    const slots = Array.from({ length: ways }, (_, i) => {
      const at = `${place}${parts ? ".lines" : ""}[${i}]`;
      const line = (lines[i] ?? null) === null ? undefined : read(lines[i], index, at);
      if (line?.identity === undefined) return line?.value;
      const first = seen.get(line.identity);
      if (first !== undefined) return this.fail(at, `this line is already at [${first}].`);
      seen.set(line.identity, i);
      return line.value;
    });
    return { slots, marks: this.marks(parts?.get("marks"), buffer, `${place}.marks`) ?? 0n };
  }

  private sets(given: unknown, buffer: MmuBuffer, read: LineReader): Sets {
    const place = `buffers.${buffer.name}`;
    const sets: Sets = new Map();
    if (given !== undefined && !isObject(given)) {
      this.fail(place, 'expected an object keyed by set, such as { "0": [...] }.');
    }
    for (const [key, lines] of Object.entries(isObject(given) ? given : {})) {
      if (!/^(0|[1-9]\d*)$/.test(key) || BigInt(key) >= buffer.sets) {
        const cause = `there is no set ${JSON.stringify(key)}; the sets are 0 to ${buffer.sets - 1n}.`;
        this.fail(place, cause);
        continue;
      }
      const set = this.set(lines, buffer, Number(key), read);
      if (set) sets.set(Number(key), set);
    }
    return sets;
  }

  /** An INCLUSIVE cache's lines are all in the next one, and an EXCLUSIVE one's never are. */
  private checkInclusion(buffer: MmuBuffer, caches: ReadonlyMap<string, Sets>): void {
    const next = this.roles.caches.find(({ name }) => name === buffer.next);
    if (!next || buffer.inclusion === "NINE") return;
    const { lineBytes } = new Level(next);
    const below = new Set([...caches.get(next.name)!.values()].flatMap(({ slots }) => slots));
    for (const [index, { slots }] of caches.get(buffer.name)!) {
      for (const line of slots.filter((slot) => slot !== undefined)) {
        const held = below.has(line - (line % lineBytes));
        if (held === (buffer.inclusion === "INCLUSIVE")) continue;
        const cause = `${buffer.name} is ${buffer.inclusion}, so ${hex(line)} ${held ? "cannot" : "must"}`;
        this.fail(`buffers.${buffer.name}.${index}`, `${cause} be in ${next.name} too.`);
      }
    }
  }

  /** The result is sound only if there are no `faults`. */
  read(json: unknown): BufferState | undefined {
    if (!isObject(json) || json.format !== STATE_FORMAT) {
      return this.fail("format", `expected an object with "format": ${STATE_FORMAT}.`);
    }
    const { caches, tlbs, tables } = this.roles;
    const top = this.members(json, ["format", "writer", "buffers"], "key", "the top level");
    const names = [...tables, ...tlbs, ...caches].map(({ name }) => name);
    const given = this.members(top.get("buffers"), names, "cache, TLB or table", "buffers");
    const each = (
      buffers: readonly MmuBuffer[],
      kind: "addresses" | "entries",
    ): Map<string, Sets> =>
      new Map(buffers.map((b) => [b.name, this.sets(given.get(b.name), b, this[kind](b))]));
    const state = {
      tables: new Map([...each(tables, "entries")].map(([name, sets]) => [name, byElement(sets)])),
      tlbs: each(tlbs, "entries"),
      caches: each(caches, "addresses"),
    };
    if (this.faults.length === 0)
      for (const cache of caches) this.checkInclusion(cache, state.caches);
    return state;
  }
}

const byElement = (sets: Sets): Map<number, bigint> =>
  new Map(
    [...sets].flatMap(([index, { slots }]) =>
      slots.flatMap((entry, way): [number, bigint][] =>
        entry === undefined ? [] : [[index * slots.length + way, entry]],
      ),
    ),
  );
