import { assemblyOf, writeHeader } from "../../src/output/assembly.js";

/** A program's `.s` file as a string. `header` is the opening comment. */
export const writeAssembly = (program, code, header) =>
  writeHeader(header, code) + assemblyOf(program, code).toString();
