import { withRoom } from "./layout.js";

/** Unlike an array, it keeps its room when it is cut back. */
export class Stack {
  length = 0;
  private numbers = new Int32Array(64);

  at(index: number): number {
    return this.numbers[index];
  }

  put(index: number, value: number): void {
    this.numbers[index] = value;
  }

  push(value: number): void {
    if (this.length === this.numbers.length) this.numbers = withRoom(this.numbers, this.length + 1);
    this.numbers[this.length++] = value;
  }

  pop(): number {
    return this.numbers[--this.length];
  }
}
