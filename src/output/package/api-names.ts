/** What a module cannot declare. An export named `then` would make `import()` call it. */
const RESERVED = `arguments await break case catch class const continue debugger default delete do
  else enum eval export extends false finally for function if implements import in instanceof
  interface let new null package private protected public return static super switch then this
  throw true try typeof undefined var void while with yield`.split(/\s+/);

/** Each name itself where JavaScript allows it, and otherwise with `_` after it. */
export function identifiersFor(
  names: readonly string[],
  taken: readonly string[] = [],
): Map<string, string> {
  const barred = new Set([...RESERVED, ...taken]);
  const used = new Set([...barred, ...names]);
  return new Map(
    names.map((name) => {
      let identifier = name.replace(/\W/g, "_");
      if (identifier === name && !barred.has(name)) return [name, name];
      while (used.has(identifier)) identifier += "_";
      used.add(identifier);
      return [name, identifier];
    }),
  );
}
