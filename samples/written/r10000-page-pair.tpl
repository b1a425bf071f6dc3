// Neighbouring doublewords lie in the even and the odd 64 KiB page of one global entry, and only
// the even page may be written.
REGISTER a : 64; REGISTER x : 64;
even: SD x, a, 0 @ page64K, global, dtlbMiss, normal
odd:  SD x, a, 8 @ dtlbHit, TLBModified
ASSERT even.va<16..0> == 0xfff8;
