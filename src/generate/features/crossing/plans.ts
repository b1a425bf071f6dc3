// The situations of crossing accesses, derived from the paths that each half can take.
import type { Operation } from "../../../coverage/path.js";
import { classesOf, eventsOf, type Situation } from "../../../coverage/situations.js";
import { interleaved } from "../../jobs.js";
import type { Subject } from "../../subject.js";
import type { FeatureSituation, Workshop } from "../feature.js";
import { offsetBits } from "../offsets.js";
import { groupsBy, OPS, translationOf, VERBS, type Pairing } from "../pairing.js";
import { range } from "../range.js";
import { hasParts } from "./parts.js";
import { follows } from "./edges.js";

type Paths = readonly Situation[];

export interface Plan extends FeatureSituation {
  readonly op: Operation;
  /** What the last byte of the first half may do, and the first byte of the second. */
  readonly paths: readonly [Paths, Paths];
  /** The bits into which the step from the one to the other may carry. */
  readonly carries: readonly number[];
  /** The bytes of the access and of its first half, unless any will do. */
  readonly split?: readonly [size: number, before: number];
  /** Whether each half has an instruction of its own. */
  readonly inParts?: boolean;
}

const WHICH = ["first", "second"] as const;

export class Plans {
  /** The offset bits of the smallest page, or of the whole address if nothing is mapped. */
  readonly pageBits: number;
  /** The paths that reach memory. */
  readonly good: Paths;
  private readonly subject: Subject;
  private readonly width: number;
  private readonly bySize = new Map<number, Situation[]>();
  private readonly edges: [name: string, carries: number[]][];
  private readonly verdicts = new Map<string, boolean>();

  constructor(
    private readonly workshop: Workshop,
    private readonly pairing: Pairing,
    /** Those that a half of one instruction may take. */
    private readonly paths: Paths,
    private readonly everyPath: Paths,
    private readonly lineBits: number,
  ) {
    const subject = (this.subject = workshop.subject);
    this.width = subject.target.mmu.address.value.width;
    this.good = paths.filter(({ pa, exception }) => pa && !exception);
    const mapped = this.good.filter((path) => translationOf(subject, path) !== "unmapped");
    for (const [bits, members] of groupsBy(mapped, (path) => `${offsetBits(path, this.width)}`))
      this.bySize.set(Number(bits), members);
    this.pageBits = Math.min(this.width, ...this.bySize.keys());
    this.edges = [
      ["page", range(this.pageBits, this.width + 1)],
      ["line", range(lineBits, this.pageBits)],
    ];
    this.edges = this.edges.filter(([, carries]) => carries.length > 0);
  }

  /** The most different first. An access that traps whole never reaches its halves' classes. */
  all(trapsWhole: boolean): Plan[] {
    const families = OPS.flatMap((op) => [
      this.causes(op),
      trapsWhole ? [] : this.classes(op),
      this.splits(op),
      this.pageSizes(op),
      hasParts(this.subject, op) ? this.parts(op) : [],
    ]);
    return [...interleaved([...families, this.carries()].map((plans) => plans.values()))];
  }

  private plan(op: Operation, name: string, how: string, paths: Paths[], carries: number[]): Plan {
    const [first, second] = paths.map((choices) => choices.filter((path) => path.op === op));
    return {
      id: `${VERBS[op]}/${name}`,
      description: `A ${VERBS[op]} ${how}`,
      op,
      paths: [first, second],
      carries,
    };
  }

  private plausible({ paths, carries }: Plan): boolean {
    return this.pairing.plausible({
      paths,
      pins: (a, b) => [follows(this.workshop.constraints, a, b, carries)],
    });
  }

  /** Every pair of classes. Where both fault, they must agree on the cause, as either may be blamed. */
  private classes(op: Operation): Plan[] {
    const classes = classesOf(this.paths.filter((path) => path.op === op));
    return this.edges.flatMap(([edge, carries]) =>
      classes.flatMap((a) =>
        classes.flatMap((b) => {
          if (a[0].exception && b[0].exception && a[0].exception !== b[0].exception) return [];
          if (edge === "line" && !this.sharePage(a[0], b[0])) return [];
          const [first, second] = [a, b].map(([path]) => this.nameOf(path));
          const how = `across a ${edge}: ${first}, then ${second}`;
          const plan = this.plan(op, `${edge}/${first}/${second}`, how, [a, b], carries);
          const key = [op, edge, this.routeOf(a[0]), this.routeOf(b[0])].join();
          if (!this.verdicts.has(key)) this.verdicts.set(key, this.plausible(plan));
          return this.verdicts.get(key) ? [plan] : [];
        }),
      ),
    );
  }

