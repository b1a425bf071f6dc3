// Kornykhin, "Test data generation for LRU cache-memory testing", sections III to V.
// A line must outlast the miss between two loads of it. For samples/tiny.
// wayset target: ../tiny
REGISTER x, y, z, u;
first:  LD x, y @ l1Hit
second: ST u, z @ l1Miss
third:  LD z, y @ l1Hit
