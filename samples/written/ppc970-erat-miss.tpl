// The ERAT is FIFO: a page that has just been used is still the next to go.
REGISTER a : 64; REGISTER b : 64; REGISTER x : 64; REGISTER y : 64; REGISTER z : 64;
LD x, a, 0 @ eratHit, normal
LD y, b, 0 @ eratMiss, normal
LD z, a, 0 @ eratMiss, normal
