// An instruction set of any length.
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

/** Its beginning, its ops and its end. */
export function longIsa(lines: number) {
  const numbers = Array.from({ length: lines / LINES_PER_OP }, (_, n) => n);
  const tail = `op any = ${numbers.map((n) => `o${n}`).join("\n  | ")}
op instruction(x: any) syntax = x.syntax image = x.image action = { x.action; PC = PC + 4; }`;
  return { head: HEAD, ops: numbers.map(op), tail };
}
