// Large buffers that one program hands on to the next. New ones cost page faults, and hasten the
// garbage collector's full collections.
const LARGE = 1 << 15;
const MOST_KEPT = 8;

/** From the largest down. */
const spares: ArrayBufferLike[] = [];

/** At least so many bytes, of any contents. */
export function takeMemory(bytes: number): ArrayBufferLike {
  const fitting = bytes < LARGE ? -1 : spares.findLastIndex((spare) => spare.byteLength >= bytes);
  return fitting < 0 ? Buffer.allocUnsafeSlow(bytes).buffer : spares.splice(fitting, 1)[0];
}

/** So many bytes, which are `start` and then zeros. They are at the start of their buffer. */
export function takeBytes(length: number, start: Uint8Array = new Uint8Array(0)): Uint8Array {
  const bytes = new Uint8Array(takeMemory(length), 0, length);
  bytes.set(start);
  return bytes.fill(0, start.length);
}

/** For a buffer that nothing will use again. */
export function returnMemory(buffer: ArrayBufferLike): void {
  if (buffer.byteLength < LARGE) return;
  spares.push(buffer);
  spares.sort((a, b) => b.byteLength - a.byteLength).splice(MOST_KEPT);
}
