/** A stretch of a source file, as UTF-16 offsets into its decoded text; `end` is exclusive. */
export interface Span {
  readonly file: string;
  readonly start: number;
  readonly end: number;
}

/** A fault in the user's input that shows only when a specification is run or explored. */
export class SpecificationError extends Error {
  constructor(
    message: string,
    readonly span?: Span,
  ) {
    super(message);
  }
}
