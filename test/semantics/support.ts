// Runs what the checker made, so that tests speak of values and not of the shape of the IR.
import { compileModel } from "../../src/machine/compile.js";
import { specificationOf, type Settings, type Texts } from "../support/spec.js";

export function processorOf(texts: Texts, settings?: Settings) {
  const { isa, mmu } = specificationOf(texts, settings);
  const model = compileModel(isa, mmu);
  const machine = model.create();
  const instance = (name, ...args) => ({
    rule: isa.rules.get(name),
    args: args.map((arg) => (typeof arg === "number" ? BigInt(arg) : arg)),
  });
  return {
    model,
    machine,
    mmu,
    instance,
    run: (name, ...args) => machine.execute(instance(name, ...args)),
    read: (name, ...args) => machine.valueOf(instance(name, ...args)),
  };
}

/** The values of `results` after the statements have run. */
export function after(declarations: string, statements: string, ...results: string[]) {
  const modes = results.map((e, i) => `mode RESULT${i}() = ${e}`).join("\n");
  const cpu = processorOf({
    nml: `${declarations}\n${modes}\nop test() action = { ${statements} }`,
  });
  cpu.run("test");
  return results.map((_, i) => cpu.read(`RESULT${i}`));
}

/** Every statement, those in arms and blocks included. */
export const flattened = (statements) =>
  statements.flatMap((s) => [
    s,
    ...flattened([s.then, s.otherwise, s.body].flat().filter(Boolean)),
  ]);
