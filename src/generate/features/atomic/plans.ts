// The situations of atomic instructions, derived from the MMU's paths and the target's patterns.
import type { Operation } from "../../../coverage/path.js";
import { classesOf, outline, type Situation } from "../../../coverage/situations.js";
import { all, any, equal, not } from "../../../ir/build.js";
import type { Expr } from "../../../ir/expr.js";
import { TermTable } from "../../../ir/terms.js";
import type { Actor } from "../../actor.js";
import { interleaved } from "../../jobs.js";
import type { Subject } from "../../subject.js";
import type { FeatureSituation } from "../feature.js";
import { agree, flipped, groupsBy, VERBS } from "../pairing.js";
import { alignedPaths } from "../stage.js";
import type { Atomic, Repertoire } from "./repertoire.js";

type Paths = readonly Situation[];

/** The top two bits of memory and of the operand. Together these tell all four orderings apart. */
export const ORDERINGS = {
  below: [0b01n, 0b00n],
  above: [0b00n, 0b01n],
  "negative-operand": [0b01n, 0b10n],
  "negative-memory": [0b11n, 0b00n],
} as const;

export type Ordering = keyof typeof ORDERINGS;

export interface Step {
  /** Which of the plan's solved accesses gives its address. */
  readonly place: number;
  /** Without one, it is that plain access itself. */
  readonly atomic?: Atomic;
  /** Whether it meets the buffers just as that access would. */
  readonly exact?: boolean;
  readonly fails?: boolean;
  readonly misaligned?: boolean;
  /** Whether `atomic_cancel` comes before it. */
  readonly cancelled?: boolean;
}

export interface Plan extends FeatureSituation {
  readonly size: number;
  /** For each place, the paths that a plain access there may take. */
  readonly paths: readonly Paths[];
  readonly ties?: (first: Actor, second: Actor) => Expr[];
  readonly steps: readonly Step[];
  readonly ordering?: Ordering;
}

const log2 = (value: number | bigint): number => Math.ceil(Math.log2(Number(value)));
const inTurn = <T>(items: readonly T[], turn: number): T => items[turn % items.length];
const nameOf = ({ operation, size }: Atomic): string => `${operation}-${size}`;
const sameAddress = (a: Actor, b: Actor): Expr[] => [equal(a.va, b.va), equal(a.pa, b.pa)];

export class Plans {
  /** Architectures promise little of atomic accesses past the caches. */
  private readonly paths: Paths;
  private readonly good: Record<Operation, Paths>;
  private readonly lineBits: number;

  constructor(
    private readonly subject: Subject,
    private readonly repertoire: Repertoire,
  ) {
    this.paths = alignedPaths(subject).filter((path) => path.exception ?? subject.isCached(path));
    const good = (op: Operation): Paths => this.paths.filter((p) => p.op === op && !p.exception);
    this.good = { read: good("read"), write: good("write") };
    this.lineBits = log2(subject.hierarchy.levels.at(0)?.lineBytes ?? 2 * subject.wordBytes);
  }

  /** The most different first. */
  all(): Plan[] {
    const { amos, pairs } = this.repertoire;
    const reserves = pairs.map(({ reserve }) => reserve);
    const families = [
      this.alone(amos, "amo", "write"),
      this.operations(),
      this.conditionals(),
      this.failures(),
      this.alone(reserves, "reserve", "read"),
      this.misalignments(),
    ];
    return [...interleaved(families.map((plans) => plans.values()))];
  }

  /** One path of each class, and then of each other way to translate an address. */
  private representatives(paths: Paths): Situation[] {
    const terms = new TermTable();
    const routeOf = ({ guards, exception }: Situation): string => {
      const tests = guards.filter(({ matchOf, test }) => !matchOf && test.kind !== "const");
      return [exception, ...tests.map(({ test }) => terms.idOf(test))].join();
    };
    const routes = [...groupsBy(paths, routeOf).values()].map(inTurn);
    const classes = classesOf(paths).map((members) => {
      const chosen = members.filter((path) => routes.includes(path));
      return (chosen.length > 0 ? chosen : members.slice(0, 1)).values();
    });
    return [...interleaved(classes)];
  }

  /** An AMO translates as a store does, and a load that reserves as any load. */
  private alone(atomics: readonly Atomic[], name: string, op: Operation): Plan[] {
    if (atomics.length === 0) return [];
    return this.representatives(this.paths.filter((path) => path.op === op)).map((path, k) => {
      const atomic = inTurn(atomics, k);
      return {
        id: `${name}/${path.id}`,
        description: `${nameOf(atomic)} where a ${VERBS[op]} has ${outline(path)}`,
        size: atomic.size,
        paths: [[path]],
        steps: [{ place: 0, atomic, exact: true }],
      };
    });
  }

