/**
 * A start through the dynamic linker, `ld.so ./app`, as on NixOS and Termux.
 * The kernel then takes the dynamic linker for the executable.
 */

import { attempt, explained, type Failure, isFailure, notFound } from "../../internal/core/mod.ts";
import { decodePath } from "../../internal/path/mod.ts";
import { reading } from "../evidence.ts";
import { parseElf } from "./elf.ts";

/** Whether a path has the name of glibc's, musl's or Android's dynamic linker. */
export function hasLinkerName(path: string): boolean {
  return /\/(ld(64|-[^/]*)?\.so[.\d]*|linker(64)?)( \(deleted\))?$/.test(path);
}

/** Whether a file that the kernel ran is a dynamic linker: a library that needs no other. */
export function isLinkerFile(file: string): boolean | Failure {
  return reading(file, (read) => {
    const elf = parseElf(read, "file");
    return elf !== undefined && !elf.hasInterpreter && elf.isDynamic &&
      elf.debugEntry() === undefined;
  });
}

/** {@linkcode isLinkerFile}, or by its name where the file cannot be read. */
export function isLinker(path: string): boolean {
  const byContent = isLinkerFile(path);
  return isFailure(byContent) ? hasLinkerName(path) : byContent;
}

/** The program that a dynamic linker started. */
export interface LoadedProgram {
  /** A link to its file, which acts as `/proc/PID/exe` does. */
  readonly link: string;
  /** The file's inode number. Following `link` to learn it needs the superuser. */
  readonly ino: bigint;
}

/** A line of `maps` for the start of a file, where its ELF header is. */
const FILE_START = /^0*([\da-f]+)-0*([\da-f]+) r\S+ 0+ \S+ ([1-9]\d*) /gm;

/**
 * Finds the program among the files that a process has mapped. Neither their
 * order nor `PT_INTERP`, which libc has too, picks it out; `DT_DEBUG` does.
 */
export function findLoadedProgram(proc: string): LoadedProgram | Failure {
  const maps = reading(`${proc}/maps`, (read) => {
    for (let size = 1 << 16;; size *= 4) {
      const bytes = read(0, size);
      if (bytes.length < size) return decodePath(bytes);
    }
  });
  if (isFailure(maps)) return maps;
  return reading(`${proc}/mem`, (read) => {
    for (const [, start, end, ino] of maps.matchAll(FILE_START)) {
      const base = parseInt(start!, 16);
      const entry = attempt(() =>
        parseElf((at, length) => read(base + at, length), "memory")?.debugEntry()
      );
      if (typeof entry === "number" && entry !== 0) {
        return { link: `${proc}/map_files/${start}-${end}`, ino: BigInt(ino!) };
      }
    }
    return notFound("a dynamic linker is running, and it has started no program");
  });
}

/** Adds to a failure that it keeps the program that the dynamic linker started from being found. */
export function behindLinker(failure: Failure): Failure {
  const reason = "the program was started through the dynamic linker and cannot be seen behind it";
  return explained(reason, failure);
}
