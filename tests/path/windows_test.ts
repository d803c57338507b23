// @ts-nocheck: tests have no annotations.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, renameSync, symlinkSync, writeFileSync } from "node:fs";
import { assertEquals } from "@std/assert";
import { toFileUrl } from "@std/path";
import * as promises from "@whence/fs/promises";
import { fileUrlToBytes } from "../../internal/path/arguments.ts";
import { fullPath, withoutPrefix } from "../../internal/path/syntax.ts";
import { withTempDir } from "../../scripts/toolchain.ts";
import { assertFails, bytes, test, UNRESTRICTED, WINDOWS } from "../support/harness.ts";
import { BACKENDS, fsNamed, ON_DISK } from "../support/subjects.ts";

const w = String.raw;

test("Windows prefixes are dropped only where a plain spelling exists", () => {
  const spellings = [
    [w`\\?\C:\a\b`, w`C:\a\b`],
    [w`\??\c:\a`, w`c:\a`],
    [w`\\?\UNC\host\share\a`, w`\\host\share\a`],
    [w`\\?\Volume{1}\a`, w`\\?\Volume{1}\a`],
    [w`..\a`, w`..\a`],
  ];
  for (const [given, expected] of spellings) assertEquals(withoutPrefix(given), expected);
});

test("Windows paths become absolute as Windows makes them", () => {
  const cases = [
    [w`C:\base`, "a/../b", w`C:\base\b`],
    [w`C:\base`, w`\a`, w`C:\a`],
    [w`C:\base`, "c:a", w`C:\base\a`],
    [w`C:\base`, "D:a", undefined],
    [w`C:\base`, w`D:\..\a`, w`D:\a`],
    [w`\\host\share\base`, w`..\..\a`, w`\\host\share\a`],
    [w`C:\base`, "//host/share/a", w`\\host\share\a`],
    [w`C:\base`, w`\\?\UNC\host\share\a`, w`\\?\UNC\host\share\a`],
  ];
  for (const [base, path, expected] of cases) assertEquals(fullPath(base, path), expected);
});

test("file: URLs name drives and shares on Windows", () => {
  assertEquals(fileUrlToBytes(new URL("file:///C:/a%20b/c"), true), bytes(w`C:\a b\c`));
  assertEquals(fileUrlToBytes(new URL("file://host/share/c"), true), bytes(w`\\host\share\c`));
  for (const url of ["file:///a", "file:///C:/a%5Cb"]) {
    assertEquals(fileUrlToBytes(new URL(url), true).code, "EINVAL");
  }
});

/** Wine can neither make nor read a Windows link. */
const IN_WINE = WINDOWS && UNRESTRICTED && existsSync(w`C:\windows\system32\wineboot.exe`);

function onWindows(title, body, when = true) {
  for (const name of ON_DISK) {
    test(`${title} [${name}]`, () =>
      withTempDir((root) => {
        mkdirSync(`${root}/Dir/sub`, { recursive: true });
        writeFileSync(`${root}/Dir/file`, "");
        return body(fsNamed(name), root, name);
      }), WINDOWS && UNRESTRICTED && when);
  }
}

onWindows("errors on Windows have the same kinds", async (fs, root) => {
  const causes = {
    "Dir": "NotLink",
    "Dir/file": "NotLink",
    "gone": "FileNotFound",
    "gone/x": "FileNotFound",
    "a<b": "FileNotFound",
  };
  for (const [path, kind] of Object.entries(causes)) {
    assertFails(() => fs.readLink(`${root}/${path}`), kind);
    assertEquals(await promises.readLink(`${root}/${path}`).catch((error) => error.kind), kind);
  }
  assertFails(() => fs.readLink(`${root}/a\0`), "BadPathName");
  assertEquals(await promises.readLink(`${root}/a\0`).catch((error) => error.kind), "BadPathName");
  assertFails(() => fs.readLink(""), "FileNotFound");
  assertFails(() => fs.readLink(Uint8Array.of(0xff)), "BadPathName", "EILSEQ");
  assertFails(() => fs.readLink("a".repeat(100_000)), "NameTooLong");
  assertFails(() => fs.openDir(`${root}/Dir/file`), "NotDir");
  assertFails(() => fs.assetPath("C:a"), "BadPathName");
  assertFails(() => fs.assetPath(w`a\..\..`), "BadPathName");
  assertEquals(fs.tryReadLink(toFileUrl(`${root}/Dir/file`)), undefined);
});

onWindows("realPath() on Windows has one spelling, in every mode", async (fs, root) => {
  const file = `${root}\\Dir\\file`;
  assertEquals([
    fs.realPath(`${root}/Dir/sub/../file`),
    fs.realPath(`\\\\?\\${file}`),
    await promises.realPath(file),
  ], [file, file, file]);
  assertEquals(fs.realPath(`${root}/Dir/new`, { missing: "last" }), `${root}\\Dir\\new`);
  assertEquals(fs.realPaths([`${root}/Dir/a/b`], { missing: "any" }), [`${root}\\Dir\\a\\b`]);
  assertFails(() => fs.realPath(`${root}/Dir/new`), "FileNotFound");
  assertFails(() => fs.realPath(`${root}/Dir/a/b`, { missing: "last" }), "FileNotFound");
  assertFails(() => fs.realPath(`${file}\\`), "NotDir");
  assertFails(() => fs.realPath(`${file}\\x`, { missing: "last" }), "NotDir");
});

onWindows("a Dir on Windows notices a rename", (fs, root) => {
  const dir = fs.openDir(`${root}/Dir`);
  assertEquals(dir.realPath("sub"), `${root}\\Dir\\sub`);
  assertFails(() => dir.readLink("file"), "NotLink");
  renameSync(`${root}/Dir`, `${root}/moved`);
  mkdirSync(`${root}/Dir`);
  assertFails(() => dir.readLink("file"), "Unsupported");
  dir.close();
});

onWindows("kernel32 names this process and another", async (fs, _root, name) => {
  const hasFfi = name === "top level" ? BACKENDS.length > 1 : name.endsWith("-ffi");
  if (name !== "top level") {
    assertEquals(fs.selfExeInfo().source, hasFfi ? "GetModuleFileNameW" : "runtime");
  }
  const command = `${process.env.SystemRoot}\\system32\\ping.exe`;
  const child = spawn(command, ["-n", "30", "127.0.0.1"], { stdio: "ignore" });
  const ask = () => fs.processExeInfo(child.pid);
  try {
    if (!hasFfi) return void assertFails(ask, "Unsupported");
    assertEquals(ask().path.toLowerCase(), command.toLowerCase());
    assertFails(() => fs.processExeInfo(2 ** 30), "FileNotFound");
  } finally {
    child.kill();
    await once(child, "exit");
  }
});

onWindows("a Windows link's target has no prefix", (fs, root) => {
  symlinkSync(`${root}\\Dir\\file`, `${root}/absolute`);
  symlinkSync(w`Dir\gone`, `${root}/dangling`, "file");
  symlinkSync(`${root}\\Dir`, `${root}/junction`, "junction");
  assertEquals([fs.readLink(`${root}/absolute`), fs.readLink(`${root}/dangling`)], [
    `${root}\\Dir\\file`,
    w`Dir\gone`,
  ]);
  assertEquals(fs.readLink(`${root}/junction`).replace(/\\$/, ""), `${root}\\Dir`);
  assertEquals(fs.realPath(`${root}/junction/file`), `${root}\\Dir\\file`);
  assertEquals(fs.realPath(`${root}/dangling`, { missing: "last" }), `${root}\\Dir\\gone`);
}, !IN_WINE);
