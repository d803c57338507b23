// @ts-nocheck: tests have no annotations.
import { existsSync } from "node:fs";
import { assertEquals } from "@std/assert";
import * as promises from "@whence/fs/promises";
import { DARWIN, native, WINDOWS } from "../support/harness.ts";
import { changingOnDisk } from "../support/subjects.ts";
import { link } from "../support/trees.ts";

const TREE = { "dir": "dir", "dir/secret.txt": "file", "dir/caf\u00e9": "file", "l": link("DIR") };

changingOnDisk(
  "a real path is spelled as it is on disk",
  TREE,
  async ({ fs, name, root: base }) => {
    // Bun's `node` backend has no way to ask macOS.
    if (DARWIN && globalThis.Bun && name === "node") {
      return assertEquals(
        fs.realPath(`${base}/DIR`),
        `${base}/DIR`,
      );
    }
    const [root, dir] = [fs.openRoot(base), fs.openDir(base)];
    const spellings = {
      "DIR/SECRET.TXT": "dir/secret.txt",
      "L/Secret.txt": "dir/secret.txt",
      "DIR/New": "dir/New",
    };
    // Only some file systems take an accent in either form.
    if (existsSync(`${base}/dir/cafe\u0301`)) spellings["dir/cafe\u0301"] = "dir/caf\u00e9";
    for (const [given, onDisk] of Object.entries(spellings)) {
      const [path, options] = [`${base}/${given}`, { missing: "last" }];
      const answers = [
        root.realPath(given, options),
        dir.realPath(given, options),
        fs.realPath(path, options),
        ...fs.realPaths([path], options),
        await promises.realPath(path, options),
      ];
      assertEquals(answers, Array(5).fill(native(`${base}/${onDisk}`)));
    }
    for (const each of [root, dir]) each.close();
  },
  WINDOWS || DARWIN,
);
