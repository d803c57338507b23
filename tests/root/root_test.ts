// @ts-nocheck: tests have no annotations.
import { fstatSync, readFileSync } from "node:fs";
import { assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import {
  assertFails,
  bytes,
  LINUX,
  native,
  O_ACCMODE,
  O_CLOEXEC,
  openFlags,
  REAL_DESCRIPTORS,
  test,
  UNRESTRICTED,
  WINDOWS,
} from "../support/harness.ts";
import {
  assertRefuses,
  conformance,
  ESCAPES,
  home,
  openOn,
  OUTWARD,
  rulesOutRaces,
} from "../support/hostile_tree.ts";
import { MAX_LINKS } from "../support/sample_tree.ts";
import { changing, ON_DISK } from "../support/subjects.ts";
import { link } from "../support/trees.ts";

conformance("root.realPath() follows links and `..` while they stay inside", (fs) => {
  const root = fs.openRoot(`${home}/self`);
  const answers = {
    ".": "",
    "to-b/up": "/f",
    "to-b/..": "/a",
    "to-b/": "/a/b",
    "self/self//f": "/f",
    [`long${MAX_LINKS}`]: "/f",
  };
  for (const [path, real] of Object.entries(answers)) {
    assertEquals(root.realPath(path), native(home + real));
  }
  assertRefuses(root.realPath);
  for (const path of Object.keys(OUTWARD)) {
    assertFails(() => root.realPath(path), "AccessDenied", "EXDEV");
  }
  root.close();
});

conformance("root.realPath() lets a tail be missing, but not climb out", (fs) => {
  const root = fs.openRoot(home);
  assertEquals(root.realPath("dangling", { missing: "last" }), native(`${home}/a/new`));
  assertFails(() => root.realPath("dangling/x", { missing: "last" }), "FileNotFound");
  if (!WINDOWS) assertFails(() => root.realPath("deep0", { missing: "any" }), "NameTooLong");
  assertEquals(
    ["dangling/x/y", "x/y/../../to-b", "f/x"].map((path) =>
      root.realPath(path, { missing: "any" })
    ),
    [`${home}/a/new/x/y`, `${home}/a/b`, `${home}/f/x`].map(native),
  );
  for (const path of [...ESCAPES, "x/../..", "x/../out", "f/../..", "dangling/../../../x"]) {
    assertFails(() => root.realPath(path, { missing: "any" }), "AccessDenied", "EXDEV");
  }
  root.close();
});

conformance("root.readLink() gives the last link's target, wherever it points", (fs) => {
  const root = fs.openRoot(home);
  for (
    const [path, target] of Object.entries({ ...OUTWARD, "to-b/up": "../../f", "loop": "loop" })
  ) assertEquals(root.readLink(path), native(target));
  for (const path of ["f", ".", "to-b/", "to-b/.", "to-b/.."]) {
    assertFails(() => root.readLink(path), "NotLink");
  }
  assertRefuses(root.readLink);
  root.close();
});

conformance("a Root opens and closes as a Dir does", (fs) => {
  assertFails(() => fs.openRoot(`${home}/f`), "NotDir");
  assertFails(() => fs.openRoot(`${home}/missing`), "FileNotFound");
  for (const options of [true, { allowRaces: "yes" }, { allowAbsolute: 1 }]) {
    assertThrows(() => fs.openRoot(home, options), TypeError);
  }
  const closed = fs.openRoot(home);
  closed[Symbol.dispose]();
  const reused = fs.openRoot(home);
  closed.close();
  for (
    const method of ["realPath", "readLink", "openFile", "readFile", "stat", "readDir", "openRoot"]
  ) {
    assertFails(() => closed[method]("to-f"), "BadFileDescriptor");
  }
  assertEquals(reused.readLink("to-f"), "f");
  reused.close();
});

changing("a Root never reads from the directory that took its name", {
  "d": "dir",
  "d/l": link("first"),
}, ({ fs, root: base, add, rename }) => {
  const root = fs.openRoot(`${base}/d`);
  rename("d", "moved");
  add({ "d": "dir", "d/l": link("second") });
  if (!fs.backendInfo().capabilities.pinnedDirs) {
    assertFails(() => root.readLink("l"), "Unsupported");
  } else assertEquals(root.readLink("l"), "first");
  if (LINUX && fs.backendInfo().capabilities.pinnedDirs) {
    assertEquals(root.realPath("."), `${base}/moved`);
  }
  root.close();
});

conformance("opening a file is Unsupported where a race cannot be ruled out", (fs, custom) => {
  const root = fs.openRoot(home, { allowRaces: custom !== undefined });
  if (!custom && rulesOutRaces(fs.backendInfo().name)) {
    assertEquals(root.readFile("f"), bytes("inside"));
  } else {
    for (const call of [root.openFile, root.readFile, root.stat, root.readDir, root.openRoot]) {
      assertStringIncludes(
        assertFails(() => call("f"), "Unsupported").message,
        custom ? "custom backend" : "allowRaces",
      );
    }
  }
  root.close();
});

for (const name of ON_DISK) {
  const open = (path) => openOn(name, path);

  test(`root.openFile() and root.readFile() give a file that is inside [${name}]`, () => {
    const root = open();
    for (const path of ["f", "to-b/up", bytes("a/../to-f"), `long${MAX_LINKS}`]) {
      const content = root.readFile(path);
      assertEquals([content, content.buffer.byteLength], [bytes("inside"), 6]);
    }
    const file = root.openFile("to-f");
    root.close();
    assertEquals(readFileSync(file.fd, "utf8"), "inside");
    if (LINUX && UNRESTRICTED && REAL_DESCRIPTORS) {
      assertEquals(openFlags("self", file.fd) & (O_ACCMODE | O_CLOEXEC), O_CLOEXEC);
    }
    const { fd } = file;
    file.close();
    file[Symbol.dispose]();
    assertThrows(() => fstatSync(fd));
    assertEquals(file.fd, -1);
  });

  test(`root.openFile() and root.readFile() refuse all else [${name}]`, () => {
    const root = open();
    for (const call of [root.openFile, root.readFile]) {
      assertRefuses(call);
      for (const path of Object.keys(OUTWARD)) {
        assertFails(() => call(path), "AccessDenied", "EXDEV");
      }
      for (const path of [".", "a", "a/", "to-b", "to-b/", "to-b/.", "to-b/.."]) {
        assertFails(() => call(path), "BadPathName", "EISDIR");
      }
      if (!WINDOWS) assertFails(() => call("fifo"), "BadPathName", "EINVAL");
    }
    root.close();
  });

  test(`root.openFile() refuses a device [${name}]`, () => {
    const root = open("/dev");
    assertFails(() => root.openFile("zero"), "BadPathName", "EINVAL");
    root.close();
  }, !WINDOWS && UNRESTRICTED);
}
