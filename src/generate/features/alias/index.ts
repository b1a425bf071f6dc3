// Two virtual addresses for one physical line.
import { VA } from "../../../coverage/explore.js";
import type { Operation } from "../../../coverage/path.js";
import type { Situation } from "../../../coverage/situations.js";
import { equal, not, variable } from "../../../ir/build.js";
import type { Expr } from "../../../ir/expr.js";
import type { Actor } from "../../actor.js";
import { interleaved } from "../../jobs.js";
import type { Subject } from "../../subject.js";
import type { FeatureMaker } from "../feature.js";
import { offsetBits } from "../offsets.js";
import { agree, flipped, groupsBy, lackOfRegisters, OPS, Pairing } from "../pairing.js";
import { translationOf, UNTRANSLATED, VERBS, type Pair } from "../pairing.js";

/** Bits above the page offset that are tried even if no cache of the target reaches them. */
const LEAST_COLOUR_BITS = 4;

type Order = readonly [Operation, Operation];

const ORDERS: readonly Order[] = OPS.flatMap((a) => OPS.toReversed().map((b): Order => [a, b]));
const MIXED = ORDERS.filter(([a, b]) => a !== b);
const BYTES = ["same", "other"] as const;

const log2 = (value: number | bigint): number => Math.ceil(Math.log2(Number(value)));

/** The lowest bit above any offset in which a physical address can differ from the virtual one. */
function pageBits({ solver, target }: Subject, paths: readonly Situation[]): number | undefined {
  const va = variable(VA, target.mmu.address.value.width);
  const width = Math.min(va.width, paths[0]?.pa!.width ?? 0);
  const offsets = paths.map((path) => offsetBits(path, va.width)).filter((bits) => bits > 0);
  for (let bit = offsets.length > 0 ? Math.min(...offsets) : 0; bit < width; bit++) {
    const differs = ({ pa, guards }: Situation): boolean => {
      const test = not(agree(pa!, va, bit, bit + 1));
      return [[test], [test, ...guards.map((g) => g.test)]].every(
        (q) => solver.check(q) !== "unsat",
      );
    };
    if (paths.some(differs)) return bit;
  }
  return undefined;
}

class Aliases {
  private readonly buffer: string;
  private readonly lineBits: number;

  constructor(
    private readonly subject: Subject,
    /** Those that reach memory through the caches. */
    private readonly paths: readonly Situation[],
    private readonly pageBits: number,
  ) {
    const [first] = subject.hierarchy.levels;
    this.buffer = (first?.buffer ?? subject.roles.memory!).name;
    this.lineBits = log2(first?.lineBytes ?? subject.roles.memory!.entryWidth / 8);
  }

  private pair(
    [name, how]: readonly [string, string],
    order: Order,
    bytes: (typeof BYTES)[number],
    choices: readonly (readonly Situation[])[],
    more: Pair["pins"] = () => [],
  ): Pair {
    const [first, second] = order.map((op) => VERBS[op]);
    const wordBits = Math.min(log2(this.subject.wordBytes), this.lineBits - 1);
    return {
      id: `${first}-${second}/${bytes}-bytes/${name}`,
      description: `A ${first}, then a ${second} of ${bytes === "same" ? "the same" : "other"} bytes of its line; ${how}`,
      paths: choices.map((paths, i) => paths.filter(({ op }) => op === order[i])),
      conflicts: [{ buffer: this.buffer, conflict: bytes === "same" ? "AddrEqual" : "TagEqual" }],
      pins: (a, b) => [
        ...more(a, b),
        agree(a.pa, b.pa, bytes === "same" ? 0 : this.lineBits),
        ...(bytes === "same" ? [] : [not(agree(a.pa, b.pa, wordBits, this.lineBits))]),
        not(agree(a.va, b.va, this.pageBits)),
      ],
    };
  }

