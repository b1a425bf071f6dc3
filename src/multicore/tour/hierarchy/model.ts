// The global automaton of two levels of caches, as docs/hierarchies.md defines it.
import { ABSENT, CORE_OPS, type CoreOp, type Protocol } from "../../../ir/protocol.js";
import { SpecificationError } from "../../../ir/span.js";
import type { Step } from "../step.js";
import { perform } from "../stream/perform.js";

export interface Hierarchy {
  /** In all. They are dealt to the clusters in equal runs, so the first cluster has core 0. */
  readonly cores: number;
  /** Each has one second-level cache. */
  readonly clusters: number;
  readonly inclusive: boolean;
}

/** A closed tour through every transition, and the size of the automaton. */
export interface HierarchyTour {
  readonly states: bigint;
  readonly transitions: bigint;
  readonly length: bigint;
  readonly steps: Iterable<Step>;
}

/** The state of the line in each cache. */
export interface Lines {
  /** By cluster, and then by core. */
  readonly first: number[][];
  /** By cluster. */
  readonly second: number[];
}

const holds = (state: number): boolean => state !== ABSENT;

export class Model {
  /** Every step that some state may have. */
  readonly steps: readonly Step[];
  private readonly width: number;

  constructor(
    readonly protocol: Protocol,
    readonly hierarchy: Hierarchy,
  ) {
    const each = (count: number): Step[] =>
      Array.from({ length: count }, (_, core) => CORE_OPS.map((op) => ({ op, core }))).flat();
    this.width = hierarchy.cores / hierarchy.clusters;
    this.steps = [
      ...each(hierarchy.cores),
      ...each(hierarchy.clusters).map((step): Step => ({ ...step, level: 2 })),
    ];
  }

  start(): Lines {
    const absent = (count: number) => new Array<number>(count).fill(ABSENT);
    const second = absent(this.hierarchy.clusters);
    return { first: second.map(() => absent(this.width)), second };
  }

  /** Where a step leads, unless the state does not have it. */
  after(before: Lines, { op, core, level }: Step): Lines | undefined {
    const lines = { first: before.first.map((cores) => cores.slice()), second: [...before.second] };
    const cluster = level === 2 ? core : Math.floor(core / this.width);
    const peers = level === 2 ? lines.second : lines.first[cluster];
    const actor = level === 2 ? core : core % this.width;
    const hit = op === "load" && holds(peers[actor]);
    if (!perform(this.protocol, peers, op, actor)) return undefined;
    if (op !== "evict") {
      if (level === 2) {
        this.visit(lines.first[cluster], op);
        if (!hit) this.visitOthers(lines, cluster, op);
      } else if (!hit) {
        this.passOn(lines, cluster, op);
      }
      this.limitWriting(lines, cluster);
    }
    if (this.hierarchy.inclusive) {
      lines.second.forEach((state, index) => holds(state) || lines.first[index].fill(ABSENT));
    }
    return lines;
  }

  /** Takes a core's store, or its load that missed, to the second level. */
  private passOn(lines: Lines, cluster: number, op: CoreOp): void {
    const held = holds(lines.second[cluster]);
    if (held || this.hierarchy.inclusive) this.move(lines.second, op, cluster);
    else this.visit(lines.second, op);
    if (!held || op === "store") this.visitOthers(lines, cluster, op);
  }

  /** Takes back a right to write that a cache was given by peers who do not see every copy. */
  private limitWriting({ first, second }: Lines, cluster: number): void {
    const writable = (state: number) => this.protocol.states[state].writable;
    const elsewhere = first.some(
      (cores, index) => index !== cluster && (holds(second[index]) || cores.some(holds)),
    );
    if (elsewhere && writable(second[cluster])) this.visit(second, "load");
    const readOnly = holds(second[cluster]) && !writable(second[cluster]);
    if ((elsewhere || readOnly) && first[cluster].some(writable)) {
      this.visit(first[cluster], "load");
    }
  }

  private visitOthers({ first }: Lines, cluster: number, op: CoreOp): void {
    first.forEach((cores, index) => index === cluster || this.visit(cores, op));
  }

  /** One more peer does the operation, and then evicts the line. */
  private visit(peers: number[], op: CoreOp): void {
    if (!peers.some(holds)) return;
    const visitor = peers.push(ABSENT) - 1;
    this.move(peers, op, visitor);
    if (holds(peers[visitor])) this.move(peers, "evict", visitor);
    peers.pop();
  }

  private move(peers: number[], op: CoreOp, actor: number): void {
    const { name, states, span } = this.protocol;
    if (perform(this.protocol, peers, op, actor)) return;
    throw new SpecificationError(
      `${name} has no ${op} from ${states[peers[actor]].name} where the caches are in ` +
        `${peers.map((state) => states[state].name).join(", ")}, and a hierarchy needs one.`,
      span,
    );
  }
}
