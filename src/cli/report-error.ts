// Error reports for a specification whose files are on disk.
import { readFileSync } from "node:fs";
import type { Span } from "../ir/span.js";
import { decodeSource } from "../syntax/decode.js";
import { placed } from "./error-report.js";

export const readSource = (file: string): string => decodeSource(readFileSync(file));

export const locate = (message: string, span: Span): string => placed(message, span, readSource);
