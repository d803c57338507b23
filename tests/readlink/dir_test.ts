// @ts-nocheck: tests have no annotations.
import { closeSync, openSync, readdirSync, readlinkSync, rmSync } from "node:fs";
import { assert, assertEquals } from "@std/assert";
import { AT_FDCWD, MAX_PATH_BYTES } from "@whence/fs";
import {
  assertFails,
  bytes,
  LINUX,
  MAY_USE_FFI,
  O_CLOEXEC,
  openFlags,
  REAL_DESCRIPTORS,
  resizable,
  test,
  UNRESTRICTED,
  WINDOWS,
} from "../support/harness.ts";
import { at, conformance, ITS_X, root } from "../support/sample_tree.ts";
import {
  BACKENDS,
  changing,
  changingOnDisk,
  fsNamed,
  inDirectory,
  ON_DISK,
} from "../support/subjects.ts";
import { link } from "../support/trees.ts";

const TREE = { "d/sub": "dir", "d/l": link("first"), "d/sub/l": link("below"), "l": link("top") };
const isPinned = (fs) => fs.backendInfo().capabilities.pinnedDirs;

conformance("a Dir is where every kind of read starts", (fs) => {
  const dir = fs.openDir(at("to-dir"));
  const out = resizable(9);
  assertEquals([dir.readLink("x"), fs.readLinkAt(dir, "x"), fs.tryReadLink("x", { dir })], [
    "inner",
    "inner",
    "inner",
  ]);
  assertEquals(dir.readLink(bytes("x"), new Uint8Array(9)), bytes("inner"));
  assertEquals(fs.readLinkAt(dir, "x", new Uint8Array(9)), bytes("inner"));
  assertEquals(dir.readLinkAlloc("x", { nullTerminated: true }), bytes("inner\0"));
  assertEquals(fs.readLinkAtAlloc(dir, "../x"), bytes("outer"));
  assertEquals([
    fs.readLinkInto("x", new Uint8Array(), { dir }),
    fs.readLinkAppend("x", out, { dir }),
  ], [5, 5]);
  assertEquals(dir.readLink(at("x")), "outer");
  assertFails(() => dir.readLink(""), "FileNotFound");
  assertFails(() => dir.readLink("."), "NotLink");
  assertEquals(assertFails(() => dir.readLink("missing"), "FileNotFound").path, "missing");
  dir.close();
});

conformance("a Dir resolves paths and opens others, which outlive it", (fs) => {
  const parent = fs.openDir(root);
  const child = parent.openDir(WINDOWS ? "to-dir" : "l2/..");
  assertEquals(parent.realPath("l2/new", { missing: "last" }), at("d1/d2/new"));
  assertFails(() => parent.realPath("missing"), "FileNotFound");
  parent.close();
  assertEquals([child.realPath(), child.realPath(".."), child.readLink("x")], [
    at("d1"),
    root,
    "inner",
  ]);
  child[Symbol.dispose]();
  assertFails(() => child.readLink("x"), "BadFileDescriptor");
});

conformance("openDir() names the cause of a failure", (fs) => {
  const causes = {
    "file": "NotDir",
    "to-file": "NotDir",
    "dangling": "FileNotFound",
    "loop": "SymLinkLoop",
  };
  for (const [path, kind] of Object.entries(causes)) {
    assertEquals(assertFails(() => fs.openDir(at(path)), kind).syscall, "open");
  }
  assertEquals(assertFails(() => fs.openDir(at("d\0")), "BadPathName").syscall, "open");
  assertFails(() => fs.openDir(""), "FileNotFound");
});

conformance("a closed Dir is dead, even when its number is reused", (fs) => {
  const closed = fs.openDir(at("d1"));
  closed.close();
  const reused = fs.openDir(root);
  const uses = [
    () => closed.readLink("x"),
    () => closed.realPath(),
    () => closed.openDir("."),
    () => fs.tryReadLink("x", { dir: closed }),
  ];
  for (const use of uses) assertFails(use, "BadFileDescriptor");
  closed.close();
  assertEquals(reused.readLink("x"), "outer");
  reused.close();
});

conformance("an absolute path ignores dir", (fs) => {
  const closed = fs.openDir(at("d1"));
  closed.close();
  for (const dir of [AT_FDCWD, 9999, -1, closed]) {
    assertEquals(fs.readLinkAt(dir, at("x")), "outer");
  }
});

conformance("a pinned Dir takes the longest relative path", (fs) => {
  const dir = fs.openDir(root);
  const read = () => dir.readLink(`${"./".repeat(MAX_PATH_BYTES / 2 - 1)}l`);
  if (isPinned(fs)) assertEquals(read(), "target");
  else assertFails(read, "NameTooLong");
  dir.close();
});

changing(
  "a Dir never reads from the directory that took its name",
  TREE,
  ({ fs, root, add, rename }) => {
    const dir = fs.openDir(`${root}/d`);
    rename("d", "moved");
    add({ "d/sub": "dir", "d/l": link("second") });
    if (isPinned(fs)) {
      const sub = dir.openDir("sub");
      assertEquals([dir.readLink("l"), sub.readLink("l")], ["first", "below"]);
      if (LINUX) assertEquals(dir.realPath("sub"), `${root}/moved/sub`);
      sub.close();
    } else {
      for (
        const use of [() => dir.readLink("l"), () => dir.realPath(), () => dir.openDir("sub")]
      ) assertFails(use, "Unsupported");
    }
    dir.close();
  },
);

