import type { AccessRecord, AccessTrail, BufferEvent, BufferUse } from "../model.js";
import type { CacheShape } from "./cache.js";
import type { Port } from "./core.js";
import type { Line } from "./line.js";

class Use implements BufferUse {
  kind: BufferEvent["kind"] = "hit";
  address = 0n;
  set = 0;
  victim: Line | undefined = undefined;

  constructor(public shape: CacheShape) {}

  event(): BufferEvent {
    const { shape, kind, address, set, victim } = this;
    if (!victim) return { buffer: shape.name, kind, address, set };
    return { buffer: shape.name, kind, address, set, evicted: shape.entryOf(victim) };
  }
}

/** What a running access has done. A core has one for each depth, and uses them again and again. */
export class Trail implements AccessTrail {
  op: AccessRecord["op"] = "read";
  isFetch = false;
  nested = false;
  readonly depth: number;
  readonly uses: Use[] = [];
  count = 0;
  exception: string | undefined = undefined;
  inner: Trail | undefined = undefined;
  private port: Port | undefined = undefined;
  private address = 0n;
  private size = 0;
  private readonly legs: number[] = [];
  private passed = 0;

  constructor(readonly outer: Trail | undefined) {
    this.depth = outer ? outer.depth + 1 : 0;
  }

  start(
    port: Port,
    op: "read" | "write" | "fetch",
    address: bigint,
    size: number,
    nested: boolean,
  ): void {
    this.nested = nested;
    this.port = port;
    this.isFetch = op === "fetch";
    this.op = op === "write" ? op : "read";
    this.address = address;
    this.size = size;
    this.count = this.passed = 0;
    this.exception = undefined;
  }

  pass(leg: number): void {
    this.legs[this.passed++] = leg;
  }

  add(shape: CacheShape, kind: Use["kind"], address: bigint, set: number, victim?: Line): void {
    if (this.count === this.uses.length) this.uses.push(new Use(shape));
    const use = this.uses[this.count++];
    use.shape = shape;
    use.kind = kind;
    use.address = address;
    use.set = set;
    use.victim = victim;
  }

  record(): AccessRecord {
    const { op, size, nested, exception } = this;
    const port = this.port!;
    const decisions: number[] = [];
    for (let i = 0; i < this.passed; i++) {
      const own = port.legs[this.legs[i]].decisions;
      for (let k = 0; k < own.length; k++) decisions.push(own[k]);
    }
    const events: BufferEvent[] = [];
    for (let i = 0; i < this.count; i++) events.push(this.uses[i].event());
    const address = port.numeric(this.address);
    if (exception === undefined) return { op, address, size, nested, decisions, events };
    return { op, address, size, nested, decisions, events, exception };
  }
}
