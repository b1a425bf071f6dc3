// From a path to a checked written template.
import type { Target } from "../ir/target.js";
import type { WrittenTemplate } from "../ir/template.js";
import { registerPrinter } from "../machine/register-printer.js";
import { analyzeTemplate, type TemplateAnalysis } from "../semantics/template.js";
import { InputError } from "./errors.js";
import { fileHost, pairsOf, refusal, revisionsOf, whyNoSource } from "./load.js";
import type { SpecificationOptions } from "./load.js";

export { registerPrinter };

/** As `loadTemplate`, but errors in the file are returned, with the text that spans point into. */
export function examineTemplate(
  path: string,
  target: Target,
  options: SpecificationOptions = {},
): TemplateAnalysis {
  if (fileHost.read(path) === undefined)
    throw new InputError(`Cannot read the template '${path}': ${whyNoSource(path)}.`);
  return analyzeTemplate(path, fileHost, target, {
    includeDirectories: options.include,
    defines: pairsOf(options.define),
    revisions: revisionsOf(options).active,
    printRegister: registerPrinter(target),
  });
}

/** `sources` lets `render` point at the template's lines. */
export function loadTemplate(
  path: string,
  { target }: { readonly target: Target },
  options: SpecificationOptions = {},
): WrittenTemplate & Pick<TemplateAnalysis, "sources"> {
  const { template, diagnostics, sources } = examineTemplate(path, target, options);
  if (!template) throw refusal(diagnostics, sources, path);
  return { ...template, sources };
}
