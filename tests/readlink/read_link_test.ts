// @ts-nocheck: tests have no annotations.
import { Buffer } from "node:buffer";
import { assert, assertEquals, assertThrows } from "@std/assert";
import { toFileUrl } from "@std/path";
import { AT_FDCWD, MAX_PATH_BYTES } from "@whence/fs";
import {
  assertFails,
  bytes,
  LINUX,
  LONG_NAME,
  resizable,
  SIMULATED_KERNEL,
  test,
  THROUGH_FILE,
  UNRESTRICTED,
  WINDOWS,
} from "../support/harness.ts";
import {
  at,
  conformance,
  ITS_X,
  MAX_LINKS,
  ODD_NAME,
  RAW_NAMES,
  root,
  SIZES,
  VERBATIM,
} from "../support/sample_tree.ts";
import { fsNamed, ON_DISK } from "../support/subjects.ts";

const filled = (length) => new Uint8Array(length).fill(0xaa);

conformance("readLink() reads one hop, verbatim", (fs) => {
  assertEquals(fs.readLink(at("to-link")), "to-file");
  assertEquals(fs.readLink(at("dangling")), "tmp.test");
  assertEquals(fs.readLink(at("loop")), "loop");
  VERBATIM.forEach((target, i) => assertEquals(fs.readLink(at(`verbatim${i}`)), target));
});

conformance("readLink() gives the whole target at every size, in every form", (fs) => {
  for (const size of SIZES) {
    const [path, target] = [at(`size${size}`), "t".repeat(size)];
    assertEquals(fs.readLink(path), target);
    assertEquals(fs.readLink(path, new Uint8Array(size)), bytes(target));
    assertEquals(fs.readLinkAlloc(path), bytes(target));
    assertFails(() => fs.readLink(path, new Uint8Array(size - 1)), "NameTooLong");
  }
});

conformance("readLink() keeps bytes that are not UTF-8, or says that it cannot", (fs, name) => {
  // memfs has replaced the byte before the link is made.
  if (name === "memfs") return void assertFails(() => fs.readLink(at("f\udcffb")), "Unsupported");
  if (!fs.backendInfo().capabilities.rawBytes) {
    for (const path of ["raw-target", "f\udcffb"]) {
      assert(
        assertFails(() => fs.readLink(at(path)), "Unsupported").message.includes("--allow-ffi"),
      );
    }
    assertFails(() => fs.tryReadLink(bytes(at("f\udcffb"))), "Unsupported");
    return;
  }
  assertEquals(fs.readLinkAlloc(at("raw-target")), Uint8Array.of(0x66, 0xff, 0x62));
  assertEquals(fs.readLink(at("raw-target")), "f\udcffb");
  assertEquals(fs.readLink(at(fs.readLink(at("raw-target")))), "file");
  assertEquals(fs.readLink(bytes(at("raw\udce9/l"))), "deep");
  assertEquals(fs.readLink(new URL(`${toFileUrl(root)}/f%FFb`)), "file");
  assertEquals(fs.readLink(at("to-raw/../l")), "target");
}, RAW_NAMES);

conformance("readLink() takes a URL, a Buffer and a view at an offset", (fs) => {
  const path = at(ODD_NAME);
  assertEquals(
    fs.readLink(new URL(`${toFileUrl(root)}/${encodeURIComponent(ODD_NAME)}`)),
    "odd",
  );
  assertEquals(fs.readLink(Buffer.from(path)), "odd");
  assertEquals(fs.readLink(bytes(`xx${path}yy`).subarray(2, -2)), "odd");
  if (!WINDOWS) assertEquals(fs.readLink(at("sp ace%#?\udcc3\udca9")), "odd");
});

conformance("readLink() takes `..` as the system does", (fs) => {
  assertEquals(fs.readLink(at("l2/../x")), ITS_X);
  if (WINDOWS) return assertEquals(fs.readLink(at("missing/../file/../x")), "outer");
  assertEquals(fs.readLink(at("l2/.././d2/..//../x")), "outer");
  assertFails(() => fs.readLink(at("missing/../x")), "FileNotFound");
  assertFails(() => fs.readLink(at("file/../x")), "NotDir");
});

