// @ts-nocheck: tests have no annotations.
// What only Windows has: its names, its junctions and its other reparse points.

import { closeSync, openSync, readdirSync, rmdirSync, symlinkSync, writeFileSync } from "node:fs";
import { assert, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { FsError } from "@whence/fs";
import { isSpecialOnWindows } from "../../internal/path/mod.ts";
import { assertFails, bytes, test, UNRESTRICTED, WINDOWS } from "../support/harness.ts";
import { changingOnDisk } from "../support/subjects.ts";

const TREE = { "public/a": "dir", "secret": "dir" };

/** Only the stand-in under Wine makes a reparse point of any tag. See ../support/reparse_points.c. */
const HAS_STAND_IN = WINDOWS && UNRESTRICTED && process.env.REPARSE_STAND_IN;

function onWindows(title, body, when = WINDOWS) {
  changingOnDisk(title, TREE, ({ fs, root: base }) => {
    for (const file of ["public/f", "public/a/g", "secret/key"]) {
      writeFileSync(`${base}/${file}`, file);
    }
    const root = fs.openWritableRoot(`${base}/public`, { allowRaces: true });
    const calls = [
      root.readFile,
      root.readLink,
      root.stat,
      root.readDir,
      (path) => root.realPath(path, { missing: "any" }),
      (path) => root.writeFile(path, "x"),
      (path) => root.makeDir(path, { recursive: true }),
      (path) => root.rename("f", path),
      root.createFile,
      root.remove,
      (path) => root.remove(path, { recursive: true }),
      (path) => root.appendFile(path, "x"),
      (path) => root.setInfo(path, { mtimeMs: 0 }),
      (path) => root.link("f", path),
    ];
    try {
      body({ fs, base, root, calls });
    } finally {
      root.close();
    }
    assertEquals(readdirSync(`${base}/secret`), ["key"]);
  }, when);
}

onWindows("a root refuses drives, shares, devices and streams", ({ base, root, calls }) => {
  assertEquals([root.realPath("a\\..\\f"), root.readFile("a/../f")], [
    `${base}\\public\\f`,
    bytes("public/f"),
  ]);
  const refused = [
    "..\\secret",
    "a/..\\../secret",
    `${base}\\secret`,
    "C:f",
    "\\f",
    "\\\\host\\share\\f",
    "\\\\?\\C:\\",
    "NUL",
    "a\\com1.txt",
    "f:stream",
    "f::$DATA",
    ".. \\secret",
    "f.",
  ];
  for (const path of refused) {
    for (const call of calls) assertFails(() => call(path), "AccessDenied", "EXDEV");
  }
});

onWindows("a junction is a link with an absolute target", ({ fs, base, root, calls }) => {
  symlinkSync(`${base}\\public\\a`, `${base}/public/in`, "junction");
  symlinkSync(`${base}\\secret`, `${base}/public/out`, "junction");
  assertEquals([
    fs.readLink(`${base}/public/in`).replace(/\\$/, ""),
    fs.realPath(`${base}/public/in/g`),
  ], [`${base}\\public\\a`, `${base}\\public\\a\\g`]);
  for (const call of calls) assertFails(() => call("in/g"), "AccessDenied", "EXDEV");
  const lenient = fs.openRoot(`${base}/PUBLIC`, { allowRaces: true, allowAbsolute: true });
  assertEquals(lenient.readFile("in/g"), bytes("public/a/g"));
  assertFails(() => lenient.readFile("out/key"), "AccessDenied", "EXDEV");
  lenient.close();
  root.remove("out");
  assertEquals(root.readDir().map(({ name, kind }) => `${name} ${kind}`).sort(), [
    "a directory",
    "f file",
    "in symlink",
  ]);
});

onWindows(
  "simulated: a junction to a volume's name does not lead out",
  ({ fs, base, root, calls }) => {
    symlinkSync(`a0000003=\\??\\Volume{1}${base.slice(2)}\\secret`, `${base}/public/volume`, "dir");
    assertEquals(fs.realPath(`${base}/public/volume/key`), `${base}\\secret\\key`);
    for (const path of ["volume/key", "volume/new"]) {
      for (const call of calls) assertFails(() => call(path), "AccessDenied", "EXDEV");
    }
    for (const call of [root.stat, root.readDir, root.openRoot]) {
      assertFails(
        () => call("volume"),
        "AccessDenied",
        "EXDEV",
      );
    }
  },
  HAS_STAND_IN,
);

onWindows(
  "simulated: an unknown tag is no link, and one that no driver serves is an error",
  ({ fs, base, root }) => {
    symlinkSync("9000001a=cloud", `${base}/public/cloud`, "file");
    symlinkSync("a0001234=elsewhere", `${base}/public/unknown`, "dir");
    try {
      assertEquals([
        fs.tryReadLink(`${base}/public/cloud`),
        root.stat("cloud").kind,
        root.readFile("cloud").length,
      ], [undefined, "file", 0]);
      for (const call of [root.readFile, root.stat, root.realPath, root.createFile]) {
        assertThrows(() => call("unknown/x"), FsError);
      }
      assert(root.readDir().some(({ name, kind }) => name === "cloud" && kind === "file"));
    } finally {
      rmdirSync(`${base}/public/unknown`);
    }
  },
  HAS_STAND_IN,
);

onWindows(
  "a file that a reader holds open is not replaced, and the advice works",
  ({ base, root }) => {
    const reader = openSync(`${base}/public/f`, "r");
    try {
      const { message } = assertThrows(
        () => root.writeFile("f", "new"),
        FsError,
        "open in some process",
      );
      assertStringIncludes(message, "inPlace");
      assertEquals(readdirSync(`${base}/public`).sort(), ["a", "f"]);
      root.writeFile("f", "new", { inPlace: true });
    } finally {
      closeSync(reader);
    }
    assertEquals(root.readFile("f"), bytes("new"));
  },
  // On Windows itself, some runtimes can replace it.
  HAS_STAND_IN,
);

onWindows(
  "a link gets its type from inside the root, and one to a directory can be switched",
  ({ base, root }) => {
    root.makeDir("b/c", { recursive: true });
    root.writeFile("b/c/g", "second");
    root.symLink("a", "live", { replace: true });
    root.symLink("b/c", "live", { replace: true });
    root.symLink("../live", "a/up");
    root.symLink("../secret", "out");
    root.symLink("later", "typed", { type: "dir" });
    assertEquals([root.readLink("live"), root.readFile("a/up/g")], ["b\\c", bytes("second")]);
    assertEquals(readdirSync(`${base}/public/a/up`), ["g"]);
    // Only a link to a directory is removed as one.
    for (const name of ["a/up", "live", "typed"]) rmdirSync(`${base}/public/${name}`);
    assertThrows(() => rmdirSync(`${base}/public/out`));
    assertEquals(readdirSync(`${base}/public`).sort(), ["a", "b", "f", "out"]);
  },
);

test("Windows's special names are told from ordinary ones", () => {
  const special = [
    "nul",
    "NUL.txt",
    "con .a.b",
    "CONOUT$",
    "COM1",
    "lpt\u00b9",
    "a:b",
    "...",
    "a ",
  ];
  const ordinary = ["null", "console.js", "com", "com10", ".nul", "a.b", " a"];
  assertEquals([...special, ...ordinary].filter(isSpecialOnWindows), special);
});
