// @ts-nocheck: tests have no annotations.
import { Buffer } from "node:buffer";
import { assert, assertEquals } from "@std/assert";
import { backendInfo, FsError } from "@whence/fs";
import * as promises from "@whence/fs/promises";
import { bytes, EMULATED, LINUX, test } from "../support/harness.ts";
import { hasGnuReadlink, plantRandomTrees } from "../support/random_trees.ts";
import { fsNamed, IN_MEMORY, inDirectory, ON_DISK } from "../support/subjects.ts";
import { sharedTree } from "../support/trees.ts";

const { data: samples } = sharedTree(
  "random",
  (root) => LINUX && hasGnuReadlink() ? plantRandomTrees(root) : null,
);

const compared = () => EMULATED ? samples.slice(0, 4) : samples;

function spelled(result) {
  return result instanceof FsError ? result.code : Buffer.from(bytes(result)).toString("hex");
}

async function outcome(call) {
  try {
    return spelled(await call());
  } catch (error) {
    if (error instanceof FsError) return error.code;
    throw error;
  }
}

async function assertAgrees(fs, { root, paths, answers, hasRawBytes }, rawBytes, prefix = "") {
  for (const [mode, expected] of Object.entries(answers)) {
    const batch = mode !== "read" &&
      fs.realPaths?.(paths.map((path) => path[0] === "/" ? path : prefix + path), {
        missing: mode,
      });
    for (const [i, relative] of paths.entries()) {
      const path = relative[0] === "/" ? relative : prefix + relative;
      const single = await outcome(() =>
        mode === "read" ? fs.readLink(path) : fs.realPath(path, { missing: mode })
      );
      for (const actual of batch ? [single, spelled(batch[i])] : [single]) {
        if (actual === "ENOTSUP" && hasRawBytes && !rawBytes) continue;
        assertEquals(actual, expected[i], `${mode} of ${JSON.stringify(path)} in ${root}`);
      }
    }
  }
}

test("the random trees give the oracle every kind of answer", () => {
  for (
    const [mode, codes] of Object.entries({
      read: ["EINVAL", "ENOENT", "ENOTDIR"],
      none: ["ENOENT", "ENOTDIR"],
      last: ["ENOENT", "ENOTDIR"],
      any: [],
    })
  ) {
    const answers = samples.flatMap((sample) => sample.answers[mode]);
    assertEquals(answers.length, samples.length * 60);
    assertEquals(
      [...new Set(answers.filter((answer) => !/^[\da-f]+$/.test(answer)))].sort(),
      codes,
    );
    assert(answers.filter((answer) => !codes.includes(answer)).length > 100);
  }
}, !!samples);

for (const name of [...ON_DISK, "promises"]) {
  test(`reading and resolving agree with GNU readlink on random trees [${name}]`, async () => {
    const fs = name === "promises" ? promises : fsNamed(name);
    const { rawBytes } = (fs.backendInfo ?? backendInfo)().capabilities;
    for (const sample of compared()) {
      await inDirectory(sample.root, () => assertAgrees(fs, sample, rawBytes));
    }
  }, !!samples);
}

for (const [name, hold] of Object.entries(IN_MEMORY)) {
  test(`reading and resolving agree with GNU readlink on random trees [${name}]`, async () => {
    for (const sample of compared().filter(({ hasRawBytes }) => name !== "memfs" || !hasRawBytes)) {
      await assertAgrees(hold(sample.root, sample.tree).fs, sample, true, `${sample.root}/`);
    }
  }, !!samples);
}
