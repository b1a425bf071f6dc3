// What a compiled pattern calls to write a listing.
import type { Rule } from "../../ir/isa.js";
import { SpecificationError, type Span } from "../../ir/span.js";
import type { Coder } from "../../machine/coder.js";
import type { Instance } from "../../machine/model.js";
import type { Node } from "../../machine/runtime/node.js";
import { low } from "../../machine/runtime/words.js";
import { NUMBER_BITS } from "../../machine/source/code.js";
import type { Label, Listing } from "./listing.js";

type Immediate = number | bigint | Label;

type Sink = Pick<Listing, "emit" | "patch">;

const translating = (coder: Coder, listing: Listing): Sink => ({
  emit: (node) => listing.instruction(coder.instanceOf(node)),
  patch: (item, node) => listing.replace(item, coder.instanceOf(node)),
});

export class Expansion {
  /** A label without an address that the last evaluation needed. */
  needed: Label | undefined = undefined;
  /** Where the statement being evaluated stands, if not at the listing's end. */
  private at: bigint | undefined = undefined;

  /** The nodes of the register mode, by number. */
  private readonly registers: (Node | undefined)[] = [];

  readonly sink: Sink;

  /** The patterns build the nodes of `coder`, which need not be the listing's. */
  constructor(
    readonly listing: Listing,
    private readonly coder: Coder,
    private readonly registerMode: Rule | undefined,
    readonly check: (register: Instance, what: string) => void,
  ) {
    this.sink = coder === listing.coder ? listing : translating(coder, listing);
  }

  get here(): bigint {
    return this.at ?? this.listing.here;
  }

  operand(instance: Instance): Node {
    const { rule, args } = instance;
    const number = args[0];
    if (rule !== this.registerMode || args.length !== 1 || typeof number !== "bigint") {
      return this.coder.bind(instance);
    }
    return (this.registers[low(number)] ??= this.coder.bind(instance));
  }

  label(given: Immediate): Label | bigint {
    return typeof given === "number" ? BigInt(given) : given;
  }

  narrow(given: Immediate, width: number, span: Span): number {
    const spare = NUMBER_BITS - width;
    return ((typeof given === "number" ? given : low(this.wide(given, span))) << spare) >>> spare;
  }

  wide(given: Immediate, span: Span): bigint {
    if (typeof given === "bigint") return given;
    return typeof given === "number" ? BigInt(given) : this.now(this.addressOf(given), span);
  }

  /** A label that comes later stands here for the time being. */
  addressOf(label: Label | bigint): bigint {
    if (typeof label === "bigint") return label;
    if (label.address === undefined) this.needed = label;
    return label.address ?? this.listing.here;
  }

  /** For a value that cannot be made again later. */
  now<T>(value: T, span: Span): T {
    if (!this.needed) return value;
    this.needed = undefined;
    throw new SpecificationError(`This needs the address of a label that comes later.`, span);
  }

  /** For the last instruction, which `needed` a label. */
  rebuildLater(build: () => Node, faithful: boolean, span: Span): void {
    const item = this.listing.table.count - 1;
    this.redoLater(item, () => {
      if (this.sink.patch(item, build(), faithful)) return;
      throw new SpecificationError(`This instruction's size depends on a later label.`, span);
    });
  }

  data(value: () => bigint, size: number): void {
    const item = this.listing.data(value(), size);
    this.redoLater(item, () => this.listing.patchData(item, value()));
  }

  place(label: Label, name: string, span: Span): void {
    if (label.address === undefined) return this.listing.place(label);
    throw new SpecificationError(`The label \`${name}\` is placed twice.`, span);
  }

  align(bytes: bigint): void {
    this.listing.pad(Number((bytes - (this.listing.here % bytes)) % bytes));
  }

  origin(bytes: number, span: Span): void {
    const { size } = this.listing;
    if (size <= bytes) return this.listing.pad(bytes - size);
    throw new SpecificationError(`The program is already ${size} bytes long.`, span);
  }

  /** If the item just made needed a label that has no address yet, makes it again once it has. */
  private redoLater(item: number, redo: () => void): void {
    const { needed } = this;
    this.needed = undefined;
    needed?.waiting.push(() => {
      this.at = this.listing.table.address(item);
      redo();
      this.at = undefined;
      this.redoLater(item, redo);
    });
  }
}
