// @ts-nocheck: tests have no annotations.
import { Buffer } from "node:buffer";
import { closeSync, fstatSync, lstatSync, openSync, rmSync, writeFileSync } from "node:fs";
import {
  assert,
  assertEquals,
  assertInstanceOf,
  assertLess,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import { FsError } from "@whence/fs";
import { assertFails, bytes, LINUX, test, WINDOWS } from "../support/harness.ts";
import {
  assertRefuses,
  conformance,
  countDescriptors,
  COUNTS_DESCRIPTORS,
  home,
  openOn,
  OUTWARD,
} from "../support/hostile_tree.ts";
import { RAW_NAMES } from "../support/sample_tree.ts";
import { changing, changingOnDisk, ON_DISK } from "../support/subjects.ts";
import { link } from "../support/trees.ts";

const listed = (entries) => Object.fromEntries(entries.map(({ name, kind }) => [name, kind]));
const drained = async (stream) => new Uint8Array(await new Response(stream).arrayBuffer());

for (const name of ON_DISK) {
  test(`root.stat() describes a file, or the last link itself [${name}]`, () => {
    const root = openOn(name, home, { allowRaces: true });
    const { mtimeMs, ...rest } = root.stat("to-b/up");
    const expected = lstatSync(`${home}/f`);
    assertEquals(rest, { kind: "file", size: 6, mode: expected.mode });
    assertLess(Math.abs(mtimeMs - expected.mtimeMs), 1);
    const kinds = (options) =>
      [".", "to-b", "to-b/", "to-f"].map((path) => root.stat(path, options).kind);
    assertEquals(kinds(), ["directory", "directory", "directory", "file"]);
    assertEquals(kinds({ follow: false }), ["directory", "symlink", "directory", "symlink"]);
    if (!WINDOWS) assertEquals(root.stat("fifo").kind, "other");
    for (const path of Object.keys(OUTWARD)) {
      assertEquals(root.stat(path, { follow: false }).kind, "symlink");
    }
    assertThrows(() => root.stat("f", { follow: "no" }), TypeError);
    root.close();
  });

  test(`root.readDir() lists a directory, and follows none of its links [${name}]`, () => {
    const root = openOn(name, home, { allowRaces: true });
    const { a, f, out, dangling, ...rest } = listed(root.readDir());
    assertEquals([a, f, out, dangling, rest["."], rest[".."]], [
      "directory",
      "file",
      "symlink",
      "symlink",
      undefined,
      undefined,
    ]);
    if (!WINDOWS) assertEquals(rest.fifo, "other");
    for (const path of ["to-b", "a/b/", "self/a/b/."]) {
      assertEquals(root.readDir(path), [{ name: "up", kind: "symlink" }]);
    }
    for (const path of ["f", "to-f", ...WINDOWS ? [] : ["fifo"]]) {
      assertFails(() => root.readDir(path), "NotDir");
    }
    root.close();
  });

  test(`root.openRoot() gives a root of its own, which outlives its parent [${name}]`, () => {
    const parent = openOn(name, home, { allowRaces: true });
    const [child, same] = [parent.openRoot("to-b/.."), parent.openRoot(".")];
    assertFails(() => parent.openRoot("f"), "NotDir");
    parent.close();
    assertEquals([child.stat("b").kind, same.readFile("f")], ["directory", bytes("inside")]);
    assertEquals(child.realPath("."), same.realPath("a"));
    for (const path of ["../f", "b/up"]) {
      assertFails(() => child.readFile(path), "AccessDenied", "EXDEV");
    }
    for (const root of [child, same]) root.close();
  });

  test(`stat, readDir and openRoot refuse every way out [${name}]`, () => {
    const root = openOn(name, home, { allowRaces: true });
    for (const call of [root.stat, root.readDir, (path) => root.openRoot(path).close()]) {
      assertRefuses(call);
      for (const path of Object.keys(OUTWARD)) {
        assertFails(() => call(path), "AccessDenied", "EXDEV");
      }
      call("to-b");
    }
    assertRefuses((path) => root.stat(path, { follow: false }));
    root.close();
  });

  test(`no read leaks a descriptor, whether it is refused or not [${name}]`, () => {
    const root = openOn(name, home, { allowRaces: true });
    const [before, file] = [countDescriptors(), root.openFile("to-b/up")];
    assertEquals(countDescriptors(), before + 1);
    file.close();
    const closing = (open) => (path) => open(path).close();
    for (
      const call of [
        root.stat,
        root.readDir,
        root.readFile,
        root.realPath,
        closing(root.openFile),
        closing(root.openRoot),
      ]
    ) {
      assertRefuses(call);
      for (const path of [...Object.keys(OUTWARD), ".", "fifo", "to-b", "to-b/up"]) {
        try {
          call(path);
        } catch (error) {
          assertInstanceOf(error, FsError);
        }
      }
    }
    assertEquals(countDescriptors(), before);
    root.close();
  }, COUNTS_DESCRIPTORS);

  test(`root.readFile() stops at maxBytes [${name}]`, () => {
    const root = openOn(name);
    assertEquals(root.readFile("f", { maxBytes: 6 }), bytes("inside"));
    for (const maxBytes of [0, 5]) {
      assertFails(() => root.readFile("f", { maxBytes }), "SystemResources", "EFBIG");
    }
    for (const maxBytes of [-1, 1.5, "6", NaN]) {
      assertThrows(() => root.readFile("f", { maxBytes }), TypeError);
    }
    assertEquals(["f"].map(root.readFile), [bytes("inside")]);
    root.close();
  });
}

conformance("an absolute path is refused as such, and the error's remedy works", (fs) => {
  const [strict, lenient] = [false, true].map((allowAbsolute) =>
    fs.openRoot(home, { allowAbsolute })
  );
  const messages = [`${home}/f`, "absolute"].map((path) =>
    assertFails(() => strict.realPath(path), "AccessDenied", "EXDEV").message
  );
  assertStringIncludes(messages[0], "the path is absolute");
  assertStringIncludes(messages[1], "has an absolute target");
  for (const message of messages) assertStringIncludes(message, "allowAbsolute");
  assertEquals(lenient.realPath(`${home}/f`), strict.realPath("f"));
  for (const root of [strict, lenient]) root.close();
});

changing("allowAbsolute follows what starts with the root's path, name for name", {
  "real/d": "dir",
  "real/f": "file",
  "real-secret": "dir",
  "given": link("real"),
  "other": link("real"),
}, ({ fs, root: base, add }) => {
  add({
    "real/d/by-real": link(`${base}/real/f`),
    "real/d/by-given": link(`${base}/given/d`),
    "real/d/out": link(`${base}/real-secret`),
  });
  const root = fs.openRoot(`${base}/given`, { allowAbsolute: true });
  for (const path of [`${base}/given/f`, `${base}//./real/f`, "d/by-real", "d/by-given/../f"]) {
    assertEquals(root.realPath(path), root.realPath("f"));
  }
  assertEquals(root.realPath(`${base}/real`), root.realPath("."));
  assertFails(() => root.realPath(`${base}/real/f/`), "NotDir");
  for (
    const path of [
      base,
      `${base}/real-secret`,
      `${base}/other/f`,
      `${base}/real/../real/f`,
      `${base}/gone`,
      "d/out",
    ]
  ) {
    assertStringIncludes(
      assertFails(() => root.realPath(path), "AccessDenied", "EXDEV").message,
      "leads out",
    );
  }
  root.close();
});

changingOnDisk("a root inside a root has its options, and its own absolute paths", {
  "real/d": "dir",
  "real/d/f": "file",
  "real/g": "file",
  "given": link("real"),
}, ({ name, root: base }) => {
  const parent = openOn(name, `${base}/given`, { allowAbsolute: true });
  const child = parent.openRoot("d");
  for (const path of ["given", "real"]) {
    assertEquals(child.readFile(`${base}/${path}/d/f`).length, 0);
  }
  assertFails(() => child.readFile(`${base}/real/g`), "AccessDenied", "EXDEV");
  for (const root of [parent, child]) root.close();
});

changingOnDisk("root.readDir() gives exact names, or says that it cannot", {
  "d": "dir",
  "d/f\udcff": "dir",
  "d/g\ufffd": "file",
  "d/\ufeffé": link("x"),
}, ({ fs, name, root: base }) => {
  const root = openOn(name, base, { allowRaces: true });
  if (!fs.backendInfo().capabilities.rawBytes) assertFails(() => root.readDir("d"), "Unsupported");
  else {
    assertEquals(listed(root.readDir("d")), {
      "f\udcff": "directory",
      "g\ufffd": "file",
      "\ufeffé": "symlink",
    });
  }
  root.close();
}, RAW_NAMES);

changingOnDisk("a root whose directory is gone says so", {
  "1.0": "dir",
  "1.0/f": "file",
  "current": link("1.0"),
}, ({ fs, name, root: base }) => {
  const root = openOn(name, `${base}/current`, { allowRaces: true });
  assert(!assertFails(() => root.readFile("g"), "FileNotFound").message.includes("root"));
  rmSync(`${base}/1.0`, { recursive: true });
  for (
    const call of [
      root.readFile,
      root.stat,
      root.realPath,
      root.readDir,
      ...LINUX ? [() => root.readDir()] : [],
    ]
  ) {
    const { kind, message } = assertThrows(() => call("f"));
    if (LINUX && fs.backendInfo().capabilities.pinnedDirs) assertEquals(kind, "FileNotFound");
    assert(
      /root's own directory has been deleted|directory has moved or gone/.test(message),
      message,
    );
  }
  root.close();
});

changingOnDisk("a file whose size is wrong is read whole, and held to maxBytes", {}, ({ name }) => {
  const root = openOn(name, `/proc/${process.pid}`);
  const maps = root.readFile("maps");
  assertEquals([root.stat("maps").size, maps.length > 4096, maps.at(-1), maps.buffer.byteLength], [
    0,
    true,
    10,
    maps.length,
  ]);
  assertFails(() => root.readFile("maps", { maxBytes: 100 }), "SystemResources", "EFBIG");
  root.close();
}, LINUX);

const CONTENT = Uint8Array.from({ length: 1_200_000 }, (_, i) => i % 251);

function withFile(title, body) {
  changingOnDisk(title, { "empty": "file" }, async ({ name, root: base }) => {
    writeFileSync(`${base}/f`, CONTENT);
    const root = openOn(name, base, { allowRaces: true });
    try {
      await body(root, `${base}/f`);
    } finally {
      root.close();
    }
  });
}

withFile("file.stream() gives the file, or a range of it", async (root) => {
  const ranges = [
    undefined,
    { start: 5 },
    { end: 600_000 },
    { start: 524_287, end: 524_290 },
    { start: 9, end: 9 },
    { start: 9, end: 2 },
    { start: 1_199_999, end: 1e9 },
    { start: 1e9 },
    { start: Infinity },
  ];
  for (const range of ranges) {
    const content = await drained(root.openFile("f").stream(range));
    assertEquals(
      Buffer.compare(content, CONTENT.subarray(range?.start, range?.end)),
      0,
      JSON.stringify(range),
    );
  }
  assertEquals((await drained(root.openFile("empty").stream())).length, 0);
  const file = root.openFile("f");
  for (const range of [{ start: -1 }, { end: 0.5 }, 5]) {
    assertThrows(() => file.stream(range), TypeError);
  }
  assertEquals(file.stat(), { ...root.stat("f"), mtimeMs: file.stat().mtimeMs });
  file.close();
  for (const call of [file.stat, file.stream]) assertFails(call, "BadFileDescriptor");
});

withFile("a short chunk shows nothing of the memory behind it", async (root, path) => {
  for (let size = 100; size < 100_000; size *= 2) {
    // This leaves used memory of the size that the stream will ask for.
    Array.from({ length: 50 }, () => new Uint8Array(size + 4096).fill(0xff).buffer.transfer?.(0));
    writeFileSync(path, CONTENT.subarray(0, size + 4096));
    const reader = root.openFile("f").stream().getReader();
    writeFileSync(path, "abc");
    const { value } = await reader.read();
    await reader.cancel();
    assertEquals([...new Uint8Array(value.buffer).filter(Boolean)], [97, 98, 99]);
  }
});

const ENDINGS = {
  "is read to its end": (stream) => drained(stream),
  "is cancelled before a read": (stream) => stream.cancel(),
  async "is cancelled during a read"(stream) {
    const reader = stream.getReader();
    await reader.read();
    const pending = reader.read();
    await Promise.resolve();
    await Promise.all([reader.cancel(), pending]);
  },
};

for (const [ending, end] of Object.entries(ENDINGS)) {
  withFile(
    `a stream takes the file over, and closes it once when it ${ending}`,
    async (root, path) => {
      const file = root.openFile("f");
      const [fd, stream] = [file.fd, file.stream()];
      file.close();
      assertEquals([file.fd, fstatSync(fd).size], [-1, CONTENT.length]);
      assertFails(file.stream, "BadFileDescriptor");
      await end(stream);
      assertThrows(() => fstatSync(fd));
      // These take the number that was freed, which a second close would hit.
      const reused = [0, 1, 2].map(() => openSync(path));
      file.close();
      await new Promise((resolve) => setTimeout(resolve, 5));
      reused.forEach((fd) => closeSync(fd));
    },
  );
}

changingOnDisk(
  "a stream that fails gives an FsError, and closes its file",
  {},
  async ({ name }) => {
    // Nothing is mapped at address zero.
    const root = openOn(name, `/proc/${process.pid}`);
    const file = root.openFile("mem");
    const { fd } = file;
    const error = await file.stream().getReader().read().catch((error) => error);
    assertEquals([error.name, error.code, error.path], ["FsError", "EIO", "mem"]);
    assertThrows(() => fstatSync(fd));
    root.close();
  },
  LINUX,
);
