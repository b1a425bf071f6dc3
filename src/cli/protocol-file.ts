// From a library name or a path to a checked coherence protocol.
import { extname, join, normalize } from "node:path";
import { nearest, suggestion } from "../ir/nearest.js";
import type { Protocol } from "../ir/protocol.js";
import { analyzeProtocol, protocolName } from "../semantics/protocol/analyze.js";
import type { ProtocolAnalysis } from "../semantics/protocol/analyze.js";
import { InputError } from "./errors.js";
import { analyzedWith, fileHost, isTargetFile, kindOf, libraryProtocols } from "./load.js";
import { libraryTargets, namesProtocol, PROTOCOL_EXTENSION, refusal, STDLIB } from "./load.js";
import { whyNoSource, type SpecificationOptions } from "./load.js";

/** Tells a protocol whose file has another extension. */
const STATE = /^[ \t]*state[ \t]+\w/m;

/** For a command that takes targets too: is this a protocol, or a slip of the name of one? */
export function meansProtocol(input: string): boolean {
  if (namesProtocol(input)) return true;
  if (kindOf(input) === "file")
    return !isTargetFile(input) && !/\.tpl$/i.test(input) && STATE.test(fileHost.read(input) ?? "");
  const targets = libraryTargets();
  if (kindOf(input) === "folder" || targets.includes(input)) return false;
  const protocols = libraryProtocols();
  return protocols.includes(nearest(input, [...targets, ...protocols]) ?? "");
}

/** A bare name means the library's protocol, even beside a file of that name; `./name` is the file. */
export function protocolFile(input: string): string {
  const names = libraryProtocols();
  if (names.includes(input)) return join(STDLIB, input + PROTOCOL_EXTENSION);
  const choice = `Give one of ${names.join(", ")}, or the path of a ${PROTOCOL_EXTENSION} file.`;
  const kind = kindOf(input);
  if (kind === "file" && !isTargetFile(input) && fileHost.read(input) !== undefined)
    return normalize(input);
  const other = libraryTargets().includes(input)
    ? "a target"
    : kind === "folder"
      ? "a folder"
      : isTargetFile(input) && "a part of a target";
  if (other) throw new InputError(`'${input}' is ${other}, not a coherence protocol. ${choice}`);
  if (kind === "file" || extname(input) !== "" || /[\\/]/.test(input))
    throw new InputError(`Cannot read the protocol '${input}': ${whyNoSource(input)}.`);
  throw new InputError(
    `There is no protocol '${input}'.${suggestion({ name: input, among: names })} ${choice}`,
  );
}

/** As `loadProtocol`, but errors in the file are returned with the warnings. */
export function examineProtocol(
  nameOrPath: string,
  options: SpecificationOptions = {},
): ProtocolAnalysis & { readonly name: string } {
  const file = protocolFile(nameOrPath);
  const analysis = analyzedWith(options, (given) => analyzeProtocol(file, fileHost, given));
  return { ...analysis, name: protocolName(file) };
}

export function loadProtocol(nameOrPath: string, options: SpecificationOptions = {}): Protocol {
  const { protocol, diagnostics, sources, name } = examineProtocol(nameOrPath, options);
  if (!protocol) throw refusal(diagnostics, sources, name);
  return protocol;
}
