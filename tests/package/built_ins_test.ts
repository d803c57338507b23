// The README's table: in each row, the built-in is wrong or of no help, and the library is right.

import { copyFileSync, renameSync, statSync } from "node:fs";
import { assertEquals, assertNotEquals } from "@std/assert";
import { loader, PROGRAMS, RUNTIMES, scenario } from "../support/programs.ts";
import { link, plant } from "../support/trees.ts";
import { needing } from "../support/system_tools.ts";

/** Calls a function of `node:fs` in the program. Gives its answer, or the code of its error. */
const builtIn = (app, name, path) =>
  app.run(
    (_fs, name, path) => {
      try {
        return String(process.getBuiltinModule("fs")[name](path));
      } catch (error) {
        return error.code;
      }
    },
    name,
    path,
  );

scenario("the binary is replaced while it runs", RUNTIMES, async ({ install, start }) => {
  const path = install();
  const running = statSync(path).ino;
  const app = await start([path]);
  const execPath = await app.run(() => process.execPath);
  copyFileSync("/bin/sh", `${path}.new`);
  renameSync(`${path}.new`, path);
  assertNotEquals(statSync(execPath).ino, running);
  assertEquals(await app.openedInode(), running);
});

needing(scenario, "readelf")(
  "the program is started through ld.so",
  RUNTIMES,
  async ({ install, start }) => {
    const path = install();
    const app = await start([loader(), path]);
    assertEquals(
      statSync(await builtIn(app, "readlinkSync", "/proc/self/exe")).ino,
      statSync(loader()).ino,
    );
    assertEquals(await app.call("selfExePath"), path);
  },
);

scenario("a link's target is not UTF-8", RUNTIMES, async ({ root, start }) => {
  plant(root, { "l": link("a\udcffb") });
  const app = await start();
  assertNotEquals(await builtIn(app, "readlinkSync", "l"), "a\udcffb");
  assertEquals(await app.call("readLink", "l"), "a\udcffb");
});

scenario("a directory is renamed while it is in use", RUNTIMES, async ({ root, start }) => {
  plant(root, { "d": "dir", "d/l": link("target") });
  const app = await start();
  await app.run((fs) => void (globalThis.dir = fs.openDir("d")));
  renameSync(`${root}/d`, `${root}/moved`);
  assertEquals(await builtIn(app, "readlinkSync", "d/l"), "ENOENT");
  assertEquals(await app.run((fs) => fs.readLinkAt(dir, "l")), "target");
});

const { bun, node20, node } = PROGRAMS;

scenario("a path has .. after a link", [bun, node20, node], async ({ root, start }) => {
  plant(root, { "a/b": "dir", "l": link("a/b") });
  const app = await start();
  assertEquals(await builtIn(app, "realpathSync", "l/.."), root);
  assertEquals(await app.call("realPath", "l/.."), `${root}/a`);
});

scenario("a link leads out of a directory", RUNTIMES, async ({ root, start }) => {
  plant(root, { "in": "dir", "secret": "file", "in/l": link("../secret") });
  const app = await start();
  const checked = await app.run(() => process.getBuiltinModule("path").resolve("in", "l"));
  assertEquals([checked.startsWith(`${root}/in/`), await builtIn(app, "readFileSync", checked)], [
    true,
    "",
  ]);
  await app.assertFails("AccessDenied", "EXDEV", (fs) => fs.openRoot("in").readFile("l"));
});
