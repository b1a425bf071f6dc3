import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import type * as Chevrotain from "chevrotain";

// The package's entry point loads hundreds of small modules. It ships the same code as one file,
// which loads several times faster but is missing from its `exports`; hence the pinned version.
const require = createRequire(import.meta.url);
const bundle = join(dirname(require.resolve("chevrotain")), "..", "chevrotain.mjs");
const chevrotain = require(bundle) as typeof Chevrotain;

export const { createToken, EOF, isRecognitionException, tokenMatcher } = chevrotain;
export const EmbeddedActionsParser: typeof Chevrotain.EmbeddedActionsParser =
  chevrotain.EmbeddedActionsParser;
