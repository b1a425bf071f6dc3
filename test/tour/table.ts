// Qin and Mishra's Table I, with the lengths of the shortest tours.
export const TABLE = (
  [
    ["msi", 8, 264, 5_256, 36_896, 14_664, 11_480],
    ["mesi", 8, 272, 5_392, 37_712, 15_312, 11_808],
    ["mosi", 8, 1_288, 26_248, 196_400, 100_807, 64_216],
    ["moesi", 8, 1_296, 26_384, 197_216, 101_455, 64_432],
    ["mesi", 16, 65_568, 2_622_496, 29_103_264, 11_570_464, 9_963_584],
    ["mosi", 16, 589_840, 23_855_632, 275_254_368, 131_122_063, 95_683_376],
  ] as const
).map(([name, cores, states, transitions, bfs, paper, shortest]) => {
  return { name, cores, states, transitions, bfs, paper, shortest };
});
