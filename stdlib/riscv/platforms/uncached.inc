// Takes the second quarter of RAM past the caches.

uncached = (RAM_BASE + RAM_SIZE / 4, RAM_BASE + RAM_SIZE / 2 - 1)
