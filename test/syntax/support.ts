import { expect } from "chai";
import { parse, parseExpression, virtualHost } from "../../src/syntax/parse.js";

/** `input` is the text of the file `main`, or all files by name. */
export function read(language, input, options = {}) {
  const files = typeof input === "string" ? { main: input } : input;
  return parse(language, Object.keys(files)[0], virtualHost(files), options);
}

export function declarationsOf(language, input, options = {}) {
  const { tree, diagnostics } = read(language, input, options);
  expect(diagnostics).to.deep.equal([]);
  return tree.declarations;
}

/** An expression with a bracket around each operation. */
export function show(e) {
  const to = e.to ? `..${show(e.to)}` : "";
  switch (e.kind) {
    case "number":
      return `${e.value}`;
    case "string":
      return JSON.stringify(e.value);
    case "name":
      return e.name;
    case "paren":
      return show(e.of);
    case "unary":
      return `(${e.operator}${show(e.of)})`;
    case "binary":
      return `(${show(e.left)} ${e.operator} ${show(e.right)})`;
    case "concat":
      return `(${e.parts.map(show).join("::")})`;
    case "repeat":
      return `({${show(e.count)}}${show(e.of)})`;
    case "field":
      return `${show(e.of)}<${show(e.from)}${to}>`;
    case "index":
      return `${show(e.of)}[${show(e.index)}${e.count ? `, ${show(e.count)}` : ""}]`;
    case "elements":
      return `${show(e.of)}[${show(e.from)}${to}]`;
    case "member":
      return `${show(e.of)}.${e.name.text}`;
    case "call":
      return `${e.callee.text}(${e.args.map(show).join(", ")})`;
    case "if": {
      const branches = e.branches.map((b) => `${show(b.test)} then ${show(b.then)}`);
      return `(if ${branches.join(" elif ")} else ${show(e.otherwise)} endif)`;
    }
    default:
      return "?";
  }
}

export function shown(text) {
  const { tree, diagnostics } = parseExpression(text, "value");
  expect(diagnostics).to.deep.equal([]);
  return show(tree);
}

/** A tree without spans or absent parts, in which names and expressions are strings. */
export function outline(node) {
  if (Array.isArray(node)) return node.map(outline);
  if (typeof node !== "object") return node;
  if (!node.kind && "text" in node) return node.text;
  const isStatementIf = node.kind === "if" && Array.isArray(node.branches[0].then);
  if (node.kind && !isStatementIf && show(node) !== "?") return show(node);
  const parts = Object.entries(node).filter(([key, part]) => key !== "span" && part !== undefined);
  return Object.fromEntries(parts.map(([key, part]) => [key, outline(part)]));
}

/** Requires exactly the diagnostics marked as `[|code:text|]` or `[|text|]`, a syntax error. */
export function expectMarked(language, input, options = {}) {
  const expected = [];
  const files = {};
  for (const [file, marked] of Object.entries(
    typeof input === "string" ? { main: input } : input,
  )) {
    let removed = 0;
    files[file] = marked.replace(/\[\|(?:([a-z-]+):)?(.*?)\|\]/gs, (all, code, text, at) => {
      const start = at - removed;
      expected.push({ code: code ?? "syntax", file, start, end: start + text.length });
      removed += all.length - text.length;
      return text;
    });
  }
  const { tree, diagnostics } = read(language, files, options);
  const found = diagnostics.map(({ code, span }) => ({ code, ...span }));
  expect(found, diagnostics.map((d) => d.message).join("\n")).to.deep.equal(expected);
  return { declarations: tree.declarations, messages: diagnostics.map((d) => d.message) };
}

export const namesOf = (declarations) => declarations.map((d) => d.name?.text);