conformance("readLink() names the cause of a failure", (fs) => {
  const causes = {
    "file": "NotLink",
    "d1": "NotLink",
    "l2/..": "NotLink",
    "file/x": THROUGH_FILE,
    "missing": "FileNotFound",
    // Windows does not follow a link for the sake of a slash.
    ...!WINDOWS && {
      "to-dir/": "NotLink",
      "to-dir/.": "NotLink",
      "to-file/": "NotDir",
      "to-file/.": "NotDir",
      "dangling/": "FileNotFound",
    },
    "loop/x": "SymLinkLoop",
    ...!SIMULATED_KERNEL && { [`chain${MAX_LINKS + 1}/x`]: "SymLinkLoop" },
    ["n".repeat(256)]: LONG_NAME,
  };
  for (const [path, kind] of Object.entries(causes)) {
    const error = assertFails(() => fs.readLink(at(path)), kind);
    assertEquals([error.syscall, error.path], ["readlink", at(path)]);
  }
  assertFails(() => fs.readLink(""), "FileNotFound");
  assertFails(() => fs.readLink(new Uint8Array()), "FileNotFound");
  assertEquals(
    assertFails(() => fs.readLink("/"), "NotLink").message,
    'Cannot read link "/": not a symbolic link (EINVAL)',
  );
});

conformance("readLink() refuses a path that no OS call could take", (fs) => {
  assertFails(() => fs.readLink(at("l\0x")), "BadPathName");
  assertFails(() => fs.readLink(bytes(at("l\0"))), "BadPathName");
  assertFails(() => fs.readLink(new URL(`${toFileUrl(root)}/l%00x`)), "BadPathName");
  assertFails(() => fs.readLink(new URL(`${toFileUrl(root)}/d1%2Fx`)), "BadPathName");
  // On Windows, a host makes a share, and a lone surrogate is part of a name.
  if (WINDOWS) return;
  assertFails(() => fs.readLink(new URL(`file://host${root}/l`)), "BadPathName");
  assertFails(() => fs.readLink(at("\ud800")), "BadPathName", "EILSEQ");
});

conformance("readLink() takes the longest path, and refuses a longer one briefly", (fs) => {
  const longest = at("l").padStart(MAX_PATH_BYTES - 1, "/");
  // Windows's limit is in UTF-16 units, of which MAX_PATH_BYTES allows for the widest.
  if (!WINDOWS) assertEquals(fs.readLink(longest), "target");
  const huge = 50_000_000;
  for (
    const path of [
      `/${longest}`,
      "é".repeat(MAX_PATH_BYTES / 2 + 0.5),
      "a".repeat(huge),
      new Uint8Array(huge).fill(0xff),
    ]
  ) {
    assert(assertFails(() => fs.readLink(path), "NameTooLong").message.length < 1500);
  }
});

conformance("readLink() fills only the front of a buffer, and only on success", (fs) => {
  const memory = filled(12);
  const buffer = memory.subarray(2, 10);
  assertFails(() => fs.readLink(at("missing"), buffer), "FileNotFound");
  assertFails(() => fs.readLink(at("size255"), buffer), "NameTooLong");
  assertEquals(memory, filled(12));
  const result = fs.readLink(at("l"), buffer);
  assert(result.buffer === memory.buffer);
  assertEquals([result.byteOffset, result.length], [2, 6]);
  assertEquals(memory, Uint8Array.of(0xaa, 0xaa, ...bytes("target"), ...filled(4)));
  const both = bytes(at("l"));
  assertEquals(fs.readLink(both, both), bytes("target"));
});

conformance("readLinkAlloc() returns memory of its own, of the exact size", (fs) => {
  const first = fs.readLinkAlloc(at("l"));
  const terminated = fs.readLinkAtAlloc(AT_FDCWD, at("x"), { nullTerminated: true });
  assertEquals([first, first.buffer.byteLength], [bytes("target"), 6]);
  assertEquals([terminated, terminated.buffer.byteLength], [bytes("outer\0"), 6]);
});

