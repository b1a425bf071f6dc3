import type { Node } from "./runtime/node.js";

/** Code runs soon after it is written. To keep more would only burden the garbage collector. */
const BYTES = 1 << 11;

/** The instructions that were last written to an image, which so need not be decoded. */
export class RecentNodes {
  private readonly offsets = new Int32Array(BYTES);
  private readonly nodes = new Array<Node | undefined>(BYTES).fill(undefined);

  /** Only the machines of `model` can run the nodes. */
  constructor(readonly model: object) {}

  get(offset: number): Node | undefined {
    const place = offset & (BYTES - 1);
    return this.offsets[place] === offset ? this.nodes[place] : undefined;
  }

  set(offset: number, node: Node | undefined): void {
    const place = offset & (BYTES - 1);
    this.offsets[place] = offset;
    this.nodes[place] = node;
  }

  forget(first: number, end: number): void {
    for (let offset = first; offset < Math.min(end, first + BYTES); offset++) {
      this.set(offset, undefined);
    }
  }
}
