// One core's code. It is recorded now and written later, so that a generator can go through a
// program in the order of time although each core's code lies in one piece.
import type { Label, Listing } from "../../generate/adapt/listing.js";
import type { Expander, Value } from "../../generate/adapt/patterns.js";
import type { AccessInstruction } from "../../ir/target.js";
import type { Instance, System } from "../../machine/model.js";
import type { Chip } from "./chip.js";

export interface Writer {
  readonly listing: Listing;
  readonly patterns: Expander;
}

/** A word of the image, zero at first, that is to hold `count`. */
export interface Signal {
  readonly flag: number;
  readonly count: number;
}

export type Action =
  | { readonly kind: "instruction"; readonly instance: Instance }
  | { readonly kind: "code"; readonly write: (writer: Writer) => void }
  | {
      readonly kind: "check";
      readonly register: Instance;
      readonly expected: bigint;
      readonly what: string;
    }
  /** Sets the status anew, where code is reached from further on. */
  | { readonly kind: "status" }
  | { readonly kind: "signal"; readonly signal: Signal }
  | { readonly kind: "wait"; readonly signal: Signal; readonly what: string }
  | { readonly kind: "probe"; readonly look: (system: System) => void };

export class Core {
  readonly actions: Action[] = [];
  /** These are written ahead of the core's entry. */
  readonly routines: ((writer: Writer) => void)[] = [];

  constructor(
    private readonly chip: Chip,
    readonly number: number,
  ) {}

  /** For whatever the other methods cannot say. */
  write(write: (writer: Writer) => void): void {
    this.actions.push({ kind: "code", write });
  }

  instruction(instance: Instance): void {
    this.actions.push({ kind: "instruction", instance });
  }

  pattern(name: string, args: readonly Value[] = [], named?: ReadonlyMap<string, bigint>): void {
    this.write(({ patterns }) => patterns.call(name, args, named));
  }

  comment(text: string): void {
    this.write(({ listing }) => listing.comment(text));
  }

  /** Places an ELF symbol. */
  label(name: string): void {
    this.write(({ listing }) => listing.place(listing.global(name)));
  }

  /** Keeps this core's earlier accesses before its later ones. */
  fence(): void {
    this.pattern("cores_fence");
  }

  access(instruction: AccessInstruction, data: Instance, base: Instance, offset = 0n): void {
    this.instruction(this.chip.access(instruction, data, base, offset));
  }

  check(register: Instance, expected: bigint, what: string): void {
    this.actions.push({ kind: "check", register, expected, what });
  }

  /** Emits nothing. `look` is called whenever this core comes here on the model, and may throw. */
  probe(look: (system: System) => void): void {
    this.actions.push({ kind: "probe", look });
  }

  /** Gives a function that emits a call of `body`, which must keep `link`. Its symbol is `name_CORE`. */
  routine(name: string, link: Instance, body: (writer: Writer) => void): () => void {
    let entry: Label;
    this.routines.push((writer) => {
      writer.listing.place((entry = writer.listing.global(`${name}_${this.number}`)));
      body(writer);
      writer.patterns.call("cores_return", [link]);
    });
    return () => this.write(({ patterns }) => patterns.call("cores_call", [link, entry]));
  }
}
