// Where the cache is, whom it trusts, and what becomes of it when a start goes wrong.

import { execFile, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { promisify } from "node:util";
import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { dirname } from "@std/path";
import { BUN, capture, ROOT, withTempDir } from "../../../scripts/toolchain.ts";
import { LINUX, test } from "../../support/harness.ts";
import { afterMounting, AS_USER, built, IS_ROOT } from "../../support/programs.ts";
import { put } from "../../support/shipping.ts";
import { needing } from "../../support/system_tools.ts";

const FILES = 300;

/** A compiled program that prints the path of its unpacked directory, or why there is none. */
const program = () =>
  built("unpacker", (path) => {
    const source = `${path}-source`;
    for (let i = 0; i < FILES; i++) put(`${source}/assets/${i}`, "x".repeat(4096));
    put(
      `${source}/main.ts`,
      `import { unpackAsset } from "${ROOT}/unpack/mod.ts";
      if (process.env.AS_OS) Object.defineProperty(process, "platform", { value: process.env.AS_OS });
      const location = new URL("./assets", import.meta.url);
      console.log(await unpackAsset(location).catch((error) => error.kind + ": " + error.message));`,
    );
    capture([BUN, "build", "--compile", "main.ts", "--asset=assets", `--outfile=${path}`], {
      cwd: source,
    });
  });

/** `start` runs the program with only these variables, and `TMPDIR`. */
function withHome(title, body, when = true) {
  test(title, () =>
    withTempDir((root) => {
      fs.chmodSync(root, 0o755);
      const [home, tmp] = [`${root}/home`, `${root}/tmp`];
      for (const directory of [home, tmp]) fs.mkdirSync(directory, { mode: 0o755 });
      fs.chmodSync(tmp, 0o1777);
      const start = (env, ...prefix) =>
        capture([...prefix, program()], { env: { PATH: process.env.PATH, TMPDIR: tmp, ...env } })
          .stdout.trim();
      return body({ root, home, tmp, start });
    }), LINUX && when);
}

const cacheOf = (copy) => dirname(dirname(copy));
const assertWhole = (copy) => assertEquals(fs.readdirSync(copy).length, FILES);

withHome(
  "the cache is the first of: the variable, the user's folder, the temporary one",
  (context) => {
    const { root, home: HOME, tmp, start } = context;
    const XDG_CACHE_HOME = `${root}/xdg`;
    assertEquals(
      cacheOf(start({ HOME, XDG_CACHE_HOME, WHENCE_CACHE_DIR: `${root}/a/b` })),
      `${root}/a/b`,
    );
    assertEquals(
      cacheOf(start({ HOME, XDG_CACHE_HOME, WHENCE_CACHE_DIR: "" })),
      `${root}/xdg/whence`,
    );
    assertEquals(cacheOf(start({ HOME, XDG_CACHE_HOME: "relative" })), `${HOME}/.cache/whence`);
    assertEquals(cacheOf(start({})), `${tmp}/whence-${process.getuid()}`);
    assertEquals(fs.statSync(`${HOME}/.cache/whence`).mode & 0o777, 0o700);
  },
);

withHome("simulated macOS: the cache is in ~/Library/Caches", ({ home, start }) => {
  assertEquals(cacheOf(start({ HOME: home, AS_OS: "darwin" })), `${home}/Library/Caches/whence`);
});

withHome(
  "a read-only home gives way, and where nothing serves the error has a remedy",
  (context) => {
    const { root, home, tmp, start } = context;
    fs.chmodSync(home, 0o555);
    assertMatch(cacheOf(start({ HOME: home }, ...AS_USER)), /\/tmp\/whence-\d+$/);
    const nowhere = { HOME: home, TMPDIR: home };
    assertMatch(start(nowhere, ...AS_USER), /^AccessDenied: .*set WHENCE_CACHE_DIR to a directory/);
    assertWhole(start({ ...nowhere, WHENCE_CACHE_DIR: `${tmp}/mine` }, ...AS_USER));
    put(`${root}/file`, "");
    assertMatch(start({ WHENCE_CACHE_DIR: `${root}/file` }), /^NotDir: .*is not a directory/);
  },
);

withHome(
  "a cache that others may write is not used, even if it has the entry",
  ({ home, tmp, start }) => {
    const cache = cacheOf(start({ HOME: home }));
    for (const [directory, mode] of [[cache, 0o720], [cache, 0o1777], [`${home}/.cache`, 0o777]]) {
      fs.chmodSync(directory, mode);
      assert(start({ HOME: home }).startsWith(tmp));
      if (directory === cache) {
        assertMatch(
          start({ WHENCE_CACHE_DIR: cache }),
          /^AccessDenied: .*may write/,
        );
      }
      fs.chmodSync(directory, 0o700);
    }
  },
);

withHome("under sudo with HOME kept, another user's cache is neither used nor made", (context) => {
  const { home, tmp, start } = context;
  fs.chownSync(home, 65534, 65534);
  assertEquals(cacheOf(start({ HOME: home })), `${tmp}/whence-0`);
  assertEquals(fs.readdirSync(home), []);
  assertEquals(cacheOf(start({ HOME: home }, ...AS_USER)), `${home}/.cache/whence`);
  assertEquals(cacheOf(start({ HOME: home })), `${tmp}/whence-0`);

  // That user gets to the name in the temporary directory first.
  fs.renameSync(`${tmp}/whence-0`, `${tmp}/moved`);
  for (const plant of [["mkdir"], ["ln", "-s", "moved"]]) {
    capture([...AS_USER, ...plant, `${tmp}/whence-0`]);
    assertStringIncludes(start({}), "whence-0 belongs to another user");
    capture(["rm", "-d", `${tmp}/whence-0`]);
  }
}, IS_ROOT);

withHome("eight first starts at once leave one whole copy", async ({ root }) => {
  const env = { WHENCE_CACHE_DIR: `${root}/cache` };
  const starts = Array.from({ length: 8 }, () => promisify(execFile)(program(), { env }));
  const copies = new Set((await Promise.all(starts)).map(({ stdout }) => stdout.trim()));
  assertEquals([copies.size, fs.readdirSync(`${root}/cache`).length], [1, 1]);
  assertWhole([...copies][0]);
});

needing(withHome, "strace")(
  "a start that is killed as it copies leaves no entry, and its draft goes later",
  (context) => {
    const { root, start } = context;
    const env = { WHENCE_CACHE_DIR: `${root}/cache` };
    const killAtRename = ["-f", "-o", "/dev/null", "-e", "inject=/^rename:error=EIO:signal=KILL"];
    const { signal } = spawnSync("strace", [...killAtRename, program()], {
      env: { ...process.env, ...env },
    });
    assertEquals(signal, "SIGKILL");
    const [draft, ...others] = fs.readdirSync(`${root}/cache`);
    assertEquals([draft.startsWith(".whence-draft-"), others], [true, []]);

    const copy = start(env);
    assertWhole(copy);
    assert(fs.existsSync(`${root}/cache/${draft}`));
    fs.rmSync(dirname(copy), { recursive: true });
    fs.utimesSync(`${root}/cache/${draft}`, 0, 0);
    assertWhole(start(env));
    assertEquals(fs.readdirSync(`${root}/cache`).length, 1);
  },
);

withHome("a full disk is a clear error, and leaves nothing", ({ home, start }) => {
  const small = afterMounting(`mount -t tmpfs -o size=256k,mode=700 none ${home}`);
  const thenList = ["sh", "-c", `"$0" && ls -A ${home}/cache`];
  assertMatch(
    start({ WHENCE_CACHE_DIR: `${home}/cache` }, ...small, ...thenList),
    /^SystemResources: .*disk is full.*WHENCE_CACHE_DIR.*\(ENOSPC\)$/,
  );
});

withHome(
  "an entry that a cleaner has thinned is mended, also by eight starts at once",
  async (context) => {
    const { root, start } = context;
    const env = { WHENCE_CACHE_DIR: `${root}/cache` };
    const copy = start(env);
    const inUse = fs.statSync(`${copy}/0`).ino;

    // systemd-tmpfiles puts back the times of a directory that it has cleaned.
    const { atime, mtime } = fs.statSync(copy);
    fs.rmSync(`${copy}/7`);
    fs.utimesSync(copy, atime, mtime);
    assertWhole(start(env));
    assertEquals(fs.statSync(`${copy}/0`).ino, inUse);

    capture(["find", `${root}/cache`, "-type", "f", "-delete"]);
    const starts = Array.from({ length: 8 }, () => promisify(execFile)(program(), { env }));
    await Promise.all(
      starts.map((started) => started.then(({ stdout }) => assertWhole(stdout.trim()))),
    );
    assertEquals(fs.readdirSync(`${root}/cache`).length, 1);
  },
);

withHome("a file that a program wrote in an entry is no damage", ({ root, start }) => {
  const env = { WHENCE_CACHE_DIR: `${root}/cache` };
  const copy = start(env);
  put(`${copy}/written`, "");
  // A draft would change the cache's time.
  fs.utimesSync(`${root}/cache`, 0, 0);
  assertEquals(start(env), copy);
  assertEquals([fs.statSync(`${root}/cache`).mtimeMs, fs.existsSync(`${copy}/written`)], [0, true]);
});
