// What the map's bytes hold, as the accesses are written in the order of time.
import type { Access } from "./plan.js";

export class Memory {
  private readonly bytes: Uint8Array;

  constructor(
    length: number,
    private readonly bigEndian: boolean,
  ) {
    this.bytes = new Uint8Array(length);
  }

  /** Where the `i`th least significant byte is. */
  private at({ place, size }: Access, i: number): number {
    return place + (this.bigEndian ? size - 1 - i : i);
  }

  read(access: Access): bigint {
    let value = 0n;
    for (let i = access.size - 1; i >= 0; i--)
      value = (value << 8n) | BigInt(this.bytes[this.at(access, i)]);
    return value;
  }

  write(access: Access, value: bigint): void {
    for (let i = 0; i < access.size; i++, value >>= 8n)
      this.bytes[this.at(access, i)] = Number(value & 0xffn);
  }

  /** Whether storing the value would change every byte, so that no part of it is lost unseen. */
  changes(access: Access, value: bigint): boolean {
    for (let i = 0; i < access.size; i++, value >>= 8n)
      if (this.bytes[this.at(access, i)] === Number(value & 0xffn)) return false;
    return true;
  }
}
