// Writes a source back in the encoding that it was read in.
import { decodeSource } from "../syntax/decode.js";

interface Codec {
  decode(bytes: Buffer): string;
  encode(text: string): Buffer;
}

function singleByte(encoding: string): Codec {
  const decode = (bytes: Uint8Array): string => new TextDecoder(encoding).decode(bytes);
  return {
    decode,
    encode(text) {
      const characters = decode(Uint8Array.from({ length: 256 }, (_, byte) => byte));
      return Buffer.from(Array.from(text, (character) => characters.indexOf(character)));
    },
  };
}

const CODECS: readonly Codec[] = [
  { decode: (bytes) => bytes.toString(), encode: (text) => Buffer.from(text) },
  { decode: (bytes) => bytes.toString("utf16le"), encode: (text) => Buffer.from(text, "utf16le") },
  {
    decode: (bytes) => new TextDecoder("utf-16be", { ignoreBOM: true }).decode(bytes),
    encode: (text) => Buffer.from(text, "utf16le").swap16(),
  },
  singleByte("latin1"),
  singleByte("windows-1251"),
];

/** The text with its byte-order mark and line ends, unless no encoding gives the bytes back. */
export function decodeExactly(
  bytes: Buffer,
): (Pick<Codec, "encode"> & { text: string }) | undefined {
  const wanted = decodeSource(bytes);
  for (const { decode, encode } of CODECS) {
    const text = decode(bytes);
    const plain = text.replace(/^\ufeff/, "").replace(/\r\n?/g, "\n");
    if (plain === wanted && encode(text).equals(bytes)) return { text, encode };
  }
  return undefined;
}
