import { Random } from "../../ir/random.js";

/** A core and how many instructions it runs before another may. */
export interface Turn {
  readonly core: number;
  readonly steps: number;
}

/** A phase keeps one longest burst: 1 gives the finest races, and more lets a core run ahead. */
const LONGEST_BURSTS = [1, 4, 16, 64];
const STEPS_A_PHASE = 256;
const PHASES_A_STALL = 8;
/** In instructions of each other core. Programs' own time limits must allow for it. */
const LONGEST_STALL = 1024;

/**
 * A seeded, endless order of turns. Each round gives every core a turn, but for a stalled one, so
 * no core waits without bound.
 */
export function* turns(cores: number, seed: number): Generator<Turn, never> {
  const random = new Random(`interleaving ${seed}`);
  const all = Array.from({ length: cores }, (_, core) => core);
  for (let stalled = false; ;) {
    stalled = !stalled && cores > 1 && random.below(PHASES_A_STALL) === 0;
    const absent = stalled ? random.below(cores) : undefined;
    const running = all.filter((core) => core !== absent);
    const longest = random.pick(LONGEST_BURSTS);
    let left = running.length * (1 + random.below(stalled ? LONGEST_STALL : STEPS_A_PHASE));
    while (left > 0) {
      for (const core of random.shuffled(running)) {
        const steps = 1 + random.below(longest);
        left -= steps;
        yield { core, steps };
      }
    }
  }
}
