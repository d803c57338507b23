// A Root with no descriptors, no permission, and files that are out of the ordinary.

import { once } from "node:events";
import { chmodSync, truncateSync } from "node:fs";
import { createServer } from "node:net";
import { assert, assertEquals, assertLess } from "@std/assert";
import {
  afterMounting,
  AS_USER,
  blocking,
  FEW_DESCRIPTORS,
  fillTable,
  HAS_LOOP_DEVICES,
  launcher,
  onDiskWithoutTypes,
  PROGRAMS,
  RUNTIMES,
  scenario,
} from "../../support/programs.ts";
import { link, plant } from "../../support/trees.ts";
import { needing } from "../../support/system_tools.ts";
import { slow } from "../../support/width.ts";

/** Makes a call with 0 to 7 free descriptors. Gives each answer, and how many descriptors it kept. */
function withFewFree(_fs, fillSource, callSource) {
  const [fill, call] = [fillSource, callSource].map((source) => (0, eval)(`(${source})`));
  const close = globalThis.Deno ? (file) => file.close() : process.getBuiltinModule("fs").closeSync;
  call();
  // In one go, as the runtime may open or close a descriptor of its own between two calls.
  fill();
  const spare = held;
  const turns = [0, 1, 2, 3, 4, 5, 6, 7].map((free) => {
    const answer = outcome(() => (call(), "done"));
    fill();
    const leaked = Math.max(free - held.length, 0);
    for (const file of [...held, spare.pop()]) close(file);
    return [answer, leaked];
  });
  spare.forEach((file) => close(file));
  return turns;
}

const CALLS = [
  () => root.readFile("a/b/c/f"),
  () => root.stat("a/b/c/f"),
  () => root.readDir("a/b/c"),
  () => root.openRoot("a/b/c").close(),
  () => root.writeFile("a/b/c/f", ""),
  () => root.rename("a/b/c/f", "a/b/c/f"),
  () => root.appendFile("a/b/c/f", ""),
  () => root.setInfo("a/b/c/f", { mode: 0o600 }),
  () => (process.getBuiltinModule("fs").mkdirSync("a/x/y/z", { recursive: true }),
    root.remove("a/x", { recursive: true })),
];

needing(scenario, "cc")(
  "a full descriptor table is SystemResources, and nothing leaks",
  RUNTIMES,
  async ({ root, program, start }) => {
    plant(root, { "a/b/c": "dir", "a/b/c/f": "file" });
    for (const prefix of [[], blocking("openat2")]) {
      const app = await start([...FEW_DESCRIPTORS, ...prefix, program.binary()]);
      await app.run((fs) => void (globalThis.root = fs.openWritableRoot(".")));
      for (const call of CALLS) {
        const turns = await app.run(withFewFree, String(fillTable), String(call));
        assertEquals(turns.map(([, leaked]) => leaked), Array(8).fill(0), String(call));
        assertEquals(
          [...new Set(turns.map(([answer]) => answer))],
          ["EMFILE", "done"],
          String(call),
        );
      }
    }
  },
);

scenario(
  "a socket is not a regular file, and dots are not followed in a closed directory",
  RUNTIMES,
  async ({ root, install, start }) => {
    plant(root, { "closed": "dir", "f": "file" });
    const server = createServer().listen(`${root}/socket`);
    await once(server, "listening");
    try {
      chmodSync(`${root}/socket`, 0o777);
      chmodSync(`${root}/closed`, 0o444);
      const app = await start([...AS_USER, install()]);
      const answers = await app.run(() =>
        subjects().map((fs) => {
          const root = fs.openRoot(".", { allowRaces: true });
          const reads = ["socket", "closed/../f", "closed/."].map((path) =>
            outcome(() => root.readFile(path))
          );
          const others = [root.realPath, root.stat].map((call) => outcome(() => call("closed/.")));
          return [...reads, ...others, root.stat("closed/").kind].join();
        })
      );
      assertEquals(new Set(answers), new Set(["EINVAL,EACCES,EACCES,EACCES,EACCES,directory"]));
    } finally {
      server.close();
    }
  },
);

