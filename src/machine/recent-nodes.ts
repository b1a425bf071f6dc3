import type { Node } from "./runtime/node.js";

/** Code runs soon after it is written. To keep more would only burden the garbage collector. */
const PLACES = 256;

/** Instructions of one, two or four bytes all fill every place before they take one twice. */
const placeOf = (offset: number): number => ((offset >> 2) + ((offset & 3) << 6)) & (PLACES - 1);

/** The instructions that were last written to an image, which so need not be decoded. */
export class RecentNodes {
  private readonly offsets = new Int32Array(PLACES);
  private nodes = new Array<Node | undefined>(PLACES).fill(undefined);

  /** Only the machines of `model` can run the nodes. */
  constructor(readonly model: object) {}

  get(offset: number): Node | undefined {
    const place = placeOf(offset);
    return this.offsets[place] === offset ? this.nodes[place] : undefined;
  }

  set(offset: number, node: Node | undefined): void {
    const place = placeOf(offset);
    // The collector takes note of each young node that is put in an old array.
    if (place === 0) this.nodes = this.nodes.slice();
    this.offsets[place] = offset;
    this.nodes[place] = node;
  }

  clear(): void {
    this.nodes.fill(undefined);
  }
}
