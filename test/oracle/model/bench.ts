// What surrounds the hardware: time, chance, the monitor's log and the switch for a fault.
import { Channel, Clock, type Random } from "./clock.js";
import type { Behaviour, Design, Fault, Message, Operation, State, Words } from "./design.js";

export type PortEvent =
  | { event: "request"; operation: Operation }
  | { event: "response"; operation: Operation; data?: Words; state?: State }
  | { event: "snoop"; client: number; line: number; message: Message; requester?: number }
  | { event: "answer"; client: number; line: number; state: State; gone: boolean; data?: Words }
  | { event: "eviction"; line: number };

export class Bench {
  readonly clock = new Clock();
  readonly log: PortEvent[] = [];
  readonly behaviours = new Set<Behaviour>();
  /** The length of the log when the hardware first went wrong. */
  injectedAt?: number;

  constructor(
    readonly design: Design,
    readonly random: Random,
    private readonly fault?: Fault,
  ) {}

  /** Asked where a mechanism could go wrong: does it, this time? */
  strikes(fault: Fault): boolean {
    if (fault !== this.fault || !this.random.chance()) return false;
    this.injectedAt ??= this.log.length;
    return true;
  }

  note(behaviour: Behaviour, when = true): void {
    if (when) this.behaviours.add(behaviour);
  }

  channel(usual = this.design.linkDelay): Channel {
    return new Channel(this.clock, () => this.random.delay(usual));
  }
}
