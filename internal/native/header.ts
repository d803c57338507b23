/** Reads from a file's own header which system its native code is for. It imports nothing. */

/** By the names that a package.json uses. */
export interface NativeCode {
  readonly os: string;
  /** A Mach-O file may be for several. It is empty for a processor that Bun does not run on. */
  readonly cpus: string[];
  /** Absent unless it is for Linux, and needs one libc. */
  readonly libc?: string;
  /** False for a library, or an object file. */
  readonly isProgram: boolean;
  /** The file is cut short if it has fewer bytes than this. */
  readonly leastSize: number;
}

/** Reads into `buffer` from a position. What lies past the end of the file is left as it is. */
export type ReadInto = (buffer: Uint8Array, position: number) => unknown;

type ReadView = (offset: number, length: number) => DataView;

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

// These are little-endian, as the formats are on those processors.
const u16 = (view: DataView, offset: number): number => view.getUint16(offset, true);
const u32 = (view: DataView, offset: number): number => view.getUint32(offset, true);
const u64 = (view: DataView, offset: number): number => Number(view.getBigUint64(offset, true));

const latin1Of = (view: DataView): string => String.fromCharCode(...new Uint8Array(view.buffer));

/** No table in a real header has more entries, whatever a damaged file may claim. */
const MOST_ENTRIES = 256;

function tableOf<T>(count: number, entryAt: (index: number) => T): T[] {
  return Array.from({ length: Math.min(count, MOST_ENTRIES) }, (_, index) => entryAt(index));
}

// From <elf.h>.
const PT_LOAD = 1;
const PT_DYNAMIC = 2;
const PT_NOTE = 4;
const DT_NEEDED = 1;
const DT_STRTAB = 5;
const DT_SONAME = 14;
const ELFOSABI_FREEBSD = 9;

interface Segment {
  readonly type: number;
  readonly offset: number;
  readonly address: number;
  readonly size: number;
}

function segmentsOf(read: ReadView, header: DataView): Segment[] {
  return tableOf(u16(header, 56), (index) => {
    const entry = read(u64(header, 32) + index * u16(header, 54), 56);
    return {
      type: u32(entry, 0),
      offset: u64(entry, 8),
      address: u64(entry, 16),
      size: u64(entry, 32),
    };
  });
}

/** The tag and the value of each entry that an ELF file has for the dynamic linker. */
function dynamicEntriesOf(read: ReadView, segments: Segment[]): [number, number][] {
  const dynamic = segments.find(({ type }) => type === PT_DYNAMIC);
  if (!dynamic) return [];
  const table = read(dynamic.offset, dynamic.size);
  const count = Math.floor(table.byteLength / 16);
  return tableOf(count, (index) => [u64(table, index * 16), u64(table, index * 16 + 8)]);
}

/** The names of the shared libraries that an ELF file needs. */
function librariesOf(read: ReadView, segments: Segment[], entries: [number, number][]): string[] {
  const [, strings = 0] = entries.find(([tag]) => tag === DT_STRTAB) ?? [];
  const segment = segments.find(({ type, address, size }) =>
    type === PT_LOAD && address <= strings && strings < address + size
  );
  if (!segment) return [];
  const start = strings - segment.address + segment.offset;
  return entries.filter(([tag]) => tag === DT_NEEDED)
    .map(([, name]) => latin1Of(read(start + name, 64)).split("\0")[0]!);
}

