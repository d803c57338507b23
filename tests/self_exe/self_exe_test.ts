// @ts-nocheck: tests have no annotations.
// An ordinary start. The other kinds are in process/.

import { fstatSync, readSync, realpathSync, statSync } from "node:fs";
import { assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { dirname } from "@std/path";
import { assertFails, bytes, test, WINDOWS } from "../support/harness.ts";
import { fsNamed, ON_DISK } from "../support/subjects.ts";

const exe = realpathSync.native(process.execPath);

for (const name of ON_DISK) {
  test(`selfExePath() and selfExeDirPath() come in three forms [${name}]`, () => {
    const fs = fsNamed(name);
    for (const [call, expected] of [["selfExePath", exe], ["selfExeDirPath", dirname(exe)]]) {
      const { length } = bytes(expected);
      assertEquals(fs[call](), expected);
      assertEquals(fs[call](new Uint8Array(length)), bytes(expected));
      assertEquals(fs[`${call}Alloc`](), bytes(expected));
      assertFails(() => fs[call](new Uint8Array(length - 1)), "NameTooLong");
      assertThrows(() => fs[call]("buffer"), TypeError);
    }
  });

  test(`the running executable is present, and opens [${name}]`, () => {
    const fs = fsNamed(name);
    const { path, state } = fs.selfExeInfo();
    assertEquals([path, state, fs.isStandalone()], [exe, "present", false]);
    assertEquals(fs.processExeInfo(process.pid), fs.selfExeInfo());
    const file = fs.openSelfExe();
    assertEquals(fstatSync(file.fd).size, statSync(exe).size);
    assertEquals(readSync(file.fd, new Uint8Array(4)), 4);
    const { fd } = file;
    file.close();
    file[Symbol.dispose]();
    assertThrows(() => fstatSync(fd));
    assertEquals(file.fd, -1);
  });

  test(
    `processExeInfo() reads Windows's own error for a process that is not there [${name}]`,
    () => {
      const { message } = assertFails(() => fsNamed(name).processExeInfo(2 ** 30), "FileNotFound");
      assertStringIncludes(message, "no such process");
    },
    WINDOWS && name.endsWith("-ffi"),
  );

  test(`processExeInfo() refuses what is not a pid [${name}]`, () => {
    for (const bad of [0, -1, 1.5, "1", undefined]) {
      assertThrows(() => fsNamed(name).processExeInfo(bad), TypeError);
    }
    assertFails(() => fsNamed(name).processExeInfo(2 ** 40), "FileNotFound");
  });
}
