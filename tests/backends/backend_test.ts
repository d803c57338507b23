// @ts-nocheck: tests have no annotations.
import { statSync } from "node:fs";
import { assert, assertEquals, assertInstanceOf, assertThrows } from "@std/assert";
import * as whence from "@whence/fs";
import { assertFails, LINUX, test, WINDOWS } from "../support/harness.ts";
import { BACKENDS, memfs } from "../support/subjects.ts";

const { backendInfo, createFs } = whence;

function reading(readLink) {
  const capabilities = { pinnedDirs: false, rawBytes: true };
  return createFs({
    name: "custom",
    capabilities,
    readLink,
    stat: () => ({ code: "ENOENT" }),
    dirPath: () => "/",
  });
}

test("createFs() loads exactly the backends that this runtime can run", () => {
  for (const name of ["deno-ffi", "deno", "bun-ffi", "node-ffi", "node"]) {
    if (!BACKENDS.includes(name)) {
      assert(assertFails(() => createFs(name), "Unsupported").message.includes("it needs"));
      continue;
    }
    const capable = name !== "deno";
    assertEquals(createFs(name).backendInfo().name, name);
    if (LINUX) {
      assertEquals(createFs(name).backendInfo().capabilities, {
        pinnedDirs: capable,
        rawBytes: capable,
      });
    }
  }
});

test("the top level chooses FFI on Deno and Bun, and node:fs on Node", () => {
  assertEquals(backendInfo().name, globalThis.Deno || globalThis.Bun ? BACKENDS.at(-1) : "node");
});

test("createFs() binds every function that has a backend", () => {
  const unbound = ["FsError", "backendFromFs", "createFs", "decodePath", "encodePath"];
  const functions = Object.keys(whence).filter((name) =>
    typeof whence[name] === "function" && !unbound.includes(name)
  );
  assertEquals(Object.keys(createFs(BACKENDS[0])).sort(), functions.sort());
});

test("createFs() refuses what is not a backend", () => {
  const noOpenDir = {
    name: "x",
    capabilities: { pinnedDirs: true },
    readLink() {},
    stat() {},
    dirPath() {},
  };
  for (
    const bad of [
      "nodejs",
      "toString",
      undefined,
      null,
      {},
      { name: "x", capabilities: {} },
      noOpenDir,
    ]
  ) {
    assertThrows(() => createFs(bad), TypeError, "must");
  }
});

test("every errno has its kind, whether a backend returns or throws it", () => {
  const kinds = {
    EPERM: "AccessDenied",
    ENOMEM: "SystemResources",
    EMFILE: "SystemResources",
    ENFILE: "SystemResources",
    EIO: "FileSystem",
    ESTALE: "FileSystem",
    EILSEQ: "BadPathName",
    ENOTSUP: "Unsupported",
    ETIMEDOUT: "Unexpected",
  };
  for (const [code, kind] of Object.entries(kinds)) {
    assert(!("cause" in assertFails(() => reading(() => ({ code })).tryReadLink("l"), kind, code)));
    const thrown = Object.assign(new Error("from below"), { code });
    const fs = reading(() => {
      throw thrown;
    });
    assert(assertFails(() => fs.readLink("l"), kind, code).cause === thrown);
    if (!WINDOWS) assertFails(() => fs.realPath("l", { missing: "any" }), kind, code);
  }
});

test("EINTR is retried", () => {
  let calls = 0;
  assertEquals(reading(() => ++calls < 4 ? { code: "EINTR" } : "target").readLink("l"), "target");
});

test("a message escapes control characters, and `path` keeps them", () => {
  const path = "a\n\x1b[2J\x7f\x9b\udcff";
  const error = assertFails(() => reading(() => ({ code: "EINVAL" })).readLink(path), "NotLink");
  assertInstanceOf(error, Error);
  assertEquals([error.name, error.path], ["FsError", path]);
  assertEquals(
    error.message,
    String.raw`Cannot read link "a\n\u001b[2J\u007f\u009b\udcff": not a symbolic link (EINVAL)`,
  );
});

test("a primitive that returns the wrong shape is a TypeError that names it", () => {
  const sound = {
    name: "custom",
    capabilities: { pinnedDirs: true, rawBytes: true },
    readLink: (_dir, path) => path === "l" ? "target" : { code: "EINVAL" },
    stat: () => ({ dev: 0n, ino: 0n, isDirectory: true }),
    dirPath: () => "/",
    openDir: () => ({ fd: 1, close() {} }),
  };
  const uses = {
    readLink: (fs) => fs.readLink("l"),
    stat: (fs) => fs.realPath("a/"),
    dirPath: (fs) => fs.realPath("a"),
    openDir: (fs) => fs.openDir("a"),
    realPath: (fs) => fs.realPath("a"),
  };
  const shapes = [
    () => Promise.resolve("/a"),
    () => Promise.reject(new Error("unseen")),
    () => statSync("."),
    () => 7,
  ];
  for (const [primitive, use] of Object.entries(uses)) {
    use(createFs(sound));
    for (const wrong of shapes) {
      assertThrows(
        () => use(createFs({ ...sound, [primitive]: wrong })),
        TypeError,
        `backend's ${primitive} must return`,
      );
    }
  }
});

test("backendFromFs() starts relative paths at its cwd, on any system", () => {
  const volume = memfs.Volume.fromJSON({ "/releases/2.0/app.js": "" });
  volume.symlinkSync("releases/2.0", "/current");
  const [atRoot, inRelease] = [undefined, { cwd: "/current" }].map((options) =>
    createFs(whence.backendFromFs(volume, options))
  );
  assertEquals([
    atRoot.readLink("current"),
    inRelease.readLink("../../current"),
    inRelease.openDir("/").readLink("current"),
  ], Array(3).fill("releases/2.0"));
  assertEquals([
    atRoot.realPath("current/.."),
    inRelease.realPath("app.js"),
    inRelease.realPath("/current"),
  ], ["/releases", "/releases/2.0/app.js", "/releases/2.0"]);
  assertFails(() => atRoot.readLinkAt(3, "current"), "Unsupported");
  for (const args of [[], [{}], [volume, { cwd: "releases" }], [volume, "/"]]) {
    assertThrows(() => whence.backendFromFs(...args), TypeError, "must be");
  }
}, !!memfs);
