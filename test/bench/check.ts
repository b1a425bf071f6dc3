// Times `check` on generated specifications of 10,000 and 100,000 lines: npx tsx test/bench/check.ts
import { withWarnings } from "../../src/coverage/warnings/index.js";
import { analysisOf } from "../support/spec.js";

const HEAD = `type WORD = card(32)
reg PC[WORD]
reg R[16, WORD]
var sum[WORD]
mode REG(i: card(4)) = R[i] syntax = format("r%d", i) image = format("%4s", i)`;

const LINES_PER_OP = 10;

const op = (n: number) => `op o${n}(to: REG, from: REG, k: card(8))
  syntax = format("o${n} %s, %s, %d", to.syntax, from.syntax, k)
  image = format("${n.toString(2).padStart(16, "0")}%s%s%8s", to.image, from.image, k)
  action = {
    sum = from + ${n};
    if k == ${n % 256} then to = sum;
    else to = sum ^ zero_extend(WORD, k);
    endif;
  }`;

function specification(lines: number) {
  const numbers = Array.from({ length: lines / LINES_PER_OP }, (_, n) => n);
  return `${HEAD}
${numbers.map(op).join("\n")}
op any = ${numbers.map((n) => `o${n}`).join("\n  | ")}
op instruction(x: any) syntax = x.syntax image = x.image action = { x.action; PC = PC + 4; }`;
}

/** Processor time, so that other work on the machine matters less. */
function secondsFor(lines: number) {
  const nml = specification(lines);
  const start = process.cpuUsage();
  const diagnostics = withWarnings(analysisOf({ nml }));
  const { user, system } = process.cpuUsage(start);
  if (diagnostics.length > 0) throw new Error(diagnostics[0].message);
  return (user + system) / 1e6;
}

secondsFor(10_000); // Warms the compiler up, which would otherwise flatter the ratio.
const [small, large] = [10_000, 100_000].map((lines) => {
  const seconds = secondsFor(lines);
  console.log(`${lines.toLocaleString("en")} lines: ${seconds.toFixed(2)} s`);
  return seconds;
});
console.log(`Ten times the lines take ${(large / small).toFixed(1)} times as long.`);
