/** Runs generated source: the body of a function whose one parameter is `runtime`. */
export function instantiate<T>(source: string, runtime: object): T {
  return (new Function("runtime", `"use strict";\n${source}`) as (runtime: object) => T)(runtime);
}

/** The line with which such a source takes what the runtime offers. */
export const importsOf = (runtime: object): string =>
  `const { ${Object.keys(runtime).join(", ")} } = runtime;`;
