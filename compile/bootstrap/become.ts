/** Hands this process over to another program, with its streams, signals, IPC channel and exit status. */

import { nodeFs } from "../../unpack/cache_place.ts";
import { LINUX, PLATFORM, WINDOWS } from "../../internal/core/platform.ts";

export interface NextProgram {
  readonly path: string;
  /** With `argv[0]`. */
  readonly argv: string[];
  /** Variables to add. */
  readonly env: Record<string, string>;
  readonly cwd?: string;
}

interface ExecCalls {
  setenv(name: Uint8Array, value: Uint8Array, overwrite: number): number;
  execv(path: Uint8Array, argv: BigUint64Array): number;
  dup(fd: number): number;
  dup2(from: number, to: number): number;
  close(fd: number): number;
}

interface FfiOfBun {
  dlopen(library: string, symbols: object): { symbols: ExecCalls };
  ptr(bytes: Uint8Array): number;
}

const cString = (text: string): Uint8Array => new TextEncoder().encode(`${text}\0`);

/**
 * On Linux, Bun marks each descriptor that it inherits as close-on-exec, such as that of a shell's
 * `<(command)`. A copy does not have the mark. Bun's own descriptors have no file, and are left.
 */
function keepInherited(libc: ExecCalls): void {
  const fs = nodeFs();
  for (
    const fd of fs.existsSync("/proc/self/fd") ? fs.readdirSync("/proc/self/fd").map(Number) : []
  ) {
    // The descriptor of the listing itself has been closed by now.
    const copy = fd > 2 ? libc.dup(fd) : -1;
    if (copy < 0) continue;
    if (!fs.readlinkSync(`/proc/self/fd/${fd}`).startsWith("anon_inode:")) libc.dup2(copy, fd);
    libc.close(copy);
  }
}

/** `process.execve` would close the IPC channel, and Bun has taken its variable out of `process.env`. */
function execute({ path, argv, env, cwd }: NextProgram): never {
  const ffi = process.getBuiltinModule("bun:ffi") as FfiOfBun;
  const taking = (...args: string[]): object => ({ args, returns: "i32" });
  const libc = ffi.dlopen(PLATFORM.libc!, {
    setenv: taking("ptr", "ptr", "i32"),
    execv: taking("ptr", "ptr"),
    dup: taking("i32"),
    dup2: taking("i32", "i32"),
    close: taking("i32"),
  }).symbols;

  if (LINUX) keepInherited(libc);
  for (const [name, value] of Object.entries(env)) libc.setenv(cString(name), cString(value), 1);
  if (cwd) process.chdir(cwd);
  const strings = argv.map(cString);
  libc.execv(
    cString(path),
    BigUint64Array.from([...strings.map((bytes) => ffi.ptr(bytes)), 0], BigInt),
  );
  // Using the strings here also keeps their memory from being freed before the call.
  throw new Error(`Cannot start ${path} again, with ${strings.length} arguments`);
}

/** Windows cannot replace a process, so this one waits for a child, and passes on its messages. */
function standIn({ path, argv: [argv0, ...args], env, cwd }: NextProgram): void {
  const { spawn } = process.getBuiltinModule("node:child_process");
  const stdio = [0, 1, 2, ...process.send ? ["ipc" as const] : []];
  const child = spawn(path, args, { argv0, cwd, env: { ...process.env, ...env }, stdio });
  // The console sends these to the child too, which decides what they do.
  for (const signal of ["SIGINT", "SIGBREAK"] as const) process.on(signal, () => {});
  child.on("close", (status) => process.exit(status ?? 1));
  if (!process.send) return;
  child.on("message", (message) => process.send!(message));
  child.on("disconnect", () => process.connected && process.disconnect!());
  process.on("message", (message) => child.connected && child.send(message as object));
  process.on("disconnect", () => child.connected && child.disconnect());
}

export function become(next: NextProgram): void {
  if (WINDOWS) standIn(next);
  else execute(next);
}