conformance("readLinkAbsolute() refuses a relative path", (fs) => {
  assertEquals(fs.readLinkAbsolute(at("l")), "target");
  assertEquals(fs.readLinkAbsolute(toFileUrl(at("l")), new Uint8Array(9)), bytes("target"));
  for (const path of ["l", "", bytes("./l")]) {
    assertThrows(() => fs.readLinkAbsolute(path), TypeError, "absolute");
  }
});

conformance("tryReadLink() excuses only a missing path and a non-link", (fs) => {
  assertEquals(fs.tryReadLink(at("dangling")), "tmp.test");
  for (
    const path of [
      at("file"),
      at("d1"),
      at(WINDOWS ? "d1/" : "to-dir/"),
      at("missing"),
      at("missing/x"),
      "",
    ]
  ) {
    assertEquals(fs.tryReadLink(path), undefined);
  }
  if (WINDOWS) assertEquals(fs.tryReadLink(at("file/x")), undefined);
  else assertFails(() => fs.tryReadLink(at("file/x")), "NotDir");
  assertFails(() => fs.tryReadLink(at("loop/x")), "SymLinkLoop");
  assertFails(() => fs.tryReadLink(at("l\0")), "BadPathName");
});

conformance("readLinkInto() truncates, and returns the full length", (fs) => {
  const [short, long] = [filled(3), filled(8)];
  assertFails(() => fs.readLinkInto(at("file"), long), "NotLink");
  assertEquals(long, filled(8));
  assertEquals([new Uint8Array(), short, long].map((buffer) => fs.readLinkInto(at("l"), buffer)), [
    6,
    6,
    6,
  ]);
  assertEquals([short, long], [bytes("tar"), Uint8Array.of(...bytes("target"), 0xaa, 0xaa)]);
});

conformance("readLinkAppend() grows its output, or leaves it alone", (fs) => {
  const out = resizable(12);
  const start = out.byteLength;
  assertEquals(fs.readLinkAppend(at("l"), out, { nullTerminated: true }), 7);
  assertFails(() => fs.readLinkAppend(at("file"), out), "NotLink");
  assertFails(() => fs.readLinkAppend(at("x"), out, { nullTerminated: true }), "SystemResources");
  assertEquals(out.byteLength, start + 7);
  assertEquals(fs.readLinkAppend(at("x"), out), 5);
  assertEquals(Uint8Array.from(new Uint8Array(out, start)), bytes("target\0outer"));
});

conformance("a wrong argument type is a TypeError", (fs) => {
  assertThrows(() => fs.tryReadLink("l", new Uint8Array(9)), TypeError, "received Uint8Array");
  const path = at("l");
  const calls = [
    ...[undefined, null, 3, {}, ["l"], new Uint16Array(1), new URL("https://example.com/l")].map(
      (bad) => () => fs.readLink(bad),
    ),
    ...[null, "utf8", 0, [], new ArrayBuffer(9)].map((bad) => () => fs.readLink(path, bad)),
    ...[undefined, null, "3", 1.5, NaN, 2 ** 32, {}].map((bad) => () => fs.readLinkAt(bad, path)),
    () => fs.readLinkInto(path),
    () => fs.readLinkAppend(path, new ArrayBuffer(9)),
    () => fs.readLinkAlloc(path, true),
    () => fs.readLinkAlloc(path, { nullTerminated: "yes" }),
    () => fs.tryReadLink(path, { dir: "d1" }),
  ];
  for (const call of calls) assertThrows(call, TypeError, "must be");
});

for (const name of ON_DISK) {
  test(`readLink() reads /proc, whose sizes are wrong, where the runtime may [${name}]`, () => {
    const fs = fsNamed(name);
    if (UNRESTRICTED) {
      assertEquals(fs.readLink("/proc/self"), String(process.pid));
      assertEquals(fs.readLink("/proc/self/exe"), process.execPath);
      return;
    }
    for (
      const path of [
        "/proc/self",
        "/proc/self/exe",
        "//proc/./self/exe",
        at("to-root/../proc/self/exe"),
      ]
    ) {
      assert(assertFails(() => fs.readLink(path), "AccessDenied").message.includes("--allow-all"));
    }
  }, LINUX);
}
