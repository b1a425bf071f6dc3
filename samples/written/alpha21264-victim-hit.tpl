// A load evicts a dirty line from L1, and the next finds it in the victim buffer.
// Solve it with --form initial.
REGISTER a : 64; REGISTER b : 64; REGISTER c : 64;
REGISTER x : 64; REGISTER y : 64; REGISTER z : 64; REGISTER w : 64;
SD x, a, 0 @ dtbHit, l1Hit
LD y, b, 0 @ l1Hit
LD z, c, 0 @ l1Miss, victimMiss
LD w, a, 0 @ l1Miss, victimHit
