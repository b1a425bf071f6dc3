/** Any source has runs of ASCII, which in UTF-16 make every other byte zero. */
function utf16Order(bytes: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  const asciiPairs = [0, 0];
  for (let i = 0; i + 2 < bytes.length; i++) {
    if (bytes[i] === 0 && bytes[i + 1] !== 0 && bytes[i + 2] === 0) asciiPairs[i % 2]++;
  }
  const [even, odd] = asciiPairs;
  if (even === odd) return undefined;
  return odd > even ? "utf-16le" : "utf-16be";
}

/** Cyrillic words are runs of high bytes; in Western text those stand alone among ASCII letters. */
function legacyEncoding(bytes: Uint8Array): string {
  let [high, paired] = [0, 0];
  for (let i = 0; i < bytes.length; i++) {
    if (bytes[i] < 0xc0) continue;
    high++;
    if (bytes[i + 1] >= 0xc0) paired++;
  }
  return paired * 2 > high ? "windows-1251" : "latin1";
}

function decodeBytes(bytes: Uint8Array): string {
  const order = utf16Order(bytes);
  if (order) return new TextDecoder(order).decode(bytes);
  const marked = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
  try {
    return new TextDecoder("utf-8", { fatal: !marked }).decode(bytes);
  } catch {
    return new TextDecoder(legacyEncoding(bytes)).decode(bytes);
  }
}

/** The text of a file in UTF-8, UTF-16, Latin-1 or Windows-1251, with LF endings and no BOM. */
export const decodeSource = (bytes: Uint8Array): string =>
  decodeBytes(bytes).replace(/\r\n?/g, "\n");