  /** Every AMO with every ordering of its operands, beside a plain access to its line. */
  private operations(): Plan[] {
    const neighbours = (["same", "other"] as const).flatMap((bytes) =>
      (["write", "read"] as const).flatMap((op) => [0, 1].map((place) => ({ bytes, op, place }))),
    );
    const orderings = Object.keys(ORDERINGS) as Ordering[];
    return orderings.flatMap((ordering, round) =>
      this.repertoire.amos.map((atomic, k): Plan => {
        // A store to the same bytes afterwards would hide the result.
        const shown = neighbours.filter(
          (n) => !(n.bytes === "same" && n.op === "write" && n.place),
        );
        const { bytes, op, place } = inTurn(shown, k + 2 * round);
        const places = [0, 1];
        const sizeBits = log2(atomic.size);
        const beside = `${place ? "before" : "after"} a ${VERBS[op]} of ${bytes === "same" ? "the same" : "other"} bytes`;
        return {
          id: `${nameOf(atomic)}/${ordering}`,
          description: `${nameOf(atomic)} with operands ${ordering}, ${beside} of its line`,
          size: atomic.size,
          ordering,
          paths: places.map((p) => this.good[p === place ? op : "write"]),
          ties: (a, b) =>
            bytes === "same" || sizeBits >= this.lineBits
              ? sameAddress(a, b)
              : [agree(flipped(a.va, sizeBits), b.va, 0), agree(flipped(a.pa, sizeBits), b.pa, 0)],
          steps: places.map((p) => ({ place: p, exact: true, ...(p !== place && { atomic }) })),
        };
      }),
    );
  }

  /** A conditional store finds its page and line where the load before it has left them. */
  private conditionals(): Plan[] {
    const { pairs } = this.repertoire;
    if (pairs.length === 0) return [];
    const { tlb, roles, solver } = this.subject;
    const finds = ({ uses }: Situation): boolean =>
      uses.every(
        ({ buffer, found }) => found !== false || ![tlb, roles.caches[0]].includes(buffer),
      );
    const guardsOf = ({ guards }: Situation): Expr => all(guards.map(({ test }) => test));
    // Some pages that refuse the store would refuse the load before it too.
    const readable = any(this.good.read.filter(finds).map(guardsOf));
    const stores = this.paths.filter((path) => path.op === "write" && finds(path));
    const reachable = stores.filter((path) => solver.check([guardsOf(path), readable]) !== "unsat");
    return this.representatives(reachable).map((path, k) => {
      const { reserve, conditional } = inTurn(pairs, k);
      return {
        id: `conditional/${path.id}`,
        description: `${nameOf(conditional)} with its reservation, where a store has ${outline(path)}`,
        size: conditional.size,
        paths: [this.good.read, [path]],
        ties: (a, b) => [equal(a.va, b.va), equal(a.pa, path.pa ? b.pa : b.intended)],
        steps: [
          { place: 0, atomic: reserve, exact: true },
          { place: 1, atomic: conditional },
        ],
      };
    });
  }

  /** Conditional stores that must fail, on pages where nothing else could stop them. */
  private failures(): Plan[] {
    const { reservationBytes, patterns } = this.subject.target.code;
    const bit = log2(Math.max(reservationBytes ?? 1, this.subject.wordBytes));
    const nextBlock = (a: Actor, b: Actor): Expr[] => [
      agree(flipped(a.va, bit), b.va, 0),
      not(agree(a.pa, b.pa, bit)),
    ];
    return this.repertoire.pairs.flatMap(({ reserve, conditional }) => {
      const load = (place: number): Step => ({ place, atomic: reserve });
      const store = (place: number): Step => ({ place, atomic: conditional });
      const refused = (place: number): Step => ({ ...store(place), fails: true });
      const plan = (name: string, how: string, ...steps: Step[]): Plan => {
        const two = steps.some(({ place }) => place > 0);
        return {
          id: `${nameOf(conditional)}/${name}`,
          description: `${nameOf(conditional)} that fails ${how}`,
          size: conditional.size,
          paths: two ? [this.good.write, this.good.write] : [this.good.write],
          ties: two ? nextBlock : undefined,
          steps,
        };
      };
      const bounded = [
        plan("twice", "after one that succeeds", load(0), store(0), refused(0)),
        plan("elsewhere", "outside the reserved block", load(0), refused(1)),
        plan("unreserved", "after one that has failed", load(0), refused(1), refused(0)),
        plan("superseded", "after a later reservation", load(0), load(1), refused(0)),
      ];
      const cancelled = { ...refused(0), cancelled: true };
      return [
        ...(reservationBytes ? bounded : []),
        ...(patterns.has("atomic_cancel")
          ? [plan("cancelled", "after its reservation is cancelled", load(0), cancelled)]
          : []),
      ];
    });
  }

  /** On good pages, since a page fault might come first. */
  private misalignments(): Plan[] {
    return this.repertoire.strict.map((atomic) => ({
      id: `${nameOf(atomic)}/misaligned`,
      description: `${nameOf(atomic)} at a misaligned address`,
      size: atomic.size,
      paths: [this.good.write],
      steps: [{ place: 0, atomic, misaligned: true }],
    }));
  }
}
