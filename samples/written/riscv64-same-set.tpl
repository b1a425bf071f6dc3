// A load that L2 serves, then a store of its value plus one that hits in the same set of L1.
REGISTER from : 64; REGISTER to : 64; REGISTER value : 64; CONST offset : 12;

fetch: LD value, from, offset @ dtlbMiss, l1Miss, l2Hit
       ADDI value, value, 1
keep:  SD value, to, 0 @ dtlbHit, l1Hit
ASSERT fetch.pa<11..6> == keep.pa<11..6> && fetch.pa<31..12> != keep.pa<31..12>;
