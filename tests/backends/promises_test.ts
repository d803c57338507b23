// @ts-nocheck: tests have no annotations.
import { readlinkSync } from "node:fs";
import { assertEquals, assertNotEquals, assertRejects, assertThrows } from "@std/assert";
import * as sync from "@whence/fs";
import { readLink, readLinkAlloc, realPath } from "@whence/fs/promises";
import { bytes, LINUX, test, UNRESTRICTED, WINDOWS } from "../support/harness.ts";
import { ABOVE_L2, at, RAW_NAMES } from "../support/sample_tree.ts";

const fields = ({ kind, code, syscall, path, message }) => ({ kind, code, syscall, path, message });

test("./promises has every form", async () => {
  assertEquals(await readLink(at("l")), "target");
  assertEquals(await readLink(at("l"), new Uint8Array(6)), bytes("target"));
  assertEquals(await readLinkAlloc(at("l"), { nullTerminated: true }), bytes("target\0"));
  assertEquals(await realPath(at("l2/..")), ABOVE_L2);
  assertEquals(
    await realPath(at("l"), new Uint8Array(999), { missing: "last" }),
    bytes(at("target")),
  );
});

test("./promises rejects with the errors that the synchronous calls throw", async () => {
  for (
    const path of [
      "",
      ...[
        "missing",
        "file/x",
        ...WINDOWS ? [] : ["to-file/"],
        "loop/x",
        "l\0",
        "\ud800",
        "n".repeat(9999),
      ].map(at),
    ]
  ) {
    for (const [name, call] of Object.entries({ readLink, readLinkAlloc, realPath })) {
      const error = await assertRejects(() => call(path), sync.FsError);
      assertEquals(fields(error), fields(assertThrows(() => sync[name](path))));
    }
  }
  await assertRejects(() => readLink(7), TypeError);
  await assertRejects(() => realPath("/", { missing: true }), TypeError);
});

test("./promises copies its path, and keeps concurrent results apart", async () => {
  const path = bytes(at("l"));
  const pending = readLink(path);
  path.fill(0x61);
  assertEquals(await pending, "target");
  const names = [
    "l",
    "x",
    "size255",
    ...RAW_NAMES && sync.backendInfo().capabilities.rawBytes ? ["raw-target", "f\udcffb"] : [],
  ];
  const paths = Array.from({ length: 100 }, (_, i) => at(names[i % names.length]));
  assertEquals(
    await Promise.all(paths.map((path) => readLink(path))),
    paths.map((path) => sync.readLink(path)),
  );
});

test("./promises makes its system calls on another thread", async () => {
  // This link names the thread that reads it.
  const path = "/proc/thread-self";
  assertEquals(sync.readLink(path), `${process.pid}/task/${readlinkSync(path).split("/")[2]}`);
  assertNotEquals(await readLink(path), sync.readLink(path));
  assertNotEquals(await realPath(path), sync.realPath(path));
}, LINUX && UNRESTRICTED);
