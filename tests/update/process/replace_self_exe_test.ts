// A compiled program replaces itself. Whatever happens, it must then start, as the old version or the new.

import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import {
  assert,
  assertEquals,
  assertGreater,
  assertMatch,
  assertStringIncludes,
} from "@std/assert";
import { BUN, capture, DENO, NODE_20, withTempDir } from "../../../scripts/toolchain.ts";
import { project } from "../../support/consumer.ts";
import { LINUX, test } from "../../support/harness.ts";
import {
  afterMounting,
  AS_USER,
  buildSea,
  built,
  compileC,
  IS_ROOT,
} from "../../support/programs.ts";
import { needing } from "../../support/system_tools.ts";
import { slow } from "../../support/width.ts";

/** Prints its version. With arguments, it installs each in turn, and prints how that went. */
const programOf = (version) =>
  `import { rmSync } from "node:fs"; import { replaceSelfExe } from "@whence/fs/update";
  if (process.env.DELETE_SELF) rmSync(process.execPath);
  const paths = process.argv.slice(2);
  if (paths.length === 0) console.log("${version}");
  for (const path of paths) {
    try { replaceSelfExe(path); console.log("replaced"); }
    catch (error) { console.log(error.kind + ": " + error.message); }
  }`;

function sourceOf(version) {
  const path = `${project()}/update-${version}.mjs`;
  fs.writeFileSync(path, programOf(version));
  return path;
}

const compiled = (version) =>
  built(
    `update-${version}`,
    (path) => capture([BUN, "build", "--compile", sourceOf(version), `--outfile=${path}`]),
  );

/** The new version, as a download is: with no execute bit. */
const download = () =>
  built("download", (path) => {
    fs.copyFileSync(compiled("new"), path);
    fs.chmodSync(path, 0o444);
  });

const printed = (...command) => capture(command).stdout.trim();

function installed(title, body, when = true) {
  test(
    title,
    () =>
      withTempDir((root) => {
        fs.chmodSync(root, 0o755);
        fs.mkdirSync(`${root}/bin`);
        const app = `${root}/bin/app`;
        fs.copyFileSync(compiled("old"), app);
        const assertIs = (version) =>
          assertEquals([printed(app), fs.readdirSync(`${root}/bin`)], [version, ["app"]]);
        return body({ root, app, assertIs });
      }),
    when && LINUX,
    120_000,
  );
}

installed(
  "an update through a link keeps the link, the mode, the owner and the download",
  ({ root, app, assertIs }) => {
    fs.symlinkSync("bin/app", `${root}/tool`);
    if (IS_ROOT) fs.chownSync(app, 1234, 5678);
    fs.chmodSync(app, 0o2751);
    const factsOf = (path) => ["mode", "uid", "gid"].map((name) => fs.statSync(path)[name]);
    const before = [factsOf(app), factsOf(download())];
    // The second call finds the running file replaced already.
    assertEquals(printed(`${root}/tool`, download(), download()), "replaced\nreplaced");
    assertEquals([factsOf(app), factsOf(download())], before);
    assertEquals(fs.readlinkSync(`${root}/tool`), "bin/app");
    assertIs("new");
  },
);

installed("the new version may be on another file system", ({ root, app, assertIs }) => {
  const mounted = afterMounting(
    `mkdir ${root}/other && mount -t tmpfs none ${root}/other && cp ${download()} ${root}/other`,
  );
  assertEquals(printed(...mounted, app, `${root}/other/download`), "replaced");
  assertIs("new");
});

installed("a user who may not write the folder is told which it is", ({ root, app, assertIs }) => {
  fs.chmodSync(`${root}/bin`, 0o555);
  assertMatch(
    printed(...AS_USER, app, download()),
    new RegExp(`^AccessDenied: .*the folder ${root}/bin may not be written`),
  );
  fs.chmodSync(`${root}/bin`, 0o755);
  assertIs("old");
});

installed("a full disk leaves the old version, and nothing else", ({ root, app }) => {
  const size = Math.round(fs.statSync(app).size * 1.2);
  const small = afterMounting(
    `mount -t tmpfs -o size=${size} none ${root}/bin && cp ${compiled("old")} ${app}`,
  );
  const script = `${app} ${download()}; ${app}; ls -A ${root}/bin`;
  assertMatch(
    printed(...small, "sh", "-c", script),
    /^SystemResources: .*no space left.*\nold\napp$/,
  );
});

