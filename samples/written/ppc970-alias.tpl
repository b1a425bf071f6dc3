// Two segments lead to one real address, so the load misses in the ERAT yet sees the stored value.
REGISTER a : 64; REGISTER b : 64; REGISTER x : 64; REGISTER y : 64;
first:  SD x, a, 0 @ eratMiss, l1Hit
second: LD y, b, 0 @ eratMiss, l1Hit
ASSERT first.va<63..28> != second.va<63..28>;
ASSERT first.pa == second.pa;
