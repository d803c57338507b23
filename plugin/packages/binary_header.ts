/** Reads from a file's own header which system its native code is for. */

import { Buffer } from "node:buffer";
import { closeSync, openSync, readSync } from "node:fs";

/** By the names that a package.json uses. */
export interface NativeCode {
  readonly os: string;
  /** A Mach-O file may be for several. It is empty for a processor that Bun does not run on. */
  readonly cpus: string[];
  /** Absent unless it is for Linux, and needs one libc. */
  readonly libc?: string;
}

type ReadBytes = (offset: number, length: number) => Buffer;

/** How ELF, Mach-O and PE number each processor. */
const CPUS: Record<number, string> = {
  0x3e: "x64",
  0xb7: "arm64",
  0x01000007: "x64",
  0x0100000c: "arm64",
  0x8664: "x64",
  0xaa64: "arm64",
};

const cpusOf = (...numbers: number[]): string[] => numbers.flatMap((number) => CPUS[number] ?? []);

/** From elf.h. */
const PT_LOAD = 1;
const PT_DYNAMIC = 2;
const PT_NOTE = 4;
const DT_NEEDED = 1;
const DT_STRTAB = 5;
const ELFOSABI_FREEBSD = 9;

interface Segment {
  readonly type: number;
  readonly offset: number;
  readonly address: number;
  readonly size: number;
}

const wordAt = (bytes: Buffer, offset: number): number => Number(bytes.readBigUInt64LE(offset));

function segmentsOf(read: ReadBytes): Segment[] {
  const header = read(0, 64);
  return Array.from({ length: header.readUInt16LE(56) }, (_, index) => {
    const bytes = read(wordAt(header, 32) + index * header.readUInt16LE(54), 56);
    const [offset, address, size] = [wordAt(bytes, 8), wordAt(bytes, 16), wordAt(bytes, 32)];
    return { type: bytes.readUInt32LE(0), offset, address, size };
  });
}

/** The names of the shared libraries that an ELF file needs. */
function librariesOf(read: ReadBytes, segments: Segment[]): string[] {
  const dynamic = segments.find(({ type }) => type === PT_DYNAMIC);
  if (!dynamic) return [];
  const table = read(dynamic.offset, dynamic.size);
  const needed: number[] = [];
  let strings = 0;
  for (let at = 0; at + 16 <= table.length; at += 16) {
    if (wordAt(table, at) === DT_NEEDED) needed.push(wordAt(table, at + 8));
    if (wordAt(table, at) === DT_STRTAB) strings = wordAt(table, at + 8);
  }
  const holder = segments.find(({ type, address, size }) =>
    type === PT_LOAD && address <= strings && strings < address + size
  );
  if (!holder) return [];
  const start = strings - holder.address + holder.offset;
  return needed.map((name) => read(start + name, 64).toString("latin1").split("\0")[0]!);
}

function elfCodeOf(read: ReadBytes): NativeCode {
  const header = read(0, 64);
  const cpus = cpusOf(header.readUInt16LE(18));
  // Only those two processors are known to have the 64-bit, little-endian layout.
  if (cpus.length === 0) return { os: "linux", cpus };
  const segments = segmentsOf(read);
  const libraries = librariesOf(read, segments);
  const hasNote = (name: string): boolean =>
    segments.some(({ type, offset, size }) =>
      type === PT_NOTE && read(offset, size).includes(name)
    );

  if (hasNote("Android\0")) return { os: "android", cpus };
  if (header[7] === ELFOSABI_FREEBSD || hasNote("FreeBSD\0")) return { os: "freebsd", cpus };
  if (libraries.includes("libc.so.6")) return { os: "linux", cpus, libc: "glibc" };
  const isMusl = libraries.some((name) => name === "libc.so" || name.startsWith("libc.musl-"));
  return { os: "linux", cpus, libc: isMusl ? "musl" : undefined };
}

function codeOf(read: ReadBytes): NativeCode | undefined {
  const header = read(0, 4096);
  const magic = header.readUInt32BE(0);
  if (magic === 0x7f454c46) return elfCodeOf(read);
  if (magic === 0xcffaedfe) return { os: "darwin", cpus: cpusOf(header.readUInt32LE(4)) };
  // A Java class starts as a Mach-O file for several processors does, but with a larger number.
  const count = header.readUInt32BE(4);
  if (magic === 0xcafebabe && count < 32) {
    const numbers = Array.from(
      { length: count },
      (_, index) => header.readUInt32BE(8 + 20 * index),
    );
    return { os: "darwin", cpus: cpusOf(...numbers) };
  }
  if (header.toString("latin1", 0, 2) !== "MZ") return undefined;
  return { os: "win32", cpus: cpusOf(read(header.readUInt32LE(60) + 4, 2).readUInt16LE(0)) };
}

/** No part of a header that is needed here is longer, whatever a damaged file may claim. */
const LONGEST_READ = 1 << 16;

/** `undefined` for a file that is not ELF, Mach-O or PE. */
export function nativeCodeOf(file: string): NativeCode | undefined {
  const fd = openSync(file, "r");
  try {
    return codeOf((offset, length) => {
      // What lies past the end of the file reads as zeros.
      const bytes = Buffer.alloc(Math.min(length, LONGEST_READ));
      if (Number.isSafeInteger(offset)) readSync(fd, bytes, 0, bytes.length, offset);
      return bytes;
    });
  } finally {
    closeSync(fd);
  }
}
