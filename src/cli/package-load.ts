// Reads a generator package back. Nothing here may import the parser or the checker.
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import type { Specification } from "../ir/target.js";
import { compileModel } from "../machine/compile.js";
import { MACHINE_INTERFACE, type Compiled } from "../machine/compiled.js";
import type { Model } from "../machine/model.js";
import * as runtime from "../machine/runtime/index.js";
import { CompiledModel } from "../machine/compiled-model.js";
import {
  DATA_FILE,
  MANIFEST_FILE,
  NO_ISA,
  PACKAGE_FORMAT,
  SOURCES_FILE,
  type PackageData,
  type Stamp,
} from "../output/package/format.js";
import { readGraph } from "../output/package/graph.js";
import { causeOf, InputError, isSystemError } from "./errors.js";
import { MANIFEST } from "./installation.js";
import type { Origin } from "./origin.js";
import { shellLine } from "./shell.js";

type Data = PackageData<Omit<Origin, "options">>;

/** What `machine.js` exports. */
export type MachineBuilder = (runtime: object) => Compiled;

/** What `target.js` exports. `Parts` are those that the specification is known to have. */
export type CompiledTarget<Parts extends keyof Specification = never> = Specification &
  Required<Pick<Specification, Parts>> &
  Omit<Data, "specification"> & { readonly model: Model };

/** The package to which the module at `url` belongs. */
export class GeneratorPackage {
  private readonly dir: string;
  private readonly stamp: Partial<Stamp> | undefined;

  /** Refuses a package that this runtime might misread. */
  constructor(url: string) {
    this.dir = dirname(fileURLToPath(url));
    this.stamp = this.read(
      MANIFEST_FILE,
      (text) => (JSON.parse(text) as { wayset?: Stamp }).wayset,
    );
    const { format, version } = this.stamp ?? {};
    if (format === PACKAGE_FORMAT && version === MANIFEST.version) return;
    throw this.refusal(
      format === undefined
        ? `its ${MANIFEST_FILE} does not say which format it has`
        : `it has format ${format} of Wayset ${version}, ` +
            `but this is format ${PACKAGE_FORMAT} of Wayset ${MANIFEST.version}`,
    );
  }

  /** Whether its `machine.js` can run on this runtime. */
  get hasCurrentMachine(): boolean {
    return this.stamp?.machine === MACHINE_INTERFACE;
  }

  /** The command that writes this package again, with further words before its `-o`. */
  command(...more: string[]): string {
    const start = this.stamp?.command ?? "wayset compile <target>";
    return [start, ...more, shellLine(["-o", this.dir])].join(" ");
  }

  data(): Data {
    return this.read(DATA_FILE, readGraph) as Data;
  }

  /** A file of the specification, as it was when it was compiled. */
  sourceText(file: string): string | undefined {
    return this.read(SOURCES_FILE, (text) => new Map<string, string>(JSON.parse(text))).get(file);
  }

  refusal(cause: string): InputError {
    return new InputError(
      `The generator in ${this.dir} cannot be used: ${cause}. Compile it again:\n  ${this.command()}`,
    );
  }

  private read<T>(name: string, parse: (text: string) => T): T {
    try {
      return parse(readFileSync(join(this.dir, name), "utf8"));
    } catch (error) {
      throw this.refusal(
        isSystemError(error)
          ? `its ${name} is unreadable (${causeOf(error)})`
          : `its ${name} is damaged`,
      );
    }
  }
}

/** The body of a package's `target.js`, whose `import.meta.url` is `url`. */
export function loadPackage(url: string, buildMachine: MachineBuilder): CompiledTarget {
  const generator = new GeneratorPackage(url);
  const { specification, ...rest } = generator.data();
  const { isa = NO_ISA, mmu } = specification;
  const model = generator.hasCurrentMachine
    ? new CompiledModel(isa, buildMachine(runtime), mmu)
    : compileModel(isa, mmu);
  return { ...specification, ...rest, model };
}
