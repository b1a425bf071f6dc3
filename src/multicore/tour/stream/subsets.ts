/**
 * Every subset of `from` to `to - 1`, the empty one first, each in descending order. One array is
 * changed in place, like a binary counter with as many bits as it needs.
 */
export function* subsets(from: number, to: number): Generator<readonly number[]> {
  const members: number[] = [];
  for (;;) {
    yield members;
    let lowestMissing = from;
    for (; members.at(-1) === lowestMissing; lowestMissing++) members.pop();
    if (lowestMissing >= to) return;
    members.push(lowestMissing);
  }
}
