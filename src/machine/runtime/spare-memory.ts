// Large buffers that one program hands on to the next. New ones cost page faults, and hasten the
// garbage collector's full collections.
const LARGE = 1 << 15;
const MOST_KEPT = 4;

/** From the largest down. */
const spares: ArrayBufferLike[] = [];

/** At least so many bytes, of any contents. */
export function takeMemory(bytes: number): ArrayBufferLike {
  const fitting = bytes < LARGE ? -1 : spares.findLastIndex((spare) => spare.byteLength >= bytes);
  return fitting < 0 ? Buffer.allocUnsafeSlow(bytes).buffer : spares.splice(fitting, 1)[0];
}

/** For a buffer from `takeMemory` that nothing will use again. */
export function returnMemory(buffer: ArrayBufferLike): void {
  if (buffer.byteLength < LARGE) return;
  spares.push(buffer);
  spares.sort((a, b) => b.byteLength - a.byteLength).splice(MOST_KEPT);
}
