// Works back from an image's field to the variables in it. The results are guesses, which the
// decoder accepts only if encoding them gives the image again.
import { applyBinary, evaluate, mask } from "../../ir/evaluate.js";
import type { Expr } from "../../ir/expr.js";
import { lengthOf } from "../bits.js";
import { contains } from "../walk.js";

/** The bits of a value that are set in `mask`. */
export interface Known {
  readonly mask: bigint;
  readonly bits: bigint;
}

/** Copies the highest known bit into those above it. */
export const extended = ({ mask, bits }: Known, width: number): bigint =>
  BigInt.asUintN(width, BigInt.asIntN(lengthOf(mask), bits));

const NOTHING: Known = { mask: 0n, bits: 0n };

export class Inversion {
  private readonly known = new Map<string, Known>();
  /** Whether some part of a field could not be worked back. */
  stuck = false;

  of(name: string): Known {
    return this.known.get(name) ?? NOTHING;
  }

  /** The first thing learnt of a bit stands. */
  learn(name: string, { mask, bits }: Known): void {
    const old = this.of(name);
    this.known.set(name, { mask: old.mask | mask, bits: old.bits | (bits & mask & ~old.mask) });
  }

  private valueOf(e: Expr): bigint | undefined {
    const open = contains(e, (v) => v.kind === "var" && this.of(v.name).mask !== mask(v.width));
    return open ? undefined : evaluate(e, (name) => this.of(name).bits);
  }

  /** Learns from the fact that the `wanted` bits of `e` are those of `given`. */
  solve(e: Expr, given: bigint, wanted = mask(e.width)): void {
    const known = { mask: wanted & mask(e.width), bits: given & wanted & mask(e.width) };
    const { bits } = known;
    if (known.mask === 0n) return;
    switch (e.kind) {
      case "const":
        return;
      case "var":
        return this.learn(e.name, known);
      case "slice":
        return this.solve(e.of, bits << BigInt(e.lo), known.mask << BigInt(e.lo));
      case "concat": {
        let lo = BigInt(e.width);
        for (const part of e.parts) {
          lo -= BigInt(part.width);
          this.solve(part, bits >> lo, known.mask >> lo);
        }
        return;
      }
      case "signExtend": {
        const sign = BigInt(e.of.width - 1);
        if (known.mask >> sign) this.solve(e.of, bits >> sign ? -1n : 0n, 1n << sign);
        return this.solve(e.of, bits, known.mask);
      }
      case "not":
        return this.solve(e.of, ~bits, known.mask);
      case "compare": {
        const [left, right] = [this.valueOf(e.left), this.valueOf(e.right)];
        if (e.op !== "eq" || !bits) break;
        if (right !== undefined) return this.solve(e.left, right);
        if (left !== undefined) return this.solve(e.right, left);
        break;
      }
      case "ite": {
        const cannotBe = (arm: Expr): boolean =>
          (((this.valueOf(arm) ?? bits) ^ bits) & known.mask) !== 0n;
        const taken = cannotBe(e.otherwise);
        if (!taken && !cannotBe(e.then)) break;
        this.solve(e.test, taken ? 1n : 0n);
        return this.solve(taken ? e.then : e.otherwise, bits, known.mask);
      }
      case "binary":
        if (this.solveBinary(e, known)) return;
    }
    this.stuck = true;
  }

  private solveBinary(e: Extract<Expr, { kind: "binary" }>, known: Known): boolean {
    const [left, right] = [this.valueOf(e.left), this.valueOf(e.right)];
    const other = right ?? left;
    if (other === undefined) return false;
    const open = right === undefined ? e.right : e.left;
    const { op, width } = e;
    // A distance from a known address is signed, and then gives every bit of the other address.
    const relative = contains(e, (v) => v.kind === "var" && this.valueOf(v) !== undefined);
    const result = relative || op === "sdiv" ? extended(known, width) : known.bits;
    const low = relative ? mask(width) : mask(lengthOf(known.mask));
    if (op === "add") this.solve(open, result - other, low);
    else if (op === "sub")
      this.solve(open, right === undefined ? other - result : result + other, low);
    else if (op === "xor") this.solve(open, known.bits ^ other, known.mask);
    else if (op === "and") this.solve(open, known.bits, known.mask & other);
    else if (op === "or") this.solve(open, known.bits, known.mask & ~other);
    else if (right === undefined) return false;
    else if (op === "udiv" || op === "sdiv") this.solve(open, result * other);
    else if (op === "ashr" && other < width)
      this.solve(open, known.bits << other, known.mask << other);
    else if (op === "rotl" || op === "rotr") {
      const back = (value: bigint): bigint =>
        applyBinary(op === "rotl" ? "rotr" : "rotl", value, other, width);
      this.solve(open, back(known.bits), back(known.mask));
    } else return false;
    return true;
  }
}
