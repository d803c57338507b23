// @ts-nocheck: tests have no annotations.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, writeFileSync } from "node:fs";
import { Worker } from "node:worker_threads";
import { assertEquals, assertLessOrEqual, assertThrows } from "@std/assert";
import { decodePath, FsError } from "@whence/fs";
import {
  assertFails,
  EMULATED,
  LINUX,
  SIMULATED_KERNEL,
  test,
  WINDOWS,
} from "../support/harness.ts";
import { at, root } from "../support/sample_tree.ts";
import { changingOnDisk, fsNamed, ON_DISK } from "../support/subjects.ts";
import { link } from "../support/trees.ts";

const [SHORT, LONG] = ["s", "L".repeat(1000)];

changingOnDisk(
  "a link that is swapped while it is read gives one whole target",
  { l: link(SHORT) },
  async ({ fs, root }) => {
    const swap =
      `while [ ! -e stop ] && kill -0 $PPID; do for t in ${LONG} ${SHORT}; do ln -s $t new; mv -f new l; done; done`;
    const swapper = spawn("sh", ["-c", swap], { cwd: root, stdio: "ignore" });
    const [path, buffer, seen] = [`${root}/l`, new Uint8Array(1000), new Set()];
    try {
      // A busy machine makes fewer swaps in the time.
      const deadline = Date.now() + 5000;
      for (let swaps = 0, last; swaps < 100 && Date.now() < deadline + (swaps < 3 ? 40_000 : 0);) {
        const targets = [
          fs.readLink(path),
          fs.tryReadLink(path),
          decodePath(fs.readLink(path, buffer)),
          decodePath(fs.readLinkAlloc(path)),
        ];
        targets.forEach((target) => seen.add(target));
        if (targets[0] !== last) swaps++;
        last = targets[0];
      }
    } finally {
      writeFileSync(`${root}/stop`, "");
      await once(swapper, "exit");
    }
    assertEquals([...seen].sort(), [LONG, SHORT]);
  },
  // Under the simulated macOS is NTFS through FUSE, whose rename is not atomic.
  !WINDOWS && !SIMULATED_KERNEL,
);

changingOnDisk("no call leaks a descriptor, on success or on failure", {
  "d": "dir",
  "f": "file",
  "l": link("d"),
}, ({ fs, root }) => {
  function exercise() {
    const dir = fs.openDir(root);
    dir.openDir("l").close();
    dir.realPath("l/new", { missing: "last" });
    fs.realPaths([...Array(4).fill(`${root}/l`), `${root}/f/x`]);
    fs.realPath(`${root}/l`);
    fs.openSelfExe().close();
    fs.selfExeInfo();
    fs.processExeInfo(process.pid);
    const failing = [
      () => dir.openDir("f"),
      () => fs.realPath(`${root}/l`, new Uint8Array(1)),
      () => dir.readLink(`${"./".repeat(2047)}f`),
    ];
    for (const call of failing) assertThrows(call, FsError);
    dir.close();
  }
  exercise();
  const before = readdirSync("/proc/self/fd").length;
  for (let i = 0; i < (EMULATED ? 10 : 100); i++) exercise();
  // The runtime may close one of its own meanwhile.
  assertLessOrEqual(readdirSync("/proc/self/fd").length, before);
}, LINUX);

for (const name of ON_DISK) {
  test(`a Worker gets its own answers and its own errno [${name}]`, async () => {
    const fs = fsNamed(name);
    const file = import.meta.url.endsWith(".ts") ? "worker.ts" : "worker.mjs";
    const worker = new Worker(new URL(file, import.meta.url), { workerData: { name, root } });
    const reply = once(worker, "message");
    const busy = setInterval(() => assertFails(() => fs.readLink(at("missing")), "FileNotFound"));
    try {
      assertEquals(await reply, [[
        "target",
        "file: EINVAL",
        WINDOWS ? "file/x: ENOENT" : "file/x: ENOTDIR",
        "inner",
        fs.selfExePath(),
      ]]);
    } finally {
      clearInterval(busy);
      await worker.terminate();
    }
  });
}
