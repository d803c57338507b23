// SIMULATED: see ../../support/simulated.ts.

import {
  chmodSync,
  copyFileSync,
  existsSync,
  linkSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { assert, assertEquals, assertNotEquals } from "@std/assert";
import { compileC, denoWith, launcher, PROGRAMS, scenario } from "../../support/programs.ts";
import { startOn, SYSTEMS, WITH_FFI } from "../../support/simulated.ts";
import { link, plant, quote, shell } from "../../support/trees.ts";
import { needing } from "../../support/system_tools.ts";

const boundInfo = () => bound.selfExeInfo();

for (const [os, { cwd, source, byPid }] of Object.entries(SYSTEMS)) {
  needing(scenario, "cc")(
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

  needing(scenario, "cc")(
    `simulated ${os}: the executable is found by ${source}`,
    WITH_FFI,
    async (context) => {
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
    },
  );
}

for (const os of ["darwin", "freebsd", "dragonfly", "netbsd"]) {
  needing(scenario, "cc")(`simulated ${os}: a short buffer is grown`, WITH_FFI, async (context) => {
    const path = context.install();
    const app = await startOn(os, context, ["env", "/".repeat(2000) + path], {
      SIMULATED_PADDING: "2000",
    });
    assertEquals(await app.run(boundInfo), { path, state: "present", source: SYSTEMS[os].source });
  });
}

for (const os of ["darwin", "freebsd"]) {
  needing(scenario, "cc")(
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

  needing(scenario, "cc")(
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

  needing(scenario, "cc")(`simulated ${os}: without FFI, the runtime's own path is checked`, [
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

needing(scenario, "cc")(
  "simulated openbsd: a forged argv[0] is an error",
  WITH_FFI,
  async (context) => {
    const app = await startOn("openbsd", context, [
      launcher(),
      "argv0",
      "sh",
      context.program.binary(),
    ]);
    await app.assertFails("FileNotFound", "does not lead to it", "selfExePath");
  },
);

/** Asks a new Worker for the state, and for the inode of what it can open. */
function askWorker(_fs, file) {
  const { Worker } = process.getBuiltinModule("worker_threads");
  process.getBuiltinModule("fs").writeFileSync(
    file,
    `
    globalThis.inWorker = true;
    await import("${entry}");
    process.getBuiltinModule("worker_threads").parentPort.postMessage([
      outcome(() => whence.selfExeInfo().state),
      outcome(() => process.getBuiltinModule("fs").fstatSync(whence.openSelfExe().fd).ino),
    ]);`,
  );
  return new Promise((resolve, reject) =>
    new Worker(file).once("message", resolve).once("error", reject)
  );
}

for (const os of ["darwin", "freebsd", "netbsd", "openbsd"]) {
  needing(scenario, "cc")(
    `simulated ${os}: a new Worker never opens a replacement`,
    WITH_FFI,
    async (context) => {
      const path = context.install("pkg/app");
      const { ino } = statSync(path);
      const app = await startOn(os, context, [path]);
      const ask = () => app.run(askWorker, `${context.root}/worker.mjs`);
      const canTell = context.program === PROGRAMS.node || ["darwin", "freebsd"].includes(os);
      assertEquals(await ask(), canTell ? ["present", ino] : ["unknown", "ENOENT"]);
      renameSync(context.install("pkg/new"), path);
      const [state, opened] = await ask();
      assertNotEquals(state, "present");
      assertEquals(opened, "ENOENT");
    },
  );
}

for (const os of ["darwin", "freebsd", "openbsd"]) {
  needing(scenario, "cc")(
    `simulated ${os}: a change to metadata alone leaves the binary open to read`,
    WITH_FFI,
    async (context) => {
      const path = context.install("pkg/app");
      const app = await startOn(os, context, [path]);
      // Deno's change times are in whole seconds.
      await new Promise((resolve) => setTimeout(resolve, 1010 - Date.now() % 1000));
      linkSync(path, `${context.root}/backup`);
      rmSync(`${context.root}/backup`);
      chmodSync(path, 0o750);
      await app.assertExe(path, "present");
      assertEquals(await app.openedInode(), statSync(path).ino);
    },
  );
}

needing(scenario, "cc")(
  "simulated darwin: an older directory put in the binary's place is noticed",
  [
    denoWith("--allow-read"),
    PROGRAMS.node20,
  ],
  async (context) => {
    const [path] = ["live", "old"].map((name) => context.install(`${name}/bin/app`));
    const app = await startOn("darwin", context, [path]);
    const { ino } = statSync(path);
    shell(`cd ${quote(context.root)}; mv live away; mv old live`);
    // Deno's own path comes from Linux here, which follows the rename.
    const opened = await app.run((fs) =>
      outcome(() => process.getBuiltinModule("fs").fstatSync(fs.openSelfExe().fd).ino)
    );
    assert(opened === "ENOENT" || opened === ino, `It opened ${opened}`);
  },
);

needing(scenario, "cc")(
  "simulated darwin: every form takes its spelling from the system's realpath",
  [
    PROGRAMS.node20,
  ],
  async (context) => {
    // This realpath composes accents, as a disk that holds the composed name would have it.
    plant(context.root, { "cafe\u0301": "dir", "caf\u00e9": "dir" });
    const app = await startOn("darwin", context);
    const answers = await app.run(async (fs, name) => {
      const { realpath, realpathSync } = process.getBuiltinModule("fs");
      const { native } = realpathSync;
      realpathSync.native = (path) => native(path).normalize();
      realpath.native = (path, callback) => callback(null, realpathSync.native(path));
      const forms = [fs, fs.openDir("."), fs.openRoot(".")].map((from) => from.realPath(name));
      return [...forms, ...fs.realPaths([name]), await fs.promises.realPath(name)];
    }, "cafe\u0301");
    assertEquals(new Set(answers), new Set([`${context.root}/caf\u00e9`]));
  },
);

needing(scenario, "cc")(
  "code is never loaded from the working directory",
  [PROGRAMS.bun],
  async (context) => {
    const { root, start, program } = context;
    plant(root, { "l": link("target") });
    for (const name of ["libc.so", "libc.so.6", "libc.so.12"]) {
      copyFileSync(
        compileC("planted.so", "planted_library.c", "-shared", "-fPIC"),
        `${root}/${name}`,
      );
    }
    const library = `import("${context.program.args()[0]}")`;
    const programs = {
      // SIMULATED: a C function is missing, as Bun is asked for one more than there is.
      missingFunction: `const ffi = process.getBuiltinModule("bun:ffi"), { dlopen } = ffi;
      ffi.dlopen = (name, symbols) => dlopen(name, "statx" in symbols ? { ...symbols, absent: {} } : symbols);`,
      // SIMULATED: the library itself is missing, as this is no NetBSD.
      missingLibrary: 'Object.defineProperty(process, "platform", { value: "netbsd" });',
    };
    for (const [name, code] of Object.entries(programs)) {
      writeFileSync(`${root}/${name}.mjs`, `${code} await ${library};`);
      const app = await start([program.binary()], { args: [`${name}.mjs`] });
      assertEquals(await app.run((fs) => [fs.readLink("l"), fs.openDir(".").realPath()]), [
        "target",
        root,
      ]);
      assert(!existsSync(`${root}/loaded`), name);
    }
  },
);
