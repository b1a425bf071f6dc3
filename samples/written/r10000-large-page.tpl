// Two accesses 256 KiB apart share a page of 1 MiB, so the first loads the DTLB for the second.
REGISTER a : 64; REGISTER b : 64; REGISTER x : 64; REGISTER y : 64;
first:  SD x, a, 0 @ page1M, dtlbMiss, l1Miss
second: LD y, b, 0 @ dtlbHit, l1Miss
ASSERT first.va<19..18> == 0;
ASSERT second.va == first.va + 0x40000;
