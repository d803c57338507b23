// SIMULATED: these run on Linux. Each runtime is told that it is on another OS,
// and its real FFI loads a C library that follows that OS's documented contracts.

import { realpathSync, renameSync, rmSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { assertEquals, assertNotEquals } from "@std/assert";
import {
  built,
  compileC,
  denoWith,
  launcher,
  PROGRAMS,
  puppetScript,
  scenario,
} from "../../support/programs.ts";
import { link, plant } from "../../support/trees.ts";

const SYSTEMS = {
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

const WITH_FFI = [PROGRAMS.deno, PROGRAMS.bun, PROGRAMS.node];

/** Starts the program as if on `os`, with `bound` as the library on its FFI backend. */
async function startOn(os, { program, start }, command = [program.binary()], env = {}) {
  const { library } = SYSTEMS[os];
  const simulated = compileC(
    `${os}.so`,
    "simulated_libc.c",
    `-D${os.toUpperCase()}`,
    "-shared",
    "-fPIC",
    "-fsemantic-interposition",
    `-Wl,-soname,${library}`,
  );
  const main = built(`${os}.mjs`, (path) =>
    writeFileSync(
      path,
      `
      if (globalThis.Deno) Object.defineProperty(Deno, "build", { value: { ...Deno.build, os: "${
        os === "sunos" ? "illumos" : os
      }" } });
      else Object.defineProperty(process, "platform", { value: "${os}" });
      await import("${puppetScript()}");`,
    ));
  // dlopen finds a loaded library by its soname. With glibc first, it overrides nothing.
  const app = await start(command, {
    args: program.args().with(-1, main),
    env: { LD_PRELOAD: `libc.so.6 ${simulated}`, ...env },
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

const boundInfo = () => bound.selfExeInfo();

for (const [os, { cwd, source, byPid }] of Object.entries(SYSTEMS)) {
  scenario(
    `simulated ${os}: links and directories use its constants`,
    WITH_FFI,
    async (context) => {
      const { root } = context;
      const long = "t".repeat(4095);
      plant(root, {
        "d": "dir",
        "d/l": link("f\udcff"),
        "f": "file",
        "loop": link("loop"),
        "long": link(long),
        "to-d": link("d"),
      });
      const app = await startOn(os, context);
      const results = await app.run((fs) => {
        globalThis.dir = bound.openDir("to-d");
        return [
          fs.AT_FDCWD,
          bound.readLink("long"),
          dir.realPath(),
          bound.realPath("to-d/l", { missing: "last" }),
        ];
      });
      assertEquals(results, [cwd, long, `${root}/d`, `${root}/d/f\udcff`]);
      const causes = {
        "f": "NotLink",
        "to-d/": "NotLink",
        "f/x": "NotDir",
        "gone": "FileNotFound",
        "loop/x": "SymLinkLoop",
        ["n".repeat(256)]: "NameTooLong",
      };
      for (const [path, kind] of Object.entries(causes)) {
        await app.assertFails(kind, "read link", (_fs, path) => bound.readLink(path), path);
      }
      await app.assertFails("BadFileDescriptor", "read link", () => bound.readLinkAt(9999, "l"));
      renameSync(`${root}/d`, `${root}/moved`);
      assertEquals(
        await app.run(() => dir.readLink("l")),
        "f\udcff",
      );
      await app.assertFails("Unsupported", "moved", () => dir.realPath());
    },
  );

  scenario(`simulated ${os}: the executable is found by ${source}`, WITH_FFI, async (context) => {
    const { root, install } = context;
    const path = install("pkg/app");
    plant(root, { "bin": "dir", "bin/tool": link("../pkg/app") });
    const app = await startOn(os, context, ["env", `PATH=${root}/bin`, "tool"]);
    assertEquals(await app.run(boundInfo), { path, state: "present", source });
    await app.assertExe(path, "present");
    assertEquals(await app.call("selfExeLaunchPath"), `${root}/bin/tool`);
    assertEquals(await app.openedInode(), statSync(path).ino);
    const ask = (_fs, pid) => bound.processExeInfo(pid);
    if (!byPid) return app.assertFails("Unsupported", "has no way", ask, process.pid);
    assertEquals(await app.run(ask, process.pid), {
      path: process.execPath,
      state: "unknown",
      source: byPid,
    });
    await app.assertFails("FileNotFound", "no such process", ask, 2 ** 30);
  });
}

for (const os of ["darwin", "freebsd", "dragonfly", "netbsd"]) {
  scenario(`simulated ${os}: a short buffer is grown`, WITH_FFI, async (context) => {
    const path = context.install();
    const app = await startOn(os, context, ["env", "/".repeat(2000) + path], {
      SIMULATED_PADDING: "2000",
    });
    assertEquals(await app.run(boundInfo), { path, state: "present", source: SYSTEMS[os].source });
  });
}

for (const os of ["darwin", "freebsd"]) {
  scenario(
    `simulated ${os}: a renamed binary is followed, and a new link target is not`,
    WITH_FFI,
    async (context) => {
      const { root, install } = context;
      const path = install("1.0/app");
      install("2.0/app");
      symlinkSync("1.0", `${root}/current`);
      const app = await startOn(os, context, [`${root}/current/app`]);
      rmSync(`${root}/current`);
      symlinkSync("2.0", `${root}/current`);
      assertEquals(await app.call("selfExePath"), path);
      renameSync(path, `${path}.old`);
      assertEquals(await app.call("selfExePath"), `${path}.old`);
    },
  );

  scenario(
    `simulated ${os}: a replaced binary keeps its path, and is not opened`,
    WITH_FFI,
    async (context) => {
      const path = context.install();
      const app = await startOn(os, context, [path]);
      await app.assertExe(path, "present");
      renameSync(context.install("new"), path);
      assertEquals(await app.call("selfExePath"), path);
      assertNotEquals((await app.call("selfExeInfo")).state, "present");
      await app.assertFails("FileNotFound", "replaced", "openSelfExe");
    },
  );

  scenario(`simulated ${os}: without FFI, the runtime's own path is checked`, [
    denoWith("--allow-read"),
    PROGRAMS.node20,
  ], async (context) => {
    const { root, program } = context;
    plant(root, { "d": "dir", "d/l": link("t") });
    const app = await startOn(os, context);
    assertEquals(await app.call("selfExeInfo"), {
      path: realpathSync(program.binary()),
      state: "present",
      source: "runtime",
    });
    await app.assertFails("Unsupported", "needs FFI", "processExeInfo", 1);
    assertEquals(await app.run((fs) => (globalThis.dir = fs.openDir("d")).readLink("l")), "t");
    renameSync(`${root}/d`, `${root}/moved`);
    await app.assertFails("Unsupported", "moved", () => dir.readLink("l"));
  });
}

scenario("simulated openbsd: a forged argv[0] is an error", WITH_FFI, async (context) => {
  const app = await startOn("openbsd", context, [
    launcher(),
    "argv0",
    "sh",
    context.program.binary(),
  ]);
  await app.assertFails("FileNotFound", "does not lead to it", "selfExePath");
});
