// Kornykhin, "SMT-based test program generation for cache-memory testing", section 2.1.
// What a load fetches is the address of a store. For samples/tiny, from loaded-address.json.
// wayset target: ../tiny
REGISTER a, b;
load:  LD a, b @ l1Miss
store: ST b, a @ l1Hit

// The method covers translated addresses only.
ASSERT load.va < 32 && store.va < 32;
