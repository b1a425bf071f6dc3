// The segment ends in the middle of a word: its first half can be read, but not the whole.
REGISTER a : 32; REGISTER x : 32; REGISTER y : 32;
LH x, a, 0 @ dtlbMiss, normal
LW y, a, 0 @ beyondLimit
