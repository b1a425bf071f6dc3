import type { Instance, Model } from "../../machine/model.js";

/** A model that encodes and prints only once the instructions that programs keep repeating. */
export class Phrasebook implements Model {
  private readonly known = new Map<Instance, ReturnType<Model["encode"]> & { text: string }>();

  constructor(private readonly model: Model) {}

  learn(instruction: Instance): void {
    const text = this.model.print(instruction);
    this.known.set(instruction, { ...this.model.encode(instruction), text });
  }

  print(instance: Instance): string {
    return this.known.get(instance)?.text ?? this.model.print(instance);
  }

  encode(instruction: Instance): ReturnType<Model["encode"]> {
    return this.known.get(instruction) ?? this.model.encode(instruction);
  }

  create: Model["create"] = () => this.model.create();
  createSystem: Model["createSystem"] = (...given) => this.model.createSystem(...given);
  instructionSizes: Model["instructionSizes"] = () => this.model.instructionSizes();
  decode: Model["decode"] = (...given) => this.model.decode(...given);
}
