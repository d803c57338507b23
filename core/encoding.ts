/**
 * Lossless conversion between path bytes and strings. Both schemes are UTF-8
 * with an escape for what UTF-8 cannot say. On POSIX a stray byte becomes a
 * lone surrogate in U+DC80..U+DCFF (PEP 383). On Windows, where the lone
 * surrogate is the original, it becomes three bytes (WTF-8).
 */

const decoder = /* @__PURE__ */ new TextDecoder("utf-8", { ignoreBOM: true });
const encoder = /* @__PURE__ */ new TextEncoder();

/** The smallest code point that may take 2, 3 and 4 bytes. */
const SMALLEST = [0, 0, 0x80, 0x800, 0x10000];

/** The code point of the `length` bytes at `start`, or -1 if they are no such thing. */
function codePointAt(bytes: Uint8Array, start: number, length: number): number {
  let point = bytes[start]! & (0xff >> length);
  for (let i = start + 1; i < start + length; i++) {
    const byte = bytes[i] ?? 0;
    if ((byte & 0xc0) !== 0x80) return -1;
    point = point << 6 | byte & 0x3f;
  }
  return point >= SMALLEST[length]! && point <= 0x10ffff ? point : -1;
}

function decodeEscaping(bytes: Uint8Array, wtf8: boolean): string | undefined {
  let text = "";
  let previous = 0;
  for (let i = 0; i < bytes.length;) {
    const lead = bytes[i]!;
    let length = lead < 0xc0 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
    let point = lead < 0x80 ? lead : length > 1 ? codePointAt(bytes, i, length) : -1;
    if (wtf8) {
      // A surrogate pair has one spelling, of four bytes.
      const pairs = previous >> 10 === 0x36 && point >> 10 === 0x37;
      if (point < 0 || pairs) return undefined;
    } else if (point < 0 || point >> 11 === 0x1b) {
      point = 0xdc00 + lead;
      length = 1;
    }
    text += String.fromCodePoint(point);
    previous = point;
    i += length;
  }
  return text;
}

/** Bytes to text; `undefined` only for bytes that are not WTF-8. */
export function decode(bytes: Uint8Array, wtf8: boolean): string | undefined {
  try {
    const text = decoder.decode(bytes);
    if (!text.includes("\ufffd")) return text;
  } catch {
    // Some runtimes' TextDecoder refuses shared or resizable memory.
  }
  return decodeEscaping(bytes, wtf8);
}

/** Text to bytes; `undefined` only for a surrogate that stands for no byte. */
export function encode(text: string, wtf8: boolean): Uint8Array | undefined {
  if (text.isWellFormed()) return encoder.encode(text);
  const bytes = new Uint8Array(text.length * 3);
  let length = 0;
  // Splitting on a group leaves each lone surrogate at an odd index.
  for (const [index, part] of text.split(/(\p{Cs})/u).entries()) {
    const unit = part.charCodeAt(0);
    if (index % 2 === 0) {
      length += encoder.encodeInto(part, bytes.subarray(length)).written;
    } else if (wtf8) {
      bytes.set([0xed, 0x80 | unit >> 6 & 0x3f, 0x80 | unit & 0x3f], length);
      length += 3;
    } else if (unit >= 0xdc80 && unit <= 0xdcff) {
      bytes[length++] = unit & 0xff;
    } else {
      return undefined;
    }
  }
  return bytes.slice(0, length);
}

/**
 * Writes a POSIX path and its closing NUL to the front of `out`. Returns false
 * if they do not fit.
 */
export function writeCString(path: string | Uint8Array, out: Uint8Array): boolean {
  const { length } = path;
  if (length >= out.length) return false;
  if (typeof path !== "string") out.set(path);
  else if (!writeAscii(path, out)) return writeCString(encode(path, false)!, out);
  out[length] = 0;
  return true;
}

/** Writes `text` and says whether it was ASCII. As fast as `encodeInto`, which allocates its result. */
export function writeAscii(text: string, out: Uint8Array): boolean {
  let bits = 0;
  for (let i = 0; i < text.length; i++) bits |= out[i] = text.charCodeAt(i);
  return bits < 0x80;
}
