// Reads EBNF as text and recognises sentences by it. It shares no code with the parser.

export type Node =
  | { kind: "literal" | "class" | "rule"; text: string }
  | { kind: "sequence" | "choice" | "except"; parts: Node[] }
  | { kind: "?" | "*" | "+"; of: Node };

export function readEbnf(text: string): Map<string, Node> {
  const words = text
    .match(/\/\*[^]*?\*\/|"[^"]+"|'[^']+'|\[[^\]]+\]|#x\w+|::=|\w+|\S/g)
    .filter((word) => !word.startsWith("/*"));
  let at = 0;
  const skip = (word) => words[at] === word && ++at;
  const list = (kind, parts): Node => (parts.length > 1 ? { kind, parts } : parts[0]);
  function primary(): Node {
    const word = words[at++];
    if (/^["']./.test(word)) return { kind: "literal", text: word.slice(1, -1) };
    if (/^[[#]./.test(word)) {
      return { kind: "class", text: word.replace(/#x([\dA-F]+)/g, "\\u{$1}") };
    }
    if (/^\w/.test(word)) return { kind: "rule", text: word };
    const inner = word === "(" && choice();
    if (!inner || !skip(")")) throw new Error(`Not EBNF: ${words.slice(at - 5, at).join(" ")}`);
    return inner;
  }
  function item(): Node {
    const of = primary();
    if (skip("-")) return { kind: "except", parts: [of, primary()] };
    return /^[?*+]$/.test(words[at]) ? ({ kind: words[at++], of } as Node) : of;
  }
  function sequence(): Node {
    const parts = [item()];
    while (at < words.length && !/^[|)]$/.test(words[at]) && words[at + 1] !== "::=") {
      parts.push(item());
    }
    return list("sequence", parts);
  }
  function choice(): Node {
    const parts = [sequence()];
    while (skip("|")) parts.push(sequence());
    return list("choice", parts);
  }
  const rules = new Map<string, Node>();
  while (at < words.length) {
    const name = words[at++];
    if (!skip("::=") || rules.has(name)) throw new Error(`Bad rule ${name}`);
    rules.set(name, choice());
  }
  return rules;
}

/** Tries every reading. `fits` decides for a terminal, and gives nothing for a rule to expand. */
function derives(rules, start: string, length: number, fits): boolean {
  const memo = new Map([...rules.keys()].map((name) => [name, []]));
  const merged = (ends: number[]) => (ends.length > 1 ? [...new Set(ends)] : ends);
  const after = (node, starts: number[]) =>
    starts.length === 1 ? ends(node, starts[0]) : merged(starts.flatMap((at) => ends(node, at)));
  function ends(node: Node, at: number): number[] {
    switch (node.kind) {
      case "sequence": {
        let reached = [at];
        for (const part of node.parts) if (reached.length > 0) reached = after(part, reached);
        return reached;
      }
      case "choice": {
        const reached = [];
        for (const part of node.parts) reached.push(...ends(part, at));
        return merged(reached);
      }
      case "except":
        return ends(node.parts[0], at).filter((end) => !ends(node.parts[1], at).includes(end));
      case "?":
        return [at, ...ends(node.of, at)];
      case "*":
      case "+": {
        const reached = new Set(node.kind === "*" ? [at] : ends(node.of, at));
        for (const from of reached) for (const end of ends(node.of, from)) reached.add(end);
        return [...reached];
      }
      default: {
        const taken = fits(node, at);
        if (taken !== undefined) return taken ? [at + Number(taken)] : [];
        return (memo.get(node.text)[at] ??= ends(rules.get(node.text), at));
      }
    }
  }
  return ends({ kind: "rule", text: start }, 0).includes(length);
}

export const isToken = (node: Node) => node.kind === "rule" && /^[A-Z]/.test(node.text);

/** Tells whether a list of tokens' texts is a sentence. Tokens are judged by the EBNF too. */
export function recogniser(rules: Map<string, Node>) {
  const verdicts = new Map<string, Record<string, boolean>>();
  function spells(rule: string, word: string): boolean {
    if (!verdicts.has(word)) verdicts.set(word, {});
    return (verdicts.get(word)[rule] ??= derives(rules, rule, word.length, ({ kind, text }, at) => {
      if (kind === "class") return new RegExp(text, "u").test(word.charAt(at));
      return kind === "literal" ? word.startsWith(text, at) && text.length : undefined;
    }));
  }
  const [start] = rules.keys();
  return (words: string[]) =>
    derives(rules, start, words.length, (node, at) => {
      if (node.kind === "literal") return words[at] === node.text;
      return isToken(node) ? at < words.length && spells(node.text, words[at]) : undefined;
    });
}
