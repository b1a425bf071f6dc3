// Two lines of one 4 MiB page, 1 MiB apart, fight for a place in the direct-mapped L2.
// Solve it with --set HAS_VICTIM_BUFFER=0.
REGISTER a : 64; REGISTER b : 64; REGISTER x : 64; REGISTER y : 64;
first:  LD x, a, 0 @ page4M, l2Hit
second: LD y, b, 0 @ page4M, l2Miss
ASSERT first.va<21..20> == 0;
ASSERT second.va == first.va + 0x100000;
