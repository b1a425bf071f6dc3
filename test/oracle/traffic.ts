// Requests and responses of a memory that does each operation at a random moment between them.
import { Random } from "../../src/ir/random.js";

export interface Shape {
  clients: number;
  operations: number;
  words?: number;
  lines?: number;
  /** How many requests a client may have open. */
  depth?: number;
  /** Stores write values below this, or else each its own. */
  values?: number;
  sized?: boolean;
}

export function* traffic(seed: string, shape: Shape) {
  const { clients, operations, words = 1, lines = 1, depth = 1, values, sized } = shape;
  const random = new Random(seed);
  const memory = new Map<number, number>();
  const open = Array.from({ length: clients }, () => []);
  for (let issued = 0, answered = 0; answered < operations;) {
    const client = random.below(clients);
    const queue = open[client];
    const action = random.below(3);
    if (action === 0 && queue.length < depth && issued < operations) {
      const size = sized ? 1 + random.below(2) : undefined;
      const addr = 64 * random.below(lines) + (sized ? 1 : 8) * random.below(words);
      const fresh = values ? random.below(values) : issued + 1;
      const data = random.below(2) ? (sized ? (fresh * 257) % 256 ** size : fresh) : undefined;
      const op = data === undefined ? "load" : "store";
      const request = { event: "request", client, id: issued++, op, addr, data, size };
      queue.push({ request, done: false });
      yield request;
    } else if (action === 1) {
      const next = queue.find(({ done }) => !done);
      if (!next) continue;
      next.result = perform(memory, next.request);
      next.done = true;
    } else if (action === 2 && queue.some(({ done }) => done)) {
      const ready = random.pick(queue.filter(({ done }) => done));
      queue.splice(queue.indexOf(ready), 1);
      answered++;
      yield { event: "response", client, id: ready.request.id, data: ready.result };
    }
  }
}

/** Returns what a load reads. */
export function perform(memory: Map<number, number>, { op, addr, data, size }) {
  let result = 0;
  for (let i = 0; i < (size ?? 1); i++) {
    if (op === "store") memory.set(addr + i, size ? (data >> (8 * i)) & 255 : data);
    result += (memory.get(addr + i) ?? 0) * 256 ** i;
  }
  return op === "load" ? result : undefined;
}
