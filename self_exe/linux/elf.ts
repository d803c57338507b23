/** Just enough of ELF to tell a program from a dynamic linker or a library. */

import type { ReadAt } from "../evidence.ts";

// From <elf.h>.
const MAGIC = 0x7f454c46;
const PT_LOAD = 1;
const PT_DYNAMIC = 2;
const PT_INTERP = 3;
const DT_DEBUG = 21;

/** No real table of headers or dynamic entries comes near this size. */
const MAX_TABLE_BYTES = 0x10000;

export interface Elf {
  /** Whether it asks for a dynamic linker. */
  readonly hasInterpreter: boolean;
  /** Whether it is linked dynamically or relocates itself. */
  readonly isDynamic: boolean;
  /**
   * The `DT_DEBUG` entry, which linkers give only to programs. It is zero in
   * the file, and the dynamic linker fills it in only for the program that it starts.
   */
  debugEntry(): number | undefined;
}

function view(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/**
 * Parses the ELF image that `read` starts at, which throws if it is cut short.
 *
 * @param layout Whether the image is a file, or is loaded into memory.
 */
export function parseElf(read: ReadAt, layout: "file" | "memory"): Elf | undefined {
  const header = view(read(0, 64));
  if (header.byteLength < 64 || header.getUint32(0) !== MAGIC) return undefined;
  const word = header.getUint8(4) === 2 ? 8 : 4;
  const little = header.getUint8(5) === 1;
  const wordAt = (data: DataView, at: number): number =>
    word === 8 ? Number(data.getBigUint64(at, little)) : data.getUint32(at, little);
  const table = (at: number, size: number): DataView =>
    view(read(at, Math.min(size, MAX_TABLE_BYTES)));

  const entrySize = header.getUint16(30 + 3 * word, little);
  const count = header.getUint16(32 + 3 * word, little);
  const headers = table(wordAt(header, 24 + word), entrySize * count);
  const segments = Array.from({ length: count }, (_, index) => {
    const at = index * entrySize;
    return {
      type: headers.getUint32(at, little),
      offset: wordAt(headers, at + word),
      address: wordAt(headers, at + 2 * word),
      size: wordAt(headers, at + 4 * word),
    };
  });
  const [first, dynamic, interpreter] = [PT_LOAD, PT_DYNAMIC, PT_INTERP]
    .map((type) => segments.find((segment) => segment.type === type));

  return {
    hasInterpreter: interpreter !== undefined,
    isDynamic: dynamic !== undefined,
    debugEntry() {
      if (!dynamic || !first) return undefined;
      const start = layout === "file"
        ? dynamic.offset
        : dynamic.address - first.address + first.offset;
      const entries = table(start, dynamic.size);
      for (let at = 0; at + 2 * word <= entries.byteLength; at += 2 * word) {
        if (wordAt(entries, at) === DT_DEBUG) return wordAt(entries, at + word);
      }
      return undefined;
    },
  };
}
