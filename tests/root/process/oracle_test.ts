// The kernel's openat2 is the oracle for every way of walking beneath a root.

import { Buffer } from "node:buffer";
import { lstatSync } from "node:fs";
import { assertEquals, assertGreater } from "@std/assert";
import { bytes, LINUX, O_ACCMODE, O_CLOEXEC, openFlags, test } from "../../support/harness.ts";
import {
  blocking,
  built,
  compileC,
  denoWith,
  PROGRAMS,
  RUNTIMES,
  scenario,
} from "../../support/programs.ts";
import { asUtf8, randomTrees } from "../../support/random_trees.ts";
import { startOn, WITH_FFI } from "../../support/simulated.ts";
import { plant, quote, shell } from "../../support/trees.ts";
import { needing } from "../../support/system_tools.ts";
import { slow } from "../../support/width.ts";

let planted;

/** Each tree is used from its top and from a directory in it, so that many of its links lead to real files outside. */
function cases() {
  built("beneath", (base) => {
    const oracle = compileC("oracle", "openat2_oracle.c");
    const spell = (path, i) => (i % 2 ? path : asUtf8(path)).replace("@", `${base}/${i}`);
    planted = randomTrees(437, 12, spell, true).flatMap(({ tree, paths: names }, i) => {
      plant(`${base}/${i}`, tree);
      const paths = names.flatMap((path) => [path, `${path}/`, `${path}/f`]);
      return [`${base}/${i}`, `${base}/${i}/a`].map((root) => {
        const { stdout } = shell(
          [oracle, root, ...paths].map(quote).join(" "),
        );
        return {
          root,
          paths,
          hasRawBytes: i % 2 === 1,
          answers: String(stdout).trim().split("\n").map((line) => line.trim().split(" ")),
        };
      });
    });
  });
  return planted;
}

needing(test, "cc")("the random trees give the oracle every kind of answer", () => {
  const counts = Object.groupBy(
    cases().flatMap(({ answers }) => answers),
    ([opened]) => opened.split(":")[0],
  );
  assertEquals(Object.keys(counts).sort(), ["ELOOP", "ENOENT", "ENOTDIR", "EXDEV", "dir", "file"]);
  for (const answers of Object.values(counts)) assertGreater(answers.length, 40);
}, LINUX);

/** For each backend and path: what every method of a root says. */
function ask(_fs, path, paths, hasRawBytes) {
  const { fstatSync } = process.getBuiltinModule("fs");
  return subjects().filter((fs) => !hasRawBytes || fs.backendInfo().capabilities.rawBytes).map(
    (fs) => {
      const root = fs.openRoot(path, { allowRaces: true });
      function inode(path) {
        const file = root.openFile(path);
        const { ino } = fstatSync(file.fd);
        file.close();
        return `file:${ino}`;
      }
      const hex = (text) => Buffer.from(whence.encodePath(text)).toString("hex");
      const described = (follow) => (path) => {
        const { mode, size } = root.stat(path, { follow });
        return `${mode}:${size}`;
      };
      const names = (entries) =>
        entries.sort((a, b) => hex(a.name) < hex(b.name) ? -1 : 1).map(({ name, kind }) =>
          `${hex(name)}:${kind[0]},`
        ).join("") + ".";
      function throughOwnRoot(path) {
        const inner = root.openRoot(path);
        const entries = inner.readDir();
        inner.close();
        return names(entries);
      }
      const calls = [
        inode,
        root.realPath,
        described(true),
        described(false),
        (path) => names(root.readDir(path)),
        throughOwnRoot,
        (path) => hex(root.readLink(path)),
      ];
      const answers = paths.map((path) => calls.map((call) => outcome(() => call(path))));
      root.close();
      return [fs.backendInfo().name, answers];
    },
  );
}

async function assertAgrees(app, some = cases()) {
  for (const { root, paths, hasRawBytes, answers } of some) {
    for (const [name, actual] of await app.run(ask, root, paths, hasRawBytes)) {
      actual.forEach(([opened, real, ...rest], i) => {
        const [kernel, itself, names, target] = answers[i];
        const stats = real.startsWith("/") && lstatSync(Buffer.from(bytes(real)));
        const resolved = stats ? `${stats.isDirectory() ? "dir" : "file"}:${stats.ino}` : real;
        const followed = stats ? `${stats.mode}:${stats.size}` : kernel;
        assertEquals(
          [opened, resolved, ...rest],
          [
            kernel.startsWith("dir") ? "EISDIR" : kernel,
            kernel,
            followed,
            itself,
            names,
            names,
            target,
          ],
          `${name}: ${JSON.stringify(paths[i])} in ${root}`,
        );
      });
    }
  }
}

needing(scenario, "cc")("every backend agrees with openat2", [
  ...RUNTIMES,
  denoWith("--allow-read"),
  denoWith("--allow-read", "--allow-ffi"),
], async ({ start }) => assertAgrees(await start()));

slow(needing(scenario, "cc"))(
  "every backend agrees with openat2 when that is blocked",
  WITH_FFI,
  async ({ program, start }) =>
    assertAgrees(await start([...blocking("openat2"), program.binary()])),
);

for (const os of ["darwin", "freebsd", "netbsd", "openbsd", "dragonfly", "sunos"]) {
  needing(scenario, "cc")(
    `simulated ${os}: the FFI walk agrees with openat2`,
    WITH_FFI,
    async (context) => {
      const app = await startOn(os, context);
      await app.run(() => void (globalThis.subjects = () => [bound]));
      // Elsewhere Deno cannot list a name that is not UTF-8.
      const some = os === "darwin" || context.program !== PROGRAMS.deno
        ? cases().slice(2, 4)
        : cases().slice(0, 2);
      await assertAgrees(app, some);
      const fd = await app.run((_fs, root) => bound.openRoot(root).openFile("f").fd, some[0].root);
      assertEquals(openFlags(app.child.pid, fd) & (O_ACCMODE | O_CLOEXEC), O_CLOEXEC);
    },
  );
}