function elfCodeOf(read: ReadView, header: DataView): NativeCode {
  const cpus = cpusOf(u16(header, 18));
  // Only those two processors are known to have the 64-bit, little-endian layout.
  if (cpus.length === 0) return { os: "linux", cpus, isProgram: true, leastSize: 0 };
  const segments = segmentsOf(read, header);
  const entries = dynamicEntriesOf(read, segments);
  const hasEntryPoint = u64(header, 24) !== 0;
  const endOfSections = u64(header, 40) + u16(header, 58) * u16(header, 60);
  const code = {
    cpus,
    isProgram: hasEntryPoint && !entries.some(([tag]) => tag === DT_SONAME),
    leastSize: Math.max(endOfSections, ...segments.map(({ offset, size }) => offset + size)),
  };
  const hasNote = (name: string): boolean =>
    segments.some(({ type, offset, size }) =>
      type === PT_NOTE && latin1Of(read(offset, size)).includes(name)
    );

  if (hasNote("Android\0")) return { ...code, os: "android" };
  if (header.getUint8(7) === ELFOSABI_FREEBSD || hasNote("FreeBSD\0")) {
    return { ...code, os: "freebsd" };
  }
  const libraries = librariesOf(read, segments, entries);
  if (libraries.includes("libc.so.6")) return { ...code, os: "linux", libc: "glibc" };
  const isMusl = libraries.some((name) => name === "libc.so" || name.startsWith("libc.musl-"));
  return { ...code, os: "linux", libc: isMusl ? "musl" : undefined };
}

// From <mach-o/loader.h>.
const MH_EXECUTE = 2;
const LC_SEGMENT_64 = 0x19;

function machCodeOf(read: ReadView, header: DataView): NativeCode {
  let next = 32;
  const ends = tableOf(u32(header, 16), () => {
    const command = read(next, 56);
    next += u32(command, 4);
    return u32(command, 0) === LC_SEGMENT_64 ? u64(command, 40) + u64(command, 48) : 0;
  });
  const isProgram = u32(header, 12) === MH_EXECUTE;
  return { os: "darwin", cpus: cpusOf(u32(header, 4)), isProgram, leastSize: Math.max(0, ...ends) };
}

/** A Mach-O file for several processors. Its own header is big-endian. */
function universalCodeOf(read: ReadView, count: number): NativeCode {
  const parts = tableOf(count, (index) => read(8 + 20 * index, 20));
  return {
    os: "darwin",
    cpus: cpusOf(...parts.map((part) => part.getUint32(0))),
    isProgram: parts.some((part) => u32(read(part.getUint32(8), 16), 12) === MH_EXECUTE),
    leastSize: Math.max(0, ...parts.map((part) => part.getUint32(8) + part.getUint32(12))),
  };
}

// From <winnt.h>.
const IMAGE_FILE_DLL = 0x2000;

function windowsCodeOf(read: ReadView, start: number): NativeCode {
  const header = read(start, 24);
  const ends = tableOf(u16(header, 6), (index) => {
    const section = read(start + 24 + u16(header, 20) + 40 * index, 40);
    return u32(section, 20) + u32(section, 16);
  });
  const isProgram = (u16(header, 22) & IMAGE_FILE_DLL) === 0;
  return { os: "win32", cpus: cpusOf(u16(header, 4)), isProgram, leastSize: Math.max(0, ...ends) };
}

/** No part of a header that is needed here is longer. */
const LONGEST_READ = 1 << 14;

/** `undefined` for a file that is not ELF, Mach-O or PE. */
export function readNativeCode(readInto: ReadInto): NativeCode | undefined {
  const read: ReadView = (offset, length) => {
    const bytes = new Uint8Array(Math.min(length, LONGEST_READ));
    if (Number.isSafeInteger(offset)) readInto(bytes, offset);
    return new DataView(bytes.buffer);
  };
  const header = read(0, 64);
  const magic = header.getUint32(0);
  if (magic === 0x7f454c46) return elfCodeOf(read, header);
  if (magic === 0xcffaedfe) return machCodeOf(read, header);
  // A Java class starts as a universal Mach-O file does, but with a larger number after that.
  const count = header.getUint32(4);
  if (magic === 0xcafebabe && count < 32) return universalCodeOf(read, count);
  return magic >>> 16 === 0x4d5a ? windowsCodeOf(read, u32(header, 60)) : undefined;
}
