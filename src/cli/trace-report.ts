import type { Quote, Verdict } from "../multicore/oracle/verdict.js";
import { oneLine, plural } from "../output/words.js";

const MOST_UNANSWERED = 20;

function listing(quotes: readonly Quote[]): string[] {
  return quotes.map(({ line, text }) => `${String(line).padStart(8)} | ${text}`);
}

function linesOf(verdict: Verdict, trace: string): string[] {
  if (verdict.verdict === "legal") {
    const checked = ["data", ...verdict.has].join(", ");
    return [`${trace}: ${plural(verdict.events, "event")}, legal. Checked: ${checked}.`];
  }
  const label = verdict.verdict === "malformed" ? "error" : verdict.verdict;
  const head = `${trace}:${verdict.line}: ${label}: ${verdict.message}`;
  if (verdict.verdict === "unanswered") {
    const more = verdict.unanswered.length - MOST_UNANSWERED;
    const tail = more > 0 ? [`and ${more} more, which --json lists.`] : [];
    return [head, ...listing(verdict.unanswered.slice(0, MOST_UNANSWERED)), ...tail];
  }
  if (verdict.verdict !== "violation") return [head];
  const { address, history, allowed } = verdict;
  return [
    head,
    ...listing([verdict]),
    ...(history.length > 0 ? [`Recent history of the cache line ${address}:`] : []),
    ...listing(history),
    ...(allowed.length > 0 ? ["Allowed here:"] : []),
    ...allowed.map((one) => `  ${one}`),
  ];
}

export const describeVerdict = (verdict: Verdict, trace: string): string =>
  linesOf(verdict, trace).map(oneLine).join("\n");
