/** Whether a file could start in the place of the running executable. */

import type { OpenFile } from "../backends/runtime.ts";
import { ARCH, type Failure, isFailure } from "../internal/core/mod.ts";
import { type NativeCode, readNativeCode } from "../internal/native/header.ts";
import { reading } from "../self_exe/evidence.ts";

const unfit = (reason: string): Failure => ({ code: "EINVAL", reason });

function describe({ os, cpus, libc }: NativeCode): string {
  return [os, cpus.join(" and ") || "on another processor", libc].filter(Boolean).join(" ");
}

function runsWhere(running: NativeCode, { os, cpus, libc }: NativeCode): boolean {
  // Deno has other names for the processors.
  const cpu = { x86_64: "x64", aarch64: "arm64" }[ARCH] ?? ARCH;
  const hasCpu = running.cpus.length === 0 ? cpus.length === 0 : cpus.includes(cpu);
  return os === running.os && hasCpu && (!libc || !running.libc || libc === running.libc);
}

/** Why `file`, of `size` bytes, is no executable for the system that `exe` runs on, if it is not. */
export function whyUnfit(file: OpenFile, size: number, exe: string): Failure | undefined {
  const code = readNativeCode(file.read);
  if (!code) {
    return unfit("it is not an executable; it may be an archive, or a server's error page");
  }
  if (size < code.leastSize) {
    return unfit(`it is cut short, at ${size} of at least ${code.leastSize} bytes`);
  }
  if (!code.isProgram) return unfit("it is a library, and not a program");

  const running = reading(
    exe,
    (read) => readNativeCode((buffer, position) => buffer.set(read(position, buffer.length))),
  );
  if (isFailure(running)) return running;
  if (!running || runsWhere(running, code)) return undefined;
  return unfit(`it is for ${describe(code)}, and this program is for ${describe(running)}`);
}
