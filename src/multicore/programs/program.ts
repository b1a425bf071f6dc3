// A self-checking program for several cores, and the ways in which they keep in step.
import type { Label } from "../../generate/adapt/listing.js";
import { Random } from "../../ir/random.js";
import type { Instance } from "../../machine/model.js";
import { Assembler } from "./assembler.js";
import type { Chip } from "./chip.js";
import type { CoreProgram } from "./claims.js";
import { Core } from "./core.js";
import { rehearse } from "./rehearsal.js";

/** The second round is the first to begin with what another has left. */
const REHEARSED_ROUNDS = 2n;

/**
 * Each core has a flag for barriers, and one more flag holds the turn. No flag changes again before
 * all that wait for it have seen it, so a wait may test for equality, and a loop with two or more
 * barriers may repeat its counts.
 */
export class MulticoreProgram {
  readonly cores: readonly Core[];
  private barriers = 0;
  private turns = 0;
  private holder = 0;

  /** The flags keep out of the sets of the physical addresses `apart`, in every cache. */
  constructor(
    private readonly chip: Chip,
    private readonly apart: readonly bigint[] = [],
  ) {
    this.cores = Array.from({ length: chip.cores }, (_, number) => new Core(chip, number));
    this.barrier("the start");
  }

  /**
   * Gives the turn, which is core 0's at first, to a core. What that one does from now on follows
   * all that the turn's holders have done.
   */
  handOver(number: number): Core {
    const [from, to] = [this.cores[this.holder], this.cores[number]];
    if (from === to) {
      to.fence();
      return to;
    }
    const signal = { flag: this.cores.length, count: ++this.turns };
    from.actions.push({ kind: "signal", signal });
    to.actions.push({ kind: "wait", signal, what: `core ${from.number} to hand over` });
    this.holder = number;
    return to;
  }

  /** What any core does from now on follows all that every core has done. */
  barrier(name = `barrier ${this.barriers}`): void {
    const count = ++this.barriers;
    const signal = (core: Core): unknown =>
      core.actions.push({ kind: "signal", signal: { flag: core.number, count } });
    const wait = (core: Core, { number }: Core): unknown => {
      const what = `core ${number} at ${name}`;
      return core.actions.push({ kind: "wait", signal: { flag: number, count }, what });
    };
    // The last core leads: a machine with too few lacks that one, so every report names it.
    const leader = this.cores.at(-1)!;
    for (const core of this.cores.slice(0, -1)) {
      signal(core);
      wait(leader, core);
      wait(core, leader);
    }
    signal(leader);
  }

  /**
   * Has all cores run `rounds` times what `body` writes, which must hold a barrier and keep
   * `counter`. More than one round needs the pattern `cores_loop`.
   */
  repeat(rounds: number, counter: Instance, body: () => void): void {
    if (rounds === 1) return body();
    const tops: Label[] = [];
    for (const core of this.cores) {
      core.pattern("constant", [counter, BigInt(rounds)]);
      core.probe(({ cores }) => {
        const machine = cores[core.number];
        if (machine.valueOf(counter) > REHEARSED_ROUNDS) machine.assign(counter, REHEARSED_ROUNDS);
      });
      core.write(({ listing }) => {
        listing.place((tops[core.number] = listing.global(`round_core_${core.number}`)));
      });
      core.actions.push({ kind: "status" });
    }
    body();
    this.barrier("the end of a round");
    for (const core of this.cores)
      core.write(({ patterns }) => patterns.call("cores_loop", [counter, tops[core.number]]));
  }

  /**
   * Ends the program, and runs it on the model in an order that `key` chooses. Throws `OverBudget`,
   * before any probe is called, if it is too large for the platform.
   */
  finish(key: string): CoreProgram {
    this.barrier("the end");
    const assembler = new Assembler(this.chip);
    const program = assembler.assemble(this.cores, this.apart);
    rehearse(this.chip, assembler.listing, assembler.cues, new Random(key));
    return program;
  }
}
