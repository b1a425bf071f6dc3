// What a listing needs of a model: images and text, without a BigInt or a string for each.
import type { Instance, Model } from "./model.js";
import { BitWriter } from "./runtime/bit-writer.js";
import { Node } from "./runtime/node.js";
import type { TextBuffer } from "./runtime/text-buffer.js";
import { CompiledModel } from "./compiled-model.js";

export interface Coder {
  bind(instance: Instance): Node;
  instanceOf(node: Node): Instance;
  /** Whether it is sure to run as its image does, once that is decoded. */
  isFaithful(instance: Instance): boolean;
  /** An instruction's image, in whole bytes. It lasts until the next call. */
  imageOf(node: Node): BitWriter;
  printTo(out: TextBuffer, node: Node): void;
}

class Held extends Node {
  constructor(readonly instance: Instance) {
    super();
  }
}

/** Serves a model that a user of the library has made. */
class BorrowedCoder implements Coder {
  constructor(private readonly model: Model) {}

  bind(instance: Instance): Node {
    return new Held(instance);
  }

  instanceOf({ instance }: Held): Instance {
    return instance;
  }

  isFaithful(): boolean {
    return false;
  }

  imageOf({ instance }: Held): BitWriter {
    const { value, size } = this.model.encode(instance);
    const bits = new BitWriter();
    bits.putWide(value, 8 * size);
    return bits;
  }

  printTo(out: TextBuffer, { instance }: Held): void {
    out.put(this.model.print(instance));
  }
}

export const coderOf = (model: Model): Coder =>
  model instanceof CompiledModel ? model : new BorrowedCoder(model);
