// Replays a tour against rules of its own, and shares no code with the generator:
//   wayset tour mosi --cores 8 | npx tsx test/judge/tour-replay.ts mosi 8
import { realpathSync } from "node:fs";
import { pathToFileURL } from "node:url";

export const PROTOCOLS = ["si", "msi", "mesi", "mosi", "moesi", "mesif"];

const OPS = ["load", "store", "evict"];
const [LOAD, STORE, EVICT] = [0, 1, 2];
const [NOBODY, M, E, O, F] = [0, 1, 2, 3, 4];
const ILLEGAL = -1;
const MOST_CORES = 18;

export interface Verdict {
  length: number;
  /** The first line that is no transition, after which the replay stops. */
  illegal?: string;
  closed: boolean;
  states: number;
  transitions: number;
  statesCovered: number;
  transitionsCovered: number;
}

/**
 * At most one core is in a state other than S or I. A global state is therefore a number made of
 * that core, its state, and a bit for each core in S.
 */
function rulesOf(protocol: string, cores: number) {
  const [hasM, hasE, hasO, hasF] = [..."meof"].map((letter) => protocol.includes(letter));
  const pack = (kind, owner, sharers) => ((kind * cores + owner) << cores) | sharers;
  return (state: number, op: number, core: number): number => {
    const sharers = state & ((1 << cores) - 1);
    const kind = Math.floor((state >> cores) / cores);
    const owner = (state >> cores) % cores;
    const owns = kind !== NOBODY && owner === core;
    const holds = owns || (sharers & (1 << core)) !== 0;
    if (op === STORE) return hasM ? pack(M, core, 0) : ILLEGAL;
    if (op === EVICT) return !holds ? ILLEGAL : owns ? sharers : state & ~(1 << core);
    if (holds) return state;
    if (state === 0) return hasE ? pack(E, core, 0) : 1 << core;
    if (kind === O || (kind === M && hasO)) return pack(O, owner, sharers | (1 << core));
    const demoted = kind === NOBODY ? sharers : sharers | (1 << owner);
    return hasF ? pack(F, core, demoted) : demoted | (1 << core);
  };
}

export class Replay {
  private readonly next;
  /** By state and core, a bit for each operation taken. */
  private readonly taken: Uint8Array;
  private readonly visited: Uint8Array;
  private state = 0;
  private length = 0;
  private covered = 0;
  private illegal?: string;

  constructor(
    protocol: string,
    private readonly cores: number,
  ) {
    if (!PROTOCOLS.includes(protocol) || !(cores >= 1 && cores <= MOST_CORES)) {
      throw new Error(`Give one of ${PROTOCOLS.join(", ")}, and 1 to ${MOST_CORES} cores.`);
    }
    this.next = rulesOf(protocol, cores);
    this.visited = new Uint8Array(((F + 1) * cores) << cores);
    this.visited[0] = 1;
    this.taken = new Uint8Array(this.visited.length * cores);
  }

  step(name: string, core: number): void {
    if (this.illegal !== undefined) return;
    const op = OPS.indexOf(name);
    const known = op >= LOAD && Number.isInteger(core) && core >= 0 && core < this.cores;
    const next = known ? this.next(this.state, op, core) : ILLEGAL;
    if (next === ILLEGAL) return this.refuse(`${name} ${core}`);
    const at = this.state * this.cores + core;
    if (!(this.taken[at] & (1 << op))) this.covered++;
    this.taken[at] |= 1 << op;
    this.visited[next] = 1;
    this.state = next;
    this.length++;
  }

  refuse(text: string): void {
    this.illegal ??= `line ${this.length + 1}: ${text}`;
  }

  verdict(): Verdict {
    const reached = new Uint8Array(this.visited.length);
    const queue = [0];
    reached[0] = 1;
    let transitions = 0;
    for (const state of queue) {
      for (let core = 0; core < this.cores; core++) {
        for (let op = LOAD; op <= EVICT; op++) {
          const next = this.next(state, op, core);
          if (next === ILLEGAL) continue;
          transitions++;
          if (!reached[next]) queue.push(next);
          reached[next] = 1;
        }
      }
    }
    return {
      length: this.length,
      ...(this.illegal !== undefined && { illegal: this.illegal }),
      closed: this.state === 0,
      states: queue.length,
      transitions,
      statesCovered: queue.filter((state) => this.visited[state]).length,
      transitionsCovered: this.covered,
    };
  }
}

export const isComplete = (verdict: Verdict): boolean =>
  verdict.illegal === undefined &&
  verdict.closed &&
  verdict.statesCovered === verdict.states &&
  verdict.transitionsCovered === verdict.transitions;

export function replaySteps(
  protocol: string,
  cores: number,
  steps: Iterable<{ op: string; core: number }>,
): Verdict {
  const replay = new Replay(protocol, cores);
  for (const { op, core } of steps) replay.step(op, core);
  return replay.verdict();
}

/** Reads a tour's text in pieces of any size. */
export async function replayText(
  protocol: string,
  cores: number,
  text: AsyncIterable<Buffer | string> | Iterable<string>,
): Promise<Verdict> {
  const replay = new Replay(protocol, cores);
  const lines = new Map<string, [string, number]>();
  for (const op of OPS) for (let c = 0; c < cores; c++) lines.set(`${op} ${c}`, [op, c]);
  let rest = "";
  for await (const piece of text) {
    const whole = (rest + piece.toString()).split("\n");
    rest = whole.pop()!;
    for (const line of whole) {
      const step = lines.get(line);
      if (step) replay.step(step[0], step[1]);
      else replay.refuse(line);
    }
  }
  if (rest !== "") replay.refuse(rest);
  return replay.verdict();
}

if (process.argv[1] && import.meta.url === pathToFileURL(realpathSync(process.argv[1])).href) {
  const verdict = await replayText(process.argv[2], Number(process.argv[3]), process.stdin);
  console.log(JSON.stringify(verdict));
  process.exitCode = isComplete(verdict) ? 0 : 1;
}
