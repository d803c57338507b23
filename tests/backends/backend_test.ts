import { assert, assertEquals, assertInstanceOf, assertThrows } from "@std/assert";
import * as whence from "@whence/fs";
import { assertFails, LINUX, test, WINDOWS } from "../support/harness.ts";
import { BACKENDS } from "../support/subjects.ts";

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
  const unbound = ["FsError", "createFs", "decodePath", "encodePath"];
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
