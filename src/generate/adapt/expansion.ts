// What a compiled pattern calls to write a listing.
import { SpecificationError, type Span } from "../../ir/span.js";
import type { Coder } from "../../machine/coder.js";
import type { Instance } from "../../machine/model.js";
import type { Node } from "../../machine/runtime/node.js";
import type { Label, Listing } from "./listing.js";

export class Expansion {
  /** A label without an address that the last evaluation needed. */
  private needed: Label | undefined = undefined;
  /** Where the statement being evaluated stands, if not at the listing's end. */
  private at: bigint | undefined = undefined;

  constructor(
    readonly listing: Listing,
    /** Whose nodes the patterns build. It need not be the listing's. */
    private readonly coder: Coder,
    private readonly onCheck: (register: Instance, what: string) => void,
  ) {}

  get here(): bigint {
    return this.at ?? this.listing.here;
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

  emit(node: Node, faithful: boolean): number {
    return this.listing.emit(this.adopted(node), faithful);
  }

  /** Emits an instruction that is built around labels. */
  emitAround(build: () => Node, faithful: boolean, span: Span): void {
    const item = this.emit(build(), faithful);
    if (!this.needed) return;
    this.redoLater(item, () => {
      const node = build();
      if (this.listing.patch(item, this.adopted(node), faithful)) return;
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

  check(register: Node, what: string): void {
    this.onCheck(this.coder.instanceOf(register), what);
  }

  align(bytes: bigint): void {
    this.listing.pad(Number((bytes - (this.listing.here % bytes)) % bytes));
  }

  origin(bytes: number, span: Span): void {
    const { size } = this.listing;
    if (size <= bytes) return this.listing.pad(bytes - size);
    throw new SpecificationError(`The program is already ${size} bytes long.`, span);
  }

  private adopted(node: Node): Node {
    const { coder } = this.listing;
    return coder === this.coder ? node : coder.bind(this.coder.instanceOf(node));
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
