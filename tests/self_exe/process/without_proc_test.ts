// Linux without /proc, in a mount namespace.

import { renameSync, rmSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { assertEquals } from "@std/assert";
import {
  ALL,
  AS_USER,
  chdir,
  IS_ROOT,
  launcher,
  loader,
  RUNTIMES,
  scenario,
  WITHOUT_PROC,
} from "../../support/programs.ts";
import { link, plant, quote, shell } from "../../support/trees.ts";
import { needing } from "../../support/system_tools.ts";

const WITH_FFI = ALL.filter((program) => program.hasFfi);

scenario("without /proc, a start through PATH is found", ALL, async ({ root, install, start }) => {
  const path = install("pkg/app");
  plant(root, {
    "first": "dir",
    "first/tool": "file",
    "bin": "dir",
    "bin/tool": link("../pkg/app"),
  });
  for (const user of IS_ROOT ? [[], AS_USER] : [[]]) {
    const app = await start([
      ...WITHOUT_PROC,
      ...user,
      "env",
      `PATH=${root}/first:${root}/bin:${process.env.PATH}`,
      "tool",
    ]);
    await app.assertExe(path, "present");
    assertEquals(await app.call("selfExeLaunchPath"), `${root}/bin/tool`);
    assertEquals(await app.openedInode(), statSync(path).ino);
    await app.assertFails("Unsupported", "/proc", "processExeInfo", 1);
  }
});

scenario("without /proc, a relative start survives a chdir", ALL, async ({ install, start }) => {
  const path = install();
  install("elsewhere/app");
  const app = await start([...WITHOUT_PROC, "./app"]);
  await app.run(chdir, "elsewhere");
  await app.assertExe(path, "present");
});

needing(scenario, "cc")(
  "without /proc, a forged argv[0] is not believed",
  ALL,
  async ({ program, install, start }) => {
    const [path, twin] = [install(), install("twin")];
    for (const forged of ["sh", twin]) {
      const app = await start([...WITHOUT_PROC, launcher(), "argv0", forged, path]);
      if (program.hasFfi) await app.assertExe(path, "present");
      else await app.assertFails("FileNotFound", "does not lead to it", "selfExePath");
    }
  },
);

needing(scenario, "readelf")(
  "without /proc, a start through the loader names the program",
  WITH_FFI,
  async ({ install, start }) => {
    const path = install();
    const app = await start([...WITHOUT_PROC, loader(), path]);
    await app.assertExe(path, "present");
  },
);

scenario(
  "without /proc, a replacement is never opened, and a deletion is an error",
  WITH_FFI,
  async ({ install, start }) => {
    const path = install();
    const app = await start([...WITHOUT_PROC, path]);
    writeFileSync(`${path}.new`, "the replacement", { mode: 0o755 });
    renameSync(`${path}.new`, path);
    await app.assertExe(path, "unknown");
    await app.assertFails("FileNotFound", "replaced", "openSelfExe");
    rmSync(path);
    await app.assertFails("FileNotFound", "moved or deleted", "selfExePath");
  },
);

scenario(
  "without /proc, a link that now leads to another version is not followed",
  ALL,
  async ({ root, install, start }) => {
    install("1.0/app");
    install("2.0/app");
    symlinkSync("1.0", `${root}/current`);
    const app = await start([...WITHOUT_PROC, ...AS_USER, `${root}/current/app`]);
    rmSync(`${root}/current`);
    symlinkSync("2.0", `${root}/current`);
    await app.assertFails("FileNotFound", "find the executable", "selfExePath");
  },
  IS_ROOT,
);

scenario(
  "without /proc, links, directories and resolving still work",
  RUNTIMES,
  async ({ root, program, start }) => {
    plant(root, { "d1/d2": "dir", "l2": link("d1/d2"), "d1/x": link("inner") });
    const app = await start([...WITHOUT_PROC, program.binary()]);
    const results = await app.run(async (fs) => {
      globalThis.dir = fs.openDir("l2/..");
      return [
        fs.realPath("l2/.."),
        await fs.promises.realPath("l2/.."),
        fs.realPaths(["l2"])[0],
        dir.realPath(),
        dir.readLink("x"),
      ];
    });
    assertEquals(results, [`${root}/d1`, `${root}/d1`, `${root}/d1/d2`, `${root}/d1`, "inner"]);
    renameSync(`${root}/d1`, `${root}/moved`);
    plant(root, { "d1": "dir", "d1/x": link("wrong") });
    await app.assertFails("Unsupported", "moved", () => dir.realPath());
    if (program.hasFfi) assertEquals(await app.run(() => dir.readLink("x")), "inner");
    else await app.assertFails("Unsupported", "moved", () => dir.readLink("x"));
  },
);

scenario(
  "without /proc, a directory whose name is not UTF-8 is exact",
  ALL,
  async ({ root, install, start }) => {
    const path = `${root}/caf\udce9/app`;
    const { ino } = statSync(install());
    plant(root, { "caf\udce9": "dir", "tool": link(path) });
    shell(`mv ${quote(`${root}/app`)} ${quote(path)}`);
    const app = await start([...WITHOUT_PROC, "./tool"]);
    await app.assertExe(path, "present");
    assertEquals(await app.openedInode(), ino);
  },
);
