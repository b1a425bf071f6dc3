// `wayset/runtime`: all that a generator package imports. It loads no parser and no checker.
export { runGenerator } from "./cli/package-cli.js";
export { loadPackage, type CompiledTarget, type MachineBuilder } from "./cli/package-load.js";
export { templateApi, type TemplateApi } from "./cli/script-api.js";
export * from "./generate/script/index.js";
