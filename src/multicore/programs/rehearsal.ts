// Runs a program on the model of several cores before it is printed.
import type { Listing } from "../../generate/adapt/listing.js";
import { hex } from "../../ir/evaluate.js";
import type { Random } from "../../ir/random.js";
import { SpecificationError } from "../../ir/span.js";
import { FAIL_LABEL, PASS_LABEL, TRAP_LABEL } from "../../ir/target.js";
import type { Chip } from "./chip.js";
import type { Action } from "./core.js";

type Spanned<Kind> = Extract<Action, { kind: Kind }> & { readonly end: bigint };

export type Cue =
  Extract<Action, { kind: "probe" | "signal" }> | Spanned<"check"> | Spanned<"wait">;

/** The most instructions that a core runs before another is chosen. */
const BURST = 32;

/** How long a core polls in vain, to show that it does wait, before it is left until its signal. */
const POLLING_STEPS = 16;

const STEPS_A_BYTE = 256;

interface Player {
  readonly core: number;
  /** The check or wait that it is in. */
  inside?: Spanned<"check"> | Spanned<"wait">;
  polled: number;
  /** Its last exception, and where. A handler may run before the trap is reported. */
  raised?: string;
}

export function rehearse(
  chip: Chip,
  listing: Listing,
  cues: ReadonlyMap<bigint, readonly Cue[]>,
  random: Random,
): void {
  const system = chip.model.createSystem(chip.cores);
  for (const machine of system.cores) machine.pc = listing.base;
  const [pass, fail, trap] = [PASS_LABEL, FAIL_LABEL, TRAP_LABEL].map(
    (name) => listing.global(name).address,
  );
  // Most steps have no cue, and this tells so faster than the map does.
  const cued = new Uint8Array(listing.size + 1);
  for (const address of cues.keys()) cued[Number(address - listing.base)] = 1;
  const flags = new Map<number, number>();
  const players = system.cores.map((_, core): Player => ({ core, polled: 0 }));
  const isEarly = ({ inside }: Player): boolean =>
    inside?.kind === "wait" && flags.get(inside.signal.flag) !== inside.signal.count;
  const canRun = (player: Player): boolean => player.polled < POLLING_STEPS || !isEarly(player);
  const fault = ({ core }: Player, cause: string): SpecificationError =>
    new SpecificationError(`On the target's own model, core ${core} ${cause}.`);

  /** Tells whether the program has passed. */
  function step(player: Player): boolean {
    const machine = system.cores[player.core];
    const from = machine.pc;
    const exception = machine.step(listing);
    const { pc } = machine;
    const { inside } = player;
    if (exception) player.raised = `${exception}, at ${hex(from)}`;
    if (pc === trap && player.raised) throw fault(player, `fails with ${player.raised}`);
    if (pc === fail || pc === trap)
      throw fault(player, `fails${inside ? ` on ${inside.what}` : ""}, at ${hex(from)}`);
    player.polled++;
    if (pc === inside?.end) {
      if (isEarly(player)) throw fault(player, `does not wait for ${inside.what}`);
      player.inside = undefined;
    }
    for (const cue of cued[Number(pc - listing.base)] ? cues.get(pc)! : []) {
      if (cue.kind === "probe") cue.look(system);
      else if (cue.kind === "signal") flags.set(cue.signal.flag, cue.signal.count);
      else [player.inside, player.polled] = [cue, 0];
    }
    return pc === pass;
  }

  for (let left = STEPS_A_BYTE * listing.size; left > 0;) {
    const ready = players.filter(canRun);
    if (ready.length === 0) break;
    const player = random.pick(ready);
    for (let burst = 1 + random.below(BURST); burst > 0 && canRun(player); burst--, left--) {
      if (step(player)) return;
    }
  }
  const stuck = players.find((player) => !isEarly(player)) ?? players[0];
  throw fault(stuck, `never ends, at ${hex(system.cores[stuck.core].pc)}`);
}
