// A loop over data, with labels and a delay slot, in plain JavaScript.
//   wayset compile mips64 -o out/mips64
//   node samples/templates/mips64-loop.js -o out/loop && wayset run out/loop
import { bne, daddiu, daddu, ld, REG, sd } from "../../out/mips64/index.js";
import { check, data, each, label, main, reg } from "../../out/mips64/index.js";

/**
 * Replaces each word with the sum of the words so far.
 * @param {number[]} words
 */
function runningSum(words) {
  const [pointer, left, sum, word] = [reg(data(...words)), reg(words.length), reg(0), reg()];
  const again = label("again");
  return [
    again,
    ld(word, pointer, 0),
    daddu(sum, sum, word),
    sd(sum, pointer, 0),
    daddiu(left, left, -1),
    bne(left, REG(0), again),
    daddiu(pointer, pointer, 8), // the delay slot
    check(sum, total(words)),
  ];
}

/** @param {number[]} words */
const total = (words) => words.reduce((sum, word) => sum + word);

await main({ sum: each(runningSum([7]), runningSum([3, -1, 4, 1, -5, 9, 2, 6])) });
