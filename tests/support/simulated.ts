// SIMULATED: starts a program on Linux that is told it is on another OS. Its real FFI
// loads a C library that follows that OS's documented contracts.

import { writeFileSync } from "node:fs";
import { ROOT } from "../../scripts/toolchain.ts";
import { built, compileC, PROGRAMS, puppetScript } from "./programs.ts";

export const SYSTEMS = {
  darwin: {
    library: "/usr/lib/libSystem.B.dylib",
    cwd: -2,
    source: "_NSGetExecutablePath",
    byPid: "proc_pidpath",
  },
  freebsd: { library: "libc.so.7", cwd: -100, source: "sysctl", byPid: "sysctl" },
  dragonfly: { library: "libc.so.8", cwd: -328243, source: "sysctl", byPid: "sysctl" },
  netbsd: { library: "libc.so.12", cwd: -100, source: "sysctl", byPid: "sysctl" },
  openbsd: { library: "libc.so", cwd: -100, source: "argv" },
  haiku: { library: "libroot.so", cwd: -100, source: "argv" },
  sunos: { library: "libc.so.1", cwd: -3041965, source: "procfs", byPid: "procfs" },
  serenity: { library: "libc.so", cwd: -100, source: "procfs", byPid: "procfs" },
};

export const WITH_FFI = [PROGRAMS.deno, PROGRAMS.bun, PROGRAMS.node];

/** Builds the C library of `os`. */
export function simulatedLibc(os) {
  const flags = [
    `-D${os.toUpperCase()}`,
    "-shared",
    "-fPIC",
    "-fsemantic-interposition",
    `-Wl,-soname,${SYSTEMS[os].library}`,
  ];
  return compileC(`${os}.so`, "simulated_libc.c", ...flags);
}

/** Starts the program as if on `os`, with `bound` as the library on its FFI backend. */
export async function startOn(os, { program, start }, command = [program.binary()], env = {}) {
  const main = built(`${os}.mjs`, (path) =>
    writeFileSync(
      path,
      `
      if (globalThis.Deno) Object.defineProperty(Deno, "build", { value: { ...Deno.build, os: "${
        os === "sunos" ? "illumos" : os
      }" } });
      else Object.defineProperty(process, "platform", { value: "${os}" });
      ${
        os === "darwin"
          ? `if (!globalThis.Deno) await import("${ROOT}/tests/support/darwin_fs.mjs");`
          : ""
      }
      globalThis.entry = import.meta.url;
      await import("${puppetScript()}");`,
    ));
  // dlopen finds a loaded library by its soname. With glibc first, it overrides nothing.
  const app = await start(command, {
    args: program.args().with(-1, main),
    env: { LD_PRELOAD: `libc.so.6 ${simulatedLibc(os)}`, ...env },
  });
  if (program.hasFfi) {
    await app.run((fs) =>
      void (globalThis.bound = fs.createFs(
        `${globalThis.Deno ? "deno" : globalThis.Bun ? "bun" : "node"}-ffi`,
      ))
    );
  }
  return app;
}