needing(installed, "cc")(
  "what is no whole executable of this system is refused",
  ({ root, app, assertIs }) => {
    const start = Buffer.alloc(1 << 20);
    const fd = fs.openSync(download());
    fs.readSync(fd, start);
    fs.closeSync(fd);
    const arm = fs.readFileSync(compileC("idle", "idle.c"));
    arm.writeUInt16LE(process.arch === "x64" ? 0xb7 : 0x3e, 18);
    const windows = Buffer.alloc(200);
    windows.write("MZ");
    windows.writeUInt32LE(64, 60);
    windows.writeUInt16LE(0x8664, 68);
    const files = [
      ["<!DOCTYPE html><title>404</title>", "it is not an executable"],
      ["", "it is not an executable"],
      ["#!/bin/sh\n", "it is not an executable"],
      [Bun.gzipSync(start), "it may be an archive"],
      [start, "it is cut short, at 1048576 of at least"],
      [arm, "it is for linux (arm64|x64) glibc, and this program is for linux"],
      [windows, "it is for win32 x64"],
      [
        fs.readFileSync(compileC("planted.so", "planted_library.c", "-shared", "-fPIC")),
        "it is a library",
      ],
    ];
    for (const [index, [content]] of files.entries()) fs.writeFileSync(`${root}/${index}`, content);
    capture(["mkfifo", `${root}/fifo`]);
    const others = [root, `${root}/fifo`, `${root}/missing`];
    const lines = printed(app, ...files.map((_, index) => `${root}/${index}`), ...others).split(
      "\n",
    );
    for (const [index, [, why]] of files.entries()) {
      assertMatch(
        lines[index],
        new RegExp(`^BadPathName: .*${why}`),
      );
    }
    assertEquals(lines.slice(-3).map((line) => line.split(":")[0]), [
      "BadPathName",
      "BadPathName",
      "FileNotFound",
    ]);
    assertIs("old");
  },
);

installed("a program that has been deleted does not put itself back", ({ root, app }) => {
  assertMatch(
    printed("env", "DELETE_SELF=1", app, download()),
    /^FileNotFound: .*has been deleted/,
  );
  assertEquals(fs.readdirSync(`${root}/bin`), []);
});

test("a script may not replace its runtime", () => {
  for (const runtime of [[BUN], [NODE_20], [DENO, "run", "--no-lock", "-A"]]) {
    assertMatch(printed(...runtime, sourceOf("script"), "/missing"), /^Unsupported: .*is a script/);
  }
}, LINUX);

needing(installed, "strace")(
  "a kill at each step leaves the old version, and a later call tidies up",
  ({ root, app, assertIs }) => {
    for (const step of ["write:when=5", "fchown", "fchmod", "fsync", "rename,renameat,renameat2"]) {
      const [calls, when = "when=1"] = step.split(":");
      const flags = ["-qqo/dev/null", `--inject=${calls}:signal=KILL:${when}`];
      const { signal, stdout } = spawnSync("strace", [...flags, app, download()], {
        encoding: "utf8",
        timeout: 50_000,
      });
      assertEquals([signal, stdout, printed(app)], ["SIGKILL", "", "old"], step);
      // Each start has removed what the one before it left.
      assertEquals(fs.readdirSync(`${root}/bin`).length, 2, step);
    }
    assertEquals(printed(app, download()), "replaced");
    assertIs("new");
  },
);

installed(
  "two updates at once, while the program is started again and again",
  async ({ app, assertIs }) => {
    const updates = [0, 1].map(async () => {
      const child = spawn(app, [download(), download()], { timeout: 100_000 });
      const [output] = await Promise.all([child.stdout.toArray(), once(child, "close")]);
      return output.join("");
    });
    let results;
    Promise.all(updates).then((all) => results = all);
    let starts = 0;
    for (; !results; starts++) {
      const version = printed(app);
      assert(version === "old" || version === "new", version);
      await new Promise(setImmediate);
    }
    assertGreater(starts, 1);
    assertEquals(results, ["replaced\nreplaced\n", "replaced\nreplaced\n"]);
    assertIs("new");
  },
);

slow(installed)("a Node single executable replaces itself", ({ root, app, assertIs }) => {
  capture([BUN, "build", "--target=node", sourceOf("node"), `--outfile=${root}/sea.mjs`]);
  buildSea(`${root}/sea.mjs`, `${root}/sea`);
  fs.renameSync(`${root}/sea`, app);
  assertStringIncludes(printed(app, download()), "replaced");
  assertIs("new");
});
