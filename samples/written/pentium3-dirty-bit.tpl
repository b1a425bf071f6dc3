// A load brings a clean page into the DTLB, and a store that hits there must set D in memory.
REGISTER a : 32; REGISTER x : 32; REGISTER y : 32;
LW x, a, 0 @ dtlbMiss, normal
SW y, a, 4 @ dtlbHit, entryUpdated
