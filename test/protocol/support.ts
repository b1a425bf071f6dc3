import { readFileSync } from "node:fs";
import { join } from "node:path";
import { analyzeProtocol } from "../../src/semantics/protocol/analyze.js";
import { virtualHost } from "../../src/syntax/host.js";
import { ROOT } from "../support/tools.js";

export const MESIF = join(ROOT, "samples/protocols/mesif.protocol");

export const textOf = (name: string) =>
  readFileSync(name === "mesif" ? MESIF : join(ROOT, "stdlib", `${name}.protocol`), "utf8");

export const analysisOf = (text: string, options = {}) =>
  analyzeProtocol("test.protocol", virtualHost({ "test.protocol": text }), options);
