// What the writer and the loader of a generator package agree on.
import type { Situation } from "../../coverage/situations.js";
import type { Isa } from "../../ir/isa.js";
import type { Specification } from "../../ir/target.js";

/** Raise it when the IR or a situation changes shape. */
export const PACKAGE_FORMAT = 1;

export const MANIFEST_FILE = "package.json";
export const DATA_FILE = "target.json";
export const SOURCES_FILE = "sources.json";

/** The `wayset` field of the package's manifest. Every format keeps these fields. */
export interface Stamp {
  readonly format: number;
  /** The `MACHINE_INTERFACE` of `machine.js`. The first packages have none. */
  readonly machine?: number;
  /** Of the Wayset that wrote the package. */
  readonly version: string;
  /** The command that writes the package again, less its `-o`. */
  readonly command: string;
}

/** The contents of `DATA_FILE`. */
export interface PackageData<Source = unknown> {
  readonly name: string;
  readonly specification: Specification;
  readonly situations: readonly Situation[];
  /** What a suite's summary says of where it came from. */
  readonly source: Source;
}

/** Stands in for the instruction set of an MMU that is compiled alone. */
export const NO_ISA: Isa = {
  storages: new Map(),
  rules: new Map(),
  groups: new Map(),
  labels: new Map(),
};
