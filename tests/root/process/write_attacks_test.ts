// A writable root against another process, a failing disk, other users and a sandbox.

import { spawnSync } from "node:child_process";
import {
  chmodSync,
  chownSync,
  existsSync,
  readdirSync,
  readFileSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { setTimeout } from "node:timers/promises";
import { assert, assertEquals, assertGreater, assertMatch } from "@std/assert";
import { BUN, capture, ROOT, withTempDir } from "../../../scripts/toolchain.ts";
import { LINUX, test } from "../../support/harness.ts";
import {
  afterMounting,
  AS_USER,
  denoWith,
  IS_ROOT,
  nodeWith,
  RUNTIMES,
  scenario,
  whileRacing,
} from "../../support/programs.ts";
import { link, plant, quote, shell } from "../../support/trees.ts";
import { needing } from "../../support/system_tools.ts";
import { slow } from "../../support/width.ts";

/** `d` is being swapped with a link to a directory outside, and `g` with one to a file there. */
async function writeInRace(fs, count) {
  const [root, seen] = [fs.openWritableRoot("public"), {}];
  const inEither = (call) => [() => call("d/f"), () => call("g")];
  const calls = [
    ...inEither((path) => root.appendFile(path, "changed", { mode: 0o600 })),
    ...inEither((path) => root.writeFile(path, "changed", { inPlace: true })),
    ...inEither((path) => root.setInfo(path, { mode: 0o700, mtimeMs: 0 })),
    ...inEither((path) => root.setInfo(path, { mode: 0o700, mtimeMs: 0 }, { follow: false })),
    ...inEither((path) => (root.link(path, "hard"), root.remove("hard"))),
    () => root.setInfo("d", { mode: 0o700, mtimeMs: 0 }),
    () => root.link("d/f", "d/hard"),
    () => root.writeFile("d/f", "changed"),
    () => root.writeStream("d/f", new Blob(["changed"]).stream()).then(() => {}),
    () => root.createFile("d/new").close(),
    () => root.rename("d/new", "d/victim"),
    () => root.remove("d/victim"),
    () => root.makeDir("d/x/y", { recursive: true }),
    () => root.remove("d/x/y"),
    () => root.remove("d/x", { recursive: true }),
    () => root.symLink("f", "d/link", { replace: true }),
  ];
  for (let i = 0; i < count; i++) {
    const answer = await outcome(calls[i % calls.length]) ?? "ok";
    seen[answer] = (seen[answer] ?? 0) + 1;
  }
  return seen;
}

/** The usual way: resolve, check the prefix, write. It runs until it is fooled. */
function writeAfterChecking(_fs, home) {
  const { existsSync, realpathSync, writeFileSync } = process.getBuiltinModule("fs");
  while (!existsSync("private/planted")) {
    const real = outcome(() => realpathSync.native(`${home}/d`));
    if (real.startsWith(`${home}/`)) outcome(() => writeFileSync(`${real}/planted`, ""));
  }
  return "fooled";
}

// In memory, so that no flush waits for a disk.
slow(needing(scenario, "cc"))(
  "100,000 writes in a race change nothing outside, and the usual check does",
  RUNTIMES,
  async ({ start }) => {
    const base = capture(["mktemp", "-d", "-p", "/dev/shm"]).stdout.trim();
    try {
      plant(base, {
        "public/d": "dir",
        "public/l": link("../private"),
        "public/g": "file",
        "public/m": link("../private/f"),
        "private/x/y": "dir",
        "private/f": "file",
        "private/victim": "file",
      });
      const outside = () =>
        String(shell(`find ${quote(base)}/private -printf '%p %i %s %C@\\n'`).stdout);
      const [before, app] = [outside(), await start(undefined, { cwd: base })];
      await whileRacing(
        base,
        ["swap", "public/d", "public/l", "swap", "public/g", "public/m"],
        async () => {
          for (let part = 0; part < 10; part++) {
            const seen = await app.run(writeInRace, 10_000);
            assertEquals(
              Object.keys(seen).filter((each) =>
                !["ok", "EXDEV", "ENOENT", "EEXIST", "ENOTDIR", "ELOOP"].includes(each)
              ),
              [],
            );
            assertGreater(seen.ok + seen.EXDEV, 1000);
          }
          assertEquals(outside(), before);
          assertEquals(await app.run(writeAfterChecking, `${base}/public`), "fooled");
        },
      );
    } finally {
      capture(["rm", "-rf", base]);
    }
  },
  true,
  180_000,
);

/** Swaps each directory of a tree with a link at the worst moment: after it is listed, and before it is entered. */
function removeWhileSwapping(whence) {
  const fs = process.getBuiltinModule("fs");
  const { unlinkSync } = fs;
  let swaps = 0;
  fs.unlinkSync = (path) => {
    for (
      const name of swaps ? [] : fs.readdirSync("public/tree").filter((name) => name[0] === "d")
    ) {
      fs.renameSync(`public/tree/${name}`, `public/${name}`);
      if (swaps++ % 2) fs.symlinkSync("../../private", `public/tree/${name}`);
    }
    unlinkSync(path);
  };
  whence.openWritableRoot("public").remove("tree", { recursive: true });
  return swaps;
}

scenario(
  "a recursive removal follows no link that is swapped in, and passes over what vanishes",
  RUNTIMES,
  async ({ root, start }) => {
    const names = Array.from(
      { length: 20 },
      (_, i) => [[`public/tree/d${i}`, "dir"], [`public/tree/f${i}`, "file"]],
    );
    plant(root, { ...Object.fromEntries(names.flat()), "private": "dir", "private/f": "file" });
    assertGreater(await (await start()).run(removeWhileSwapping), 1);
    assertEquals([existsSync(`${root}/public/tree`), readdirSync(`${root}/private`)], [false, [
      "f",
    ]]);
  },
);

function replaceInRace(fs, count) {
  const [root, seen] = [fs.openWritableRoot("public"), new Set()];
  const writes = [
    (path) => root.writeFile(path, "x"),
    (path) => root.writeStream(path, new Blob(["x"]).stream()).then(() => {}),
  ];
  return (async () => {
    for (let i = 0; i < count; i++) {
      // A write replaces whichever of the two it finds, so the link is put back.
      root.symLink("../private/f", "next");
      root.rename("next", "m");
      seen.add(await outcome(() => writes[i % 2]("g")) ?? "ok");
    }
    return [...seen];
  })();
}

needing(scenario, "cc")(
  "a replacement does not follow a link that is swapped in at its name",
  RUNTIMES,
  async ({ root, start }) => {
    plant(root, {
      "public": "dir",
      "public/g": "file",
      "public/m": "file",
      "private": "dir",
      "private/f": "file",
    });
    const [before, app] = [statSync(`${root}/private/f`).ctimeMs, await start()];
    const seen = await whileRacing(
      root,
      ["swap", "public/g", "public/m"],
      () => app.run(replaceInRace, 400),
    );
    assertEquals(
      seen.filter((each) => !["ok", "EXDEV", "ELOOP"].includes(each)),
      [],
    );
    assertEquals([statSync(`${root}/private/f`).ctimeMs, readdirSync(`${root}/private`)], [before, [
      "f",
    ]]);
  },
);

const SIZE = 300_000;

function writeForEver(fs, letters, size) {
  const root = fs.openWritableRoot(".");
  for (let i = 0;; i++) root.writeFile("f", letters[i % 2].repeat(size));
}

scenario(
  "a reader sees only whole, private files, while two writers race and are killed",
  RUNTIMES,
  async ({ root, start }) => {
    const [directory, seen] = [`${root}/shared`, new Set()];
    plant(root, { "shared": "dir" });
    writeFileSync(`${directory}/f`, "a".repeat(SIZE), { mode: 0o600 });
    function look() {
      const content = readFileSync(`${directory}/f`, "latin1");
      assert(content === content[0].repeat(SIZE), `A file of ${content.length} bytes`);
      seen.add(content[0]);
      for (const name of readdirSync(directory)) {
        assertMatch(name, /^(f|\.whence-\w+\.tmp)$/);
        assertEquals(
          (statSync(`${directory}/${name}`, { throwIfNoEntry: false })?.mode ?? 0) & 0o77,
          0,
        );
      }
    }
    const writers = [
      await start(undefined, { cwd: directory }),
      await start(undefined, { cwd: directory }),
    ];
    const endings = writers.map((app, i) =>
      app.run(writeForEver, ["ab", "cd"][i], SIZE).catch((error) => error.message)
    );
    for (
      let turn = 0;
      turn < 300 || seen.size < 4 && turn < 20_000;
      turn++, await setTimeout(1)
    ) look();
    for (const app of writers) await app.stop();
    look();
    assertEquals(seen.size, 4);
    for (const ending of await Promise.all(endings)) assertMatch(ending, /SIGKILL/);
  },
);

const DISK = "mkdir disk && mount -t tmpfs -o size=1m none disk && echo old >disk/f";
const FAILURES = {
  "a full disk": [afterMounting(DISK), "SystemResources", "no space left"],
  "a read-only mount": [
    afterMounting(`${DISK} && mount -o remount,bind,ro disk`),
    "AccessDenied",
    "read-only",
  ],
  "a file size limit": [
    [...afterMounting("mkdir disk && echo old >disk/f"), "prlimit", "--fsize=3000000"],
    "SystemResources",
    "size limit",
  ],
};

for (const [cause, [prefix, kind, words]] of Object.entries(FAILURES)) {
  scenario(
    `${cause} keeps the old content, and leaves nothing behind`,
    RUNTIMES,
    async ({ program, start }) => {
      const app = await start([...prefix, program.binary()]);
      await app.run((fs) => void (globalThis.root = fs.openWritableRoot("disk")));
      for (const path of ["f", "new"]) {
        await app.assertFails(
          kind,
          words,
          (_fs, path) => root.writeFile(path, new Uint8Array(4e6)),
          path,
        );
        await app.assertFails(
          kind,
          words,
          (_fs, path) => root.writeStream(path, new Blob([new Uint8Array(4e6)]).stream()),
          path,
        );
      }
      const left = await app.run((fs) => [root.readDir(), fs.decodePath(root.readFile("f"))]);
      assertEquals(left, [[{ name: "f", kind: "file" }], "old\n"]);
      const directories = readdirSync(`/proc/${app.child.pid}/fd`).map((fd) =>
        spawnSync("readlink", [`/proc/${app.child.pid}/fd/${fd}`]).stdout
      );
      assertEquals(
        directories.filter((path) => path.includes("/disk/")),
        [],
      );
    },
  );
}

scenario(
  "a user may not replace a read-only file, and opens none to a new group",
  RUNTIMES,
  async ({ root, install, start }) => {
    const files = {
      "read-only": [65534, 65534, 0o444],
      "other-group": [65534, 1, 0o640],
      "others": [1, 65534, 0o664],
    };
    plant(root, { "d": "dir" });
    chownSync(`${root}/d`, 65534, 65534);
    for (const [name, [uid, gid, mode]] of Object.entries(files)) {
      writeFileSync(`${root}/d/${name}`, "old");
      chownSync(`${root}/d/${name}`, uid, gid);
      chmodSync(`${root}/d/${name}`, mode);
    }
    const write = (fs, names) =>
      names.map((name) => outcome(() => fs.openWritableRoot("d").writeFile(name, "new")) ?? "ok");
    const stateOf = (name) =>
      ["uid", "gid", "mode"].map((field) =>
        statSync(`${root}/d/${name}`)[field] & (field === "mode" ? 0o777 : -1)
      );
    assertEquals(await (await start()).run(write, ["others"]), ["ok"]);
    assertEquals(stateOf("others"), files.others);
    assertEquals(await (await start([...AS_USER, install()])).run(write, Object.keys(files)), [
      "EACCES",
      "ok",
      "ok",
    ]);
    assertEquals(Object.keys(files).map(stateOf), [files["read-only"], [65534, 65534, 0o600], [
      65534,
      65534,
      0o664,
    ]]);
  },
  IS_ROOT,
);

const SANDBOXES = {
  "Deno": (home) => [denoWith("--allow-read", `--allow-write=${home}/open`), "--allow-write"],
  "Deno with FFI": (home) => [denoWith("-A", `--deny-write=${home}/closed`), "--allow-write"],
  "Node": (
    home,
  ) => [
    nodeWith("--permission", "--allow-fs-read=*", `--allow-fs-write=${home}/open`),
    "--allow-fs-write",
  ],
};

for (const [name, sandbox] of Object.entries(SANDBOXES)) {
  scenario(
    "a sandbox takes allowRaces, and its write permissions hold",
    [{ name }],
    async ({ root, start }) => {
      plant(root, {
        "open": "dir",
        "closed": "dir",
        "closed/f": "file",
        "open/to-closed": link("../closed"),
      });
      writeFileSync(`${root}/open/f`, "old", { mode: 0o640 });
      const [program, flag] = sandbox(root);
      const { ctimeMs } = statSync(`${root}/closed/f`);
      const app = await start([program.binary()], { args: program.args() });
      await app.assertFails("Unsupported", "allowRaces", "openWritableRoot", ".");
      await app.run((fs) =>
        (globalThis.root = fs.openWritableRoot(".", { allowRaces: true })).writeFile(
          "open/f",
          "new",
        )
      );
      assertEquals([
        readFileSync(`${root}/open/f`, "utf8"),
        statSync(`${root}/open/f`).mode & 0o777,
      ], ["new", 0o640]);
      const calls = [
        () => root.writeFile("closed/f", ""),
        () => root.writeFile("open/to-closed/g", ""),
        () => root.createFile("closed/g"),
        () => root.makeDir("closed/g/h", { recursive: true }),
        () => root.remove("closed/f"),
        () => root.rename("open/f", "closed/g"),
        () => root.symLink("f", "closed/g"),
        () => root.writeStream("closed/f", new Blob([]).stream()),
        () => root.appendFile("closed/f", "x"),
        () => root.writeFile("closed/f", "x", { inPlace: true }),
        () => root.remove("closed", { recursive: true }),
        () => root.link("open/f", "closed/g"),
        () => root.link("closed/f", "open/g"),
        () => root.setInfo("open/to-closed/f", { mode: 0o777 }),
        () => root.setInfo("closed/f", { mtimeMs: 0 }),
      ];
      for (const call of calls) await app.assertFails("AccessDenied", flag, call);
      assertEquals([readdirSync(`${root}/closed`), statSync(`${root}/closed/f`).ctimeMs], [
        ["f"],
        ctimeMs,
      ]);

      await app.run(async () => {
        await root.writeStream("open/f", new Blob(["a"]).stream());
        root.link("open/f", "open/g");
        root.writeFile("open/g", "b", { inPlace: true, mode: 0o600 });
        root.appendFile("open/g", "c");
        root.setInfo("open/g", { mode: 0o604, mtimeMs: 1000 });
        root.makeDir("open/a/b", { recursive: true });
        root.remove("open/a", { recursive: true });
      });
      const { mode, mtimeMs } = statSync(`${root}/open/f`);
      assertEquals([readFileSync(`${root}/open/f`, "utf8"), mode & 0o777, mtimeMs], [
        "bc",
        0o604,
        1000,
      ]);
    },
  );
}

test(
  "the example workspace does what it is told, inside its directory",
  () =>
    withTempDir((base) => {
      plant(base, { "work": "dir", "secret": "file", "work/out": link("..") });
      const steps = [
        [{ do: "write", path: "notes/a.txt", text: "hi" }, "done"],
        [{ do: "move", path: "notes/a.txt", to: "b.txt" }, "done"],
        [{ do: "append", path: "b.txt", text: "!" }, "done"],
        [{ do: "read", path: "b.txt" }, "hi!"],
        [{ do: "append", path: "notes/old/log", text: "x" }, "done"],
        [{ do: "remove", path: "notes/.." }, "EINVAL"],
        [{ do: "remove", path: "notes" }, "done"],
        [{ do: "write", path: "out/secret", text: "x" }, "EXDEV"],
        [{ do: "write", path: "new/../../x/y", text: "x" }, "EXDEV"],
        [{ do: "move", path: "b.txt", to: "../b.txt" }, "EXDEV"],
        [{ do: "list", path: "." }, ["b.txt", "out"]],
      ];
      const input = steps.map(([command]) => `${JSON.stringify(command)}\n`).join("");
      const lines = capture([BUN, `${ROOT}/examples/workspace.ts`, `${base}/work`], { input })
        .stdout.trim().split("\n");
      const answers = lines.map((line) => JSON.parse(line)).map(({ result, error }) =>
        result ?? /\((\w+)\)$/.exec(error)[1]
      );
      assertEquals(answers, steps.map(([, answer]) => answer));
      assertEquals([readdirSync(base).sort(), statSync(`${base}/secret`).size], [
        ["secret", "work"],
        0,
      ]);
    }),
  LINUX,
);
