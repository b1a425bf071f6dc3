// One compiled instruction set, with a socket for any design of its MMU. Only the parts that a
// mutant changes are compiled for it; the rest, and each decoded instruction, serve them all.
import type { Isa } from "../../ir/isa.js";
import type { Mmu, Procedure } from "../../ir/mmu.js";
import type { Compiled } from "../../machine/compiled.js";
import { importsOf, instantiate } from "../../machine/instantiate.js";
import type { Image, Machine } from "../../machine/model.js";
import type { CacheShape } from "../../machine/runtime/cache.js";
import type { Core, Port } from "../../machine/runtime/core.js";
import * as runtime from "../../machine/runtime/index.js";
import type { Node } from "../../machine/runtime/node.js";
import { CompiledModel } from "../../machine/compiled-model.js";
import { quote } from "../../machine/source/code.js";
import { Context } from "../../machine/source/context.js";
import { hasLines } from "../../machine/source/line.js";
import { mmuSource, opFunction } from "../../machine/source/mmu.js";
import { sourceOf } from "../../machine/source/module.js";
import { externFunction } from "../../machine/source/scope.js";
import { shapeName, shapeSource } from "../../machine/source/shape.js";
import { proceduresOf, withProcedures } from "./edits.js";
import { faulty, tolerant, withFlaw, type FaultyShape } from "./faulty-cache.js";
import type { Design } from "./mutant.js";

/** A compiled design. */
export interface Parts {
  readonly port: Port;
  readonly ops: Readonly<Record<string, unknown>>;
  readonly shapes: ReadonlyMap<string, FaultyShape>;
}

const EMPTY: Procedure = { locals: new Map(), body: [] };

/** Each op's procedure by its name in `proceduresOf`, with the name of its function. */
const opFunctionsOf = ({ ops }: Mmu): (readonly [string, string])[] =>
  [...ops].flatMap(([name, op]) =>
    (["init", "action"] as const).flatMap((part) =>
      op[part] ? [[`${part} ${name}`, opFunction(part, name)] as const] : [],
    ),
  );

class RememberingModel extends CompiledModel {
  private image: Image | undefined;
  private nodes: (Node | undefined)[] = [];

  override fetch(image: Image, offset: number): Node | undefined {
    if (image !== this.image) [this.image, this.nodes] = [image, new Array(image.bytes.length)];
    return (this.nodes[offset] ??= super.fetch(image, offset));
  }
}

/** It runs one machine at a time. */
export class Rig {
  readonly context: Context;
  readonly original: Parts;
  private readonly model: CompiledModel;
  private readonly externs: Compiled["externs"];
  private readonly socket: { parts: Parts };

  constructor(
    isa: Isa,
    readonly mmu: Mmu,
  ) {
    const socket = (this.socket = {} as { parts: Parts });
    const shapeOf = (name: string): FaultyShape => socket.parts.shapes.get(name)!;
    class SocketCore extends runtime.Core {
      override access(...given: Parameters<Core["access"]>): bigint {
        given[0] = socket.parts.port;
        return super.access(...given);
      }

      override fetch(...given: Parameters<Core["fetch"]>): bigint {
        given[0] = socket.parts.port;
        return super.fetch(...given);
      }

      override reenter(...given: Parameters<Core["reenter"]>): bigint {
        given[0] = socket.parts.port;
        return super.reenter(...given);
      }
    }
    const diversions = opFunctionsOf(mmu).map(
      ([, name]) => `${name} = (...given) => runtime.socket.parts.ops.${name}(...given);`,
    );
    const compiled = instantiate<Compiled>([...diversions, sourceOf(isa, mmu)].join("\n"), {
      ...runtime,
      socket,
      Core: SocketCore,
      Cache: faulty(runtime.Cache, shapeOf),
      RegisterCache: faulty(runtime.RegisterCache, shapeOf),
    });
    this.context = new Context(isa, mmu);
    this.externs = compiled.externs;
    this.original = socket.parts = this.build({ mmu });
    this.model = new RememberingModel(isa, compiled, mmu);
  }

  /** Runs source that was written in `context`, and gives the value of `result`. */
  evaluate<T>(lines: readonly string[], result: string): T {
    const externs = [...this.externs.keys()].map(
      (name) => `const ${externFunction(name)} = runtime.externs.get(${quote(name)});`,
    );
    const head = [importsOf(runtime), ...externs, ...this.context.spans.declarations()];
    const source = [...head, ...lines, `return ${result};`].join("\n");
    return instantiate<T>(source, { ...runtime, externs: this.externs });
  }

  compile(design: Design): Parts {
    return this.build(design, this.original);
  }

  private build({ mmu, flaw }: Design, base?: Parts): Parts {
    const [before, after] = [proceduresOf(this.mmu), proceduresOf(mmu)];
    const isNew = (name: string): boolean => !base || before.get(name) !== after.get(name);
    const newPort = ["read", "write", "fetch"].some(isNew);
    const ops = opFunctionsOf(mmu).flatMap(([name, text]) => (isNew(name) ? text : []));
    const needed = withProcedures(mmu, (procedure, name) =>
      isNew(name) || (newPort && !name.includes(" ")) ? procedure : EMPTY,
    );
    const buffers = [...mmu.buffers.values()].filter(
      (buffer) => hasLines(buffer) && (!base || buffer !== this.mmu.buffers.get(buffer.name)),
    );
    const made = this.evaluate<Omit<Parts, "shapes"> & { shapes: CacheShape[] }>(
      [
        ...mmuSource(this.context, { ...needed, buffers: new Map(), externs: new Map() }),
        ...buffers.flatMap((buffer) => shapeSource(this.context, buffer)),
      ],
      `{ port, ops: { ${ops.join(", ")} }, shapes: [${buffers.map(shapeName).join(", ")}] }`,
    );
    const shapes = new Map(base?.shapes);
    for (const shape of made.shapes) shapes.set(shape.name, tolerant(shape));
    if (flaw) shapes.set(flaw.buffer, withFlaw(shapes.get(flaw.buffer)!, flaw.kind));
    return { port: newPort ? made.port : base!.port, ops: { ...base?.ops, ...made.ops }, shapes };
  }

  create(parts: Parts): Machine {
    this.socket.parts = parts;
    return this.model.create();
  }
}