  /** Within a page, the second half ends as the first does, and finds what that left in the TLB. */
  private sharePage(first: Situation, second: Situation): boolean {
    const [a, b] = [first, second].map(({ uses }) =>
      uses.find(({ buffer }) => buffer === this.subject.tlb),
    );
    const left = a && (a.found === true || a.effect === "fill");
    return (
      first.exception === second.exception && b?.found === left && (left || b?.effect === a?.effect)
    );
  }

  /** Each reason for a fault and each kind of page, in one half beside a good other half. */
  private causes(op: Operation): Plan[] {
    const [[edge, carries]] = this.edges;
    const own = this.paths.filter((path) => path.op === op && (path.exception ?? path.marks.at(0)));
    const causes = groupsBy(own, (path) =>
      [path.exception ?? [], path.marks.slice(-1)].flat().join("-"),
    );
    const faultsFirst = [...causes].sort(([, [a]], [, [b]]) => +!a.exception - +!b.exception);
    return faultsFirst
      .flatMap(([cause, members]) =>
        [1, 0].map((half) =>
          this.plan(
            op,
            `${edge}/${WHICH[half]}-${cause}`,
            `across a ${edge}, whose ${WHICH[half]} half has ${cause}`,
            half ? [this.good, members] : [members, this.good],
            carries,
          ),
        ),
      )
      .filter((plan) => this.plausible(plan));
  }

  private splits(op: Operation): Plan[] {
    const sizes = this.subject.target.code.accesses.filter((a) => a.op === op).map((a) => a.size);
    return this.edges.flatMap(([edge, carries]) =>
      [...new Set(sizes)].flatMap((size) =>
        range(1, size).map((before): Plan => {
          const parts = `${before}+${size - before}`;
          const how = `of ${parts} bytes across a ${edge}`;
          const plan = this.plan(op, `${edge}/${parts}`, how, [this.good, this.good], carries);
          return { ...plan, split: [size, before] };
        }),
      ),
    );
  }

  /** Each class in either half, and each split, of a register's bytes. */
  private parts(op: Operation): Plan[] {
    const [[edge, carries]] = this.edges;
    const classes = classesOf(this.everyPath.filter((path) => path.op === op))
      .flatMap((members) =>
        WHICH.map((which, half) => {
          const name = this.nameOf(members[0]);
          const how = `across a ${edge}, whose ${which} half has ${name}`;
          const paths = half ? [this.good, members] : [members, this.good];
          return this.plan(op, `${edge}/${which}-${name}`, how, paths, carries);
        }),
      )
      .filter((plan) => this.plausible(plan));
    const splits = this.splits(op).filter(({ split }) => split![0] === this.subject.wordBytes);
    return [...interleaved([classes.values(), splits.values()])].map((plan) => ({
      ...plan,
      id: `parts/${plan.id}`,
      description: `${plan.description}, by an instruction for each half`,
      inParts: true,
    }));
  }

  /** From a page of each size into one of each size. */
  private pageSizes(op: Operation): Plan[] {
    const sizes = [...this.bySize].sort(([a], [b]) => a - b);
    return sizes
      .flatMap(([a, firsts]) =>
        sizes.map(([b, seconds]) =>
          this.plan(
            op,
            `pages-${a}-${b}`,
            `from a page of 2^${a} bytes into one of 2^${b}`,
            [firsts, seconds],
            range(Math.max(a, b), this.width + 1),
          ),
        ),
      )
      .filter((plan) => this.plausible(plan));
  }

  /** The second half's address is a sum, whose carry may stop short anywhere. */
  private carries(): Plan[] {
    return range(this.lineBits, this.width + 1)
      .toReversed()
      .flatMap((bit) => {
        const wraps = bit === this.width;
        const [name, how] = wraps
          ? ["wrap-around", "that wraps around the address space"]
          : [`carry-${bit}`, `whose address carries into bit ${bit}`];
        return (wraps ? OPS : [OPS[bit % OPS.length]]).map((op) =>
          this.plan(op, name, how, [this.good, this.good], [bit]),
        );
      })
      .filter((plan) => this.plausible(plan));
  }

  /** What a class does, apart from the caches. */
  private routeOf(path: Situation): string {
    const { subject } = this;
    const tlb = path.uses.find(({ buffer }) => buffer === subject.tlb);
    const unfilled = tlb?.found === false && tlb.effect === "none" ? ["unfilled"] : [];
    const uncached = path.pa && !subject.isCached(path) ? ["uncached"] : [];
    return [translationOf(subject, path), ...unfilled, ...uncached, path.exception ?? []]
      .flat()
      .join("-");
  }

  private nameOf(path: Situation): string {
    const events = eventsOf(path);
    const caches = path.uses
      .filter(({ buffer }) => this.subject.roles.caches.includes(buffer))
      .map(({ buffer, found, effect }) => {
        const unfilled = found === false && effect === "none" ? "-unfilled" : "";
        return `${buffer.name}-${events[buffer.name] ?? "written"}${unfilled}`;
      });
    return [this.routeOf(path), ...caches].join("-");
  }
}
