import type { Span } from "../../ir/span.js";
import type { Instance } from "../model.js";
import { abort } from "./arithmetic.js";
import { BitWriter } from "./bit-writer.js";
import type { Core } from "./core.js";
import { TextBuffer } from "./text-buffer.js";

export type Value = number | bigint;

/** A mode, or a location that was passed as an immediate. */
export interface Reference {
  value(core: Core): Value;
  assign(core: Core, value: Value, kept?: bigint): void;
}

export const dereference = (core: Core, argument: Value | Reference): Value =>
  typeof argument === "object" ? argument.value(core) : argument;

export function assignThrough(
  core: Core,
  to: Value | Reference,
  value: Value,
  kept?: bigint,
): void {
  if (typeof to === "object") to.assign(core, value, kept);
}

export interface NodeClass {
  readonly rule: string;
  readonly span: Span;
  from(instance: Instance): Node;
}

/** Where a `syntax` becomes a string. One within another is written after it. */
const scratch = new TextBuffer();

/** An op or mode with its arguments. Each rule compiles to a subclass. */
export abstract class Node implements Reference {
  private lacks(what: string): never {
    const { rule, span } = this.constructor as unknown as NodeClass;
    return abort(`${rule} has no ${what}.`, span);
  }

  value(_core: Core): Value {
    return this.lacks("value");
  }

  assign(_core: Core, _value: Value, _kept?: bigint): void {}

  print(_core: Core, _out: TextBuffer): void {
    this.lacks("syntax");
  }

  syntax(core: Core): string {
    const start = scratch.length;
    try {
      this.print(core, scratch);
      return scratch.toString(start);
    } finally {
      scratch.length = start;
    }
  }

  image(_core: Core, _out: BitWriter): void {
    this.lacks("image");
  }

  run_action(_core: Core): void {}

  /** Runs `decode` and returns the arguments as it leaves them. */
  recover(_core: Core): (Value | undefined)[] {
    return [];
  }

  imageText(core: Core): string {
    const out = new BitWriter();
    this.image(core, out);
    return out.toString();
  }
}