  /** A cache that takes its index from the virtual address would put these in two sets. */
  colours(): Pair[] {
    const { subject, paths, pageBits } = this;
    const ways = subject.hierarchy.levels.map((l) => log2(l.lineBytes) + log2(l.buffer.sets));
    const end = Math.min(
      Math.max(pageBits + LEAST_COLOUR_BITS, ...ways),
      subject.target.mmu.address.value.width,
    );
    const bits = Array.from({ length: end - pageBits }, (_, k) => pageBits + k);
    return BYTES.flatMap((bytes) =>
      ORDERS.filter((order) => order.includes("write")).flatMap((order) =>
        bits.map((bit) =>
          this.pair(
            [`bit-${bit}`, `their pages' addresses differ in bit ${bit} alone`],
            order,
            bytes,
            [paths, paths],
            (a, b) => [agree(flipped(a.va, bit), b.va, pageBits)],
          ),
        ),
      ),
    );
  }

  /** Each way to translate an address beside each other. */
  routes(): Pair[] {
    const routes = [...groupsBy(this.paths, (path) => translationOf(this.subject, path))];
    return BYTES.flatMap((bytes) =>
      ORDERS.flatMap((order) =>
        routes.flatMap(([a, firsts]) =>
          routes.map(([b, seconds]) =>
            this.pair([`${a}/${b}`, `${a}, then ${b}`], order, bytes, [firsts, seconds]),
          ),
        ),
      ),
    );
  }

  /** Marks tell pages apart by such things as size and permissions. */
  marks(): Pair[] {
    const marks = [...new Set(this.paths.flatMap((path) => path.marks))];
    return MIXED.flatMap((order) =>
      ["first", "second"].flatMap((which, position) =>
        marks.map((mark) =>
          this.pair(
            [`${which}-${mark}`, `only the ${which} is marked ${mark}`],
            order,
            "same",
            [0, 1].map((i) =>
              this.paths.filter((p) => p.marks.includes(mark) === (i === position)),
            ),
          ),
        ),
      ),
    );
  }

  /** One address lacks a right that the other has, and must not gain it from the line. */
  refusals(): Pair[] {
    const { subject, paths, pageBits } = this;
    const refused = subject.situations.filter(({ exception, intended }) => exception && intended);
    const causes = groupsBy(refused, (s) => [s.exception, ...s.marks.slice(-1)].join("-"));
    return [1, 0].flatMap((position) =>
      [...causes].flatMap(([cause, members]) =>
        [...groupsBy(members, ({ op }) => op).values()].map((faults): Pair => {
          const [{ op }] = faults;
          const others = paths.filter((path) => path.op !== op);
          const placed = <T>(fault: T, other: T): T[] =>
            position ? [other, fault] : [fault, other];
          const verbs = placed(`refused ${VERBS[op]}`, VERBS[op === "read" ? "write" : "read"]);
          const tied = (fault: Actor, other: Actor): Expr[] => [
            equal(fault.intended, other.pa),
            not(agree(fault.va, other.va, pageBits)),
          ];
          return {
            id: `${verbs.join("-").replace(" ", "-")}/${cause}`,
            description: `A ${verbs.join(", then a ")} of the same bytes; ${cause}`,
            paths: placed(faults, others),
            pins: (a, b) => (position ? tied(b, a) : tied(a, b)),
          };
        }),
      ),
    );
  }
}

export const alias: FeatureMaker = (workshop) => {
  const { subject } = workshop;
  const paths = subject.situations.filter((s) => s.pa && !s.exception && subject.isCached(s));
  const mapped = paths.filter((path) => translationOf(subject, path) !== UNTRANSLATED);
  const bits = pageBits(
    subject,
    [...groupsBy(mapped, (path) => path.marks.join()).values()].map(([path]) => path),
  );
  if (bits === undefined) return { absent: "maps no pages" };
  const aliases = new Aliases(subject, paths, bits);
  const pairing = new Pairing(workshop);
  const families = [aliases.colours(), aliases.routes(), aliases.marks(), aliases.refusals()];
  const feasible = families.map((pairs) =>
    pairs.filter((pair) => pairing.plausible(pair)).values(),
  );
  return lackOfRegisters(workshop) ?? pairing.feature([...interleaved(feasible)]);
};
