// From a stream of bytes to a verdict, line by line, without waiting for the stream's end.
import type { TraceEvent } from "../multicore/oracle/events.js";
import type { Oracle } from "../multicore/oracle/oracle.js";
import type { Finding, Verdict } from "../multicore/oracle/verdict.js";

export const MAX_LINE_LENGTH = 1 << 20;

function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return "utf-16be";
  return "utf-8";
}

async function* decoded(chunks: AsyncIterable<Uint8Array>): AsyncIterable<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let start: Uint8Array = new Uint8Array();
  for await (const chunk of chunks) {
    const bytes = decoder ? chunk : (start = Buffer.concat([start, chunk]));
    if (!decoder && bytes.length < 2) continue;
    decoder ??= new TextDecoder(encodingOf(bytes));
    yield decoder.decode(bytes, { stream: true });
  }
  yield decoder ? decoder.decode() : new TextDecoder().decode(start);
}

function whyNotJson(text: string, error: unknown, isLast: boolean): string {
  if (text.startsWith("\u001f\ufffd")) return "The trace is compressed; pipe it through zcat.";
  if (text.startsWith("[")) return "A trace is one JSON object a line, with no brackets around.";
  if (!text.startsWith("{")) return `This is not a JSON object: ${text.slice(0, 60)}`;
  if (!text.includes("}")) {
    return isLast
      ? "The last line is cut off; the bench may have stopped before it flushed its output."
      : "The object does not end on its line.";
  }
  const cause = error instanceof Error ? error.message : String(error);
  const hint = /:\s*0x/i.test(text) ? ' Hexadecimal numbers need quotes, as in "0x40".' : "";
  return `This is not valid JSON: ${cause.replace(/ \(line \d+ column \d+\)$/, "")}.${hint}`;
}

export async function checkTrace(
  oracle: Oracle,
  chunks: AsyncIterable<Uint8Array>,
): Promise<Verdict> {
  let line = 0;
  const malformed = (message: string): Finding =>
    oracle.check() ?? { verdict: "malformed", line, message };
  const tooLong = (): Finding =>
    malformed(`The line is longer than ${MAX_LINE_LENGTH} characters.`);

  function take(raw: string, isLast: boolean): Finding | undefined {
    line++;
    if (raw.length > MAX_LINE_LENGTH) return tooLong();
    // Joining makes a copy: a slice would keep its whole chunk alive for as long as it is quoted.
    const text = ` ${raw}`.trim();
    if (text === "" || text === "\u001a") return undefined;
    let event: TraceEvent;
    try {
      event = JSON.parse(text) as TraceEvent;
    } catch (error) {
      return malformed(whyNotJson(text, error, isLast));
    }
    return oracle.add(event, line, text);
  }

  let rest = "";
  let afterReturn = false;
  for await (const piece of decoded(chunks)) {
    if (piece === "") continue;
    const lines = (afterReturn && piece.startsWith("\n") ? piece.slice(1) : piece).split(
      /\r\n?|\n/,
    );
    afterReturn = piece.endsWith("\r");
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? "";
    for (const raw of lines) {
      const finding = take(raw, false);
      if (finding) return finding;
    }
    const finding = rest.length > MAX_LINE_LENGTH ? take(rest, false) : oracle.check();
    if (finding) return finding;
  }
  return take(rest, true) ?? oracle.end();
}
