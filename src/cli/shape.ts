// Checks the shape of JSON that was read from a file.

/** Gives the path of the first part of `value` that does not fit. */
export type Shape = (value: unknown, path: string) => string | undefined;

function where(test: (value: unknown) => boolean): Shape {
  return (value, path) => (test(value) ? undefined : path);
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function firstMisfit<T>(
  parts: Iterable<T>,
  check: (part: T) => string | undefined,
): string | undefined {
  for (const part of parts) {
    const misfit = check(part);
    if (misfit !== undefined) return misfit;
  }
  return undefined;
}

export const text = where((value) => typeof value === "string");
export const number = where((value) => typeof value === "number");
export const natural = where((value) => Number.isSafeInteger(value) && (value as number) >= 0);
export const boolean = where((value) => typeof value === "boolean");

export function matching(pattern: RegExp): Shape {
  return where((value) => typeof value === "string" && pattern.test(value));
}

export function optional(shape: Shape): Shape {
  return (value, path) => (value === undefined ? undefined : shape(value, path));
}

export function nullable(shape: Shape): Shape {
  return (value, path) => (value === null ? undefined : shape(value, path));
}

export function array(shape: Shape): Shape {
  return (value, path) =>
    Array.isArray(value)
      ? firstMisfit(value.keys(), (i) => shape(value[i], `${path}[${i}]`))
      : path;
}

export function record(shape: Shape): Shape {
  return (value, path) =>
    isObject(value)
      ? firstMisfit(Object.keys(value), (key) => shape(value[key], `${path}.${key}`))
      : path;
}

/** Further fields are allowed. */
export function object(fields: Readonly<Record<string, Shape>>): Shape {
  return (value, path) =>
    isObject(value)
      ? firstMisfit(Object.keys(fields), (key) => fields[key](value[key], `${path}.${key}`))
      : path;
}