needing(scenario, "cc")(
  "a filter that refuses statx changes no answer",
  RUNTIMES,
  async ({ root, program, start }) => {
    plant(root, { "d": "dir", "d/f": "file", "l": link("d") });
    const app = await start([...blocking("statx"), program.binary()]);
    const answers = await app.run((fs) => {
      const root = fs.openRoot(".");
      return [root.stat("l/f").kind, root.stat("l/").kind, root.readFile("l/f").length];
    });
    assertEquals(answers, ["file", "directory", 0]);
  },
);

needing(scenario, "cc")(
  "a lease is named, and the file opens once it is given up",
  RUNTIMES,
  async ({ root, program, start }) => {
    plant(root, { "f": "file" });
    const app = await start();
    const holder = await start([launcher(), "lease", "f", program.binary()]);
    await app.assertFails("Unexpected", "holds a lease", (fs) => fs.openRoot(".").readFile("f"));
    await holder.stop();
    assertEquals(await app.run((fs) => fs.openRoot(".").readFile("f").length), 0);
  },
);

scenario("a file too large for the runtime is EFBIG", RUNTIMES, async ({ root, start }) => {
  plant(root, { "huge": "file" });
  truncateSync(`${root}/huge`, 2 ** 42);
  const app = await start();
  await app.assertFails("SystemResources", "EFBIG", (fs) => fs.openRoot(".").readFile("huge"));
});

slow(scenario)(
  "a file of more than 2 GiB is read whole",
  [PROGRAMS.deno, PROGRAMS.bun, PROGRAMS.node20],
  async ({ program, start }) => {
    const sparse = "mount -t tmpfs none /mnt && truncate -s 2G /mnt/big && printf end >>/mnt/big";
    const app = await start([...afterMounting(sparse), program.binary()]);
    const end = (fs) =>
      String.fromCharCode(...fs.openRoot("/mnt").readFile("big").subarray(2 ** 31));
    assertEquals(await app.run(end), "end");
  },
);

slow(scenario)(
  "a tree that is 900 deep, and a crowded directory, are removed",
  RUNTIMES,
  async ({ program, start }) => {
    const fill =
      `mount -t tmpfs none /mnt && mkdir -p /mnt/tree/crowd /mnt/tree/${"a/".repeat(900)}` +
      " && (cd /mnt/tree/crowd && seq 100000 | xargs touch)";
    const app = await start([...afterMounting(fill), program.binary()]);
    const left = await app.run((fs) => {
      const root = fs.openWritableRoot("/mnt");
      root.remove("tree", { recursive: true });
      return root.readDir();
    });
    assertEquals(left, []);
  },
);

needing(scenario, "mkfs.ext4")(
  "a listing has kinds on a file system that lists none",
  RUNTIMES,
  async ({ program, start }) => {
    const app = await start([
      ...onDiskWithoutTypes("cd disk && rmdir lost+found && mkdir d && touch f && ln -s d l"),
      program.binary(),
    ]);
    const listings = await app.run(() =>
      subjects().map((fs) =>
        fs.openRoot(".", { allowRaces: true }).readDir().map(({ name, kind }) => `${name} ${kind}`)
          .sort().join()
      )
    );
    assertEquals(new Set(listings), new Set(["d directory,f file,l symlink"]));
  },
  HAS_LOOP_DEVICES,
);

scenario(
  "links that go in and out of a directory cost no system call each time",
  [PROGRAMS.node20],
  async ({ root, start }) => {
    const links = Array.from(
      { length: 39 },
      (_, i) => [`l${i}`, link("sub/a/../../".repeat(330) + (i ? `l${i - 1}` : "sub/a/f"))],
    );
    plant(root, { "sub/a": "dir", "sub/a/f": "file", ...Object.fromEntries(links) });
    const opens = await (await start()).run((whence) => {
      const [fs, root] = [process.getBuiltinModule("fs"), whence.openRoot(".")];
      let [{ openSync }, opens] = [fs, 0];
      fs.openSync = (...args) => (opens++, openSync(...args));
      root.readFile("l38");
      return opens;
    });
    assert(opens > 0);
    assertLess(opens, 100);
  },
);
