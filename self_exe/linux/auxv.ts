/** Linux's auxiliary vector, where the kernel notes the path given to `execve`. */

import type { SystemBackend } from "../../backends/backend.ts";
import { declare } from "../../backends/libc/binding.ts";
import { ARCH, isFailure, MAX_PATH_BYTES } from "../../internal/core/mod.ts";
import { decodeCString } from "../../internal/path/mod.ts";
import { type ReadAt, reading } from "../evidence.ts";

// From <elf.h>.
const AT_BASE = 7;
const AT_RANDOM = 25;
const AT_EXECFN = 31;

/** More than the size of the vector. */
const SPAN = 1024;

const bindAuxv = /* @__PURE__ */ declare({
  getauxval: ["pointer", "size"],
  strncpy: ["pointer", "bytes", "pointer", "size"],
});

/** Finds a value greater than `above` that follows the word `type`, looking at every `step`th word. */
function entryIn(bytes: Uint8Array, type: number, step: number, above = 0): number | undefined {
  const Words = ARCH.includes("64") || ARCH === "s390x" ? BigUint64Array : Uint32Array;
  const words = new Words(bytes.buffer as ArrayBuffer);
  for (let i = 0; i + 1 < words.length; i += step) {
    if (Number(words[i]) === type && Number(words[i + 1]) > above) return Number(words[i + 1]);
  }
  return undefined;
}

/** An entry of the kernel's copy of the vector, if it can be read and is not zero. */
function kernelEntry(type: number): number | undefined {
  const value = reading("/proc/self/auxv", (read) => entryIn(read(0, SPAN), type, 2));
  return isFailure(value) ? undefined : value;
}

/**
 * Whether the kernel loaded a dynamic linker for this process. If so, the executable is not itself
 * a dynamic linker.
 */
export function hasInterpreter(): boolean {
  return kernelEntry(AT_BASE) !== undefined;
}

/**
 * `AT_EXECFN`, read through /proc. The kernel's copy of the vector would name
 * a dynamic linker. glibc's dynamic linker corrects the one on the stack, which lies just
 * below the bytes that `AT_RANDOM` points to.
 */
export function execNameFromProc(): string | undefined {
  const random = kernelEntry(AT_RANDOM);
  if (!random) return undefined;
  const name = reading("/proc/self/mem", (read) => {
    const address = entryIn(read(random - random % 8 - SPAN, SPAN), AT_EXECFN, 1, random);
    return address && readCString(read, address);
  });
  return typeof name === "string" ? name : undefined;
}

/** Reads page by page, as the stack ends just after the string. */
function readCString(read: ReadAt, address: number): string {
  const bytes: number[] = [];
  for (
    let at = address;
    !bytes.includes(0) && at < address + MAX_PATH_BYTES;
    at += 4096 - at % 4096
  ) {
    bytes.push(...read(at, 4096 - at % 4096));
  }
  return decodeCString(Uint8Array.from(bytes));
}

// Addresses that are read from memory are passed as integers, as each runtime has its own form of pointer.
const bindLinkMap = /* @__PURE__ */ declare({
  dlopen: ["pointer", "pointer", "int"],
  dlinfo: ["int", "pointer", "int", "bytes"],
  memcpy: ["pointer", "bytes", "size", "size"],
  strncpy: ["pointer", "bytes", "size", "size"],
});

// From <dlfcn.h>.
const RTLD_LAZY = 1;
const RTLD_DI_LINKMAP = 2;

/** Copies a C string. The last byte stays zero, so the copy always ends in a NUL. */
function copied(copy: (to: Uint8Array, size: bigint) => unknown): string {
  const bytes = new Uint8Array(MAX_PATH_BYTES + 1);
  copy(bytes, BigInt(MAX_PATH_BYTES));
  return decodeCString(bytes);
}

/** musl's dynamic linker leaves `AT_EXECFN` naming itself, and puts the path that it was given in the program's `link_map`. */
function nameInLinkMap(backend: SystemBackend): string | undefined {
  const libc = ARCH.includes("64") ? bindLinkMap(backend.ffi?.()) : undefined;
  const words = new BigUint64Array(2);
  if (!libc || libc.dlinfo(libc.dlopen(null, RTLD_LAZY), RTLD_DI_LINKMAP, words) !== 0) {
    return undefined;
  }
  libc.memcpy(words, words[0]!, 16n); // `l_addr` and `l_name`
  return copied((to, size) => libc.strncpy(to, words[1]!, size)) || undefined;
}

/** The path that the program was run by, and whether the kernel started a dynamic linker, asked of libc. */
export function execNameFromLibc(
  backend: SystemBackend,
): { name: string; behindLinker: boolean } | undefined {
  const libc = bindAuxv(backend.ffi?.());
  const pointer = libc?.getauxval(BigInt(AT_EXECFN));
  if (!libc || !pointer) return undefined;
  const name = copied((to, size) => libc.strncpy(to, pointer, size));
  const behindLinker = !libc.getauxval(BigInt(AT_BASE));
  return { name: behindLinker && nameInLinkMap(backend) || name, behindLinker };
}
