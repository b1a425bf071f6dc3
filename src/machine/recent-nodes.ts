import type { Node } from "./runtime/node.js";

/** Code runs soon after it is written. To keep more would only burden the garbage collector. */
const PLACES = 256;

/** A program starts with its trap vectors, which run again and again. */
const OPENING_BYTES = 1024;

/** Instructions of one, two or four bytes all fill every place before they take one twice. */
const placeOf = (offset: number): number => ((offset >> 2) + ((offset & 3) << 6)) & (PLACES - 1);

/** The instructions that were first and last written to an image, which so need not be decoded. */
export class RecentNodes {
  private readonly offsets = new Int32Array(PLACES);
  private nodes = new Array<Node | undefined>(PLACES).fill(undefined);
  private readonly opening = new Array<Node | undefined>(OPENING_BYTES).fill(undefined);

  /** Only the machines of `model` can run the nodes. */
  constructor(readonly model: object) {}

  get(offset: number): Node | undefined {
    if (offset < OPENING_BYTES) return this.opening[offset];
    const place = placeOf(offset);
    return this.offsets[place] === offset ? this.nodes[place] : undefined;
  }

  set(offset: number, node: Node | undefined): void {
    if (offset < OPENING_BYTES) return void (this.opening[offset] = node);
    const place = placeOf(offset);
    // The collector takes note of each young node that is put in an old array.
    if (place === 0) this.nodes = this.nodes.slice();
    this.offsets[place] = offset;
    this.nodes[place] = node;
  }

  clear(): void {
    this.nodes.fill(undefined);
    this.opening.fill(undefined);
  }
}
