#!/usr/bin/env node
import { loadEntries } from "./bundle.js";
import { tuneEngine } from "./engine.js";

tuneEngine();
const { main } = await (await loadEntries()).wayset();
await main();
