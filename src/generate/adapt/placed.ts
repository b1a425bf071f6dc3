import type { MmuBuffer } from "../../ir/mmu.js";
import { matcherOf, type Matcher } from "../matcher.js";

/** By place, the entries that a program has left in a table. They can be found by their tags too. */
export class Placed extends Map<number, bigint> {
  private readonly matcher: Matcher;
  /** Side by side, each place in use and the digest of its tag. */
  private readonly places: number[] = [];
  private readonly digests: number[] = [];

  constructor(buffer: MmuBuffer) {
    super();
    this.matcher = matcherOf(buffer);
  }

  /** The digests of all the entries' tags. */
  get tags(): number[] {
    return this.digests.slice();
  }

  override set(place: number, entry: bigint): this {
    const at = this.has(place) ? this.places.indexOf(place) : this.places.push(place) - 1;
    this.digests[at] = this.matcher.digestOf(entry);
    return super.set(place, entry);
  }

  override delete(place: number): boolean {
    if (!super.delete(place)) return false;
    const at = this.places.indexOf(place);
    this.places.splice(at, 1);
    this.digests.splice(at, 1);
    return true;
  }

  /** The place of an entry whose tag has this digest. */
  find(digest: number): number | undefined {
    const at = this.digests.indexOf(digest);
    return at < 0 ? undefined : this.places[at];
  }
}