changingOnDisk(
  "a Dir never reads from a directory made in place of a deleted one",
  TREE,
  ({ fs, root, add }) => {
    const dir = fs.openDir(`${root}/d/sub`);
    rmSync(`${root}/d/sub`, { recursive: true });
    add({ "d/sub": "dir", "d/sub/l": link("second"), "d/sub (deleted)": "dir" });
    assertFails(() => dir.readLink("l"), isPinned(fs) ? "FileNotFound" : "Unsupported");
    assertFails(() => dir.realPath(), isPinned(fs) && LINUX ? "FileNotFound" : "Unsupported");
    dir.close();
  },
);

changingOnDisk(
  "cwd() follows a rename of the working directory",
  TREE,
  ({ fs, root, rename }) =>
    inDirectory(`${root}/d`, () => {
      process.cwd();
      rename("d", "moved");
      assertEquals(fs.cwd().realPath("new", { missing: "last" }), `${root}/moved/new`);
    }),
  // Windows lets no one rename or delete a working directory.
  !WINDOWS,
);

changingOnDisk("a Dir's descriptor is close-on-exec", TREE, ({ fs, root }) => {
  const dir = fs.openDir(`${root}/d`);
  const fd = readdirSync("/proc/self/fd").find((n) =>
    fs.tryReadLink(`/proc/self/fd/${n}`) === `${root}/d`
  );
  assert(openFlags("self", fd) & O_CLOEXEC);
  dir.close();
}, LINUX);

changingOnDisk(
  "an empty path reads the link that an O_PATH descriptor refers to",
  TREE,
  ({ fs, name, root }) => {
    const O_PATH_NOFOLLOW = 0x200000 | (process.arch === "arm64" ? 0x8000 : 0x20000);
    const fd = openSync(`${root}/l`, O_PATH_NOFOLLOW);
    const hasFfi = name === "top level" ? BACKENDS.length > 1 : name.endsWith("-ffi");
    if (hasFfi) assertEquals(fs.readLinkAt(fd, ""), readlinkSync(`${root}/l`));
    else assertFails(() => fs.readLinkAt(fd, ""), "Unsupported");
    closeSync(fd);
  },
  LINUX && REAL_DESCRIPTORS,
);

for (const name of ON_DISK) {
  test(`cwd() follows chdir, and an open Dir does not [${name}]`, () =>
    inDirectory(root, () => {
      const fs = fsNamed(name);
      const [here, opened] = [fs.cwd(), fs.openDir(".")];
      assertEquals([here.readLink("x"), fs.readLink("l2/../x")], ["outer", ITS_X]);
      process.chdir("d1");
      here.close();
      assertEquals([here.readLink("x"), fs.readLinkAt(AT_FDCWD, "../x"), opened.readLink("x")], [
        "inner",
        "outer",
        "outer",
      ]);
      assertEquals([here.realPath(), fs.realPath("../l2")], [at("d1"), at("d1/d2")]);
      opened.close();
    }));

  test(`readLinkAt() takes a descriptor from node:fs [${name}]`, () => {
    const fs = fsNamed(name);
    const [directory, file] = [openSync(at("d1")), openSync(at("file"))];
    if (UNRESTRICTED || MAY_USE_FFI && name !== "deno") {
      assertEquals(fs.readLinkAt(directory, "x"), "inner");
      assertFails(() => fs.readLinkAt(directory, "missing"), "FileNotFound");
    } else {
      assertFails(() => fs.readLinkAt(directory, "x"), "Unsupported");
    }
    assertFails(() => fs.readLinkAt(directory, ""), "FileNotFound");
    assertFails(() => fs.readLinkAt(file, "x"), "NotDir");
    closeSync(directory);
    closeSync(file);
    for (const bad of [file, -1]) {
      assertFails(() => fs.tryReadLink("x", { dir: bad }), "BadFileDescriptor");
    }
  }, LINUX && REAL_DESCRIPTORS);

  test(`readLinkAt() does not take an old Deno's number for a descriptor [${name}]`, () => {
    const directory = openSync(at("d1"));
    assertFails(() => fsNamed(name).readLinkAt(directory, "x"), "Unsupported");
    closeSync(directory);
  }, !REAL_DESCRIPTORS);
}

changingOnDisk(
  "the working directory may have any name, or none",
  { "d (deleted)": "dir" },
  ({ fs, root }) =>
    inDirectory(`${root}/d (deleted)`, () => {
      assertEquals(fs.realPath("new", { missing: "last" }), `${root}/d (deleted)/new`);
      rmSync(`${root}/d (deleted)`, { recursive: true });
      assertFails(() => fs.realPath("."), "FileNotFound");
      assertFails(() => fs.realPath("new", { missing: "any" }), "FileNotFound");
      assertFails(() => fs.readLink("l"), "FileNotFound");
    }),
  !WINDOWS,
);
