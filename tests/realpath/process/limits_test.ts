// Resolving under races, filters and other C libraries.

import { assert, assertEquals } from "@std/assert";
import {
  blocking,
  compileC,
  denoWith,
  PROGRAMS,
  RUNTIMES,
  scenario,
  whileRacing,
} from "../../support/programs.ts";
import { link, plant } from "../../support/trees.ts";
import { needing } from "../../support/system_tools.ts";

const SANDBOXED_FFI = denoWith("--allow-read", "--allow-ffi");

needing(scenario, "cc")(
  "a filter that refuses statx changes no answer",
  [...RUNTIMES, SANDBOXED_FFI],
  async ({ root, program, start }) => {
    plant(root, { "a": "dir", "b": "dir", "r\udcff": "dir" });
    const app = await start([...blocking("statx"), program.binary()]);
    const answers = await app.run(() =>
      subjects().flatMap((
        fs,
      ) => [
        fs.realPath("a/../b/new", { missing: "last" }),
        fs.openDir("b").realPath("new", { missing: "last" }),
      ])
    );
    assertEquals(new Set(answers), new Set([`${root}/b/new`]));
    await app.assertExe(program.binary(), "present");
    if (program !== SANDBOXED_FFI) {
      assertEquals(
        await app.call("realPath", "r\udcff/../new", { missing: "last" }),
        `${root}/new`,
      );
    }
  },
);

const RACES = {
  "renamed back and forth": ["move", "a", "other"],
  "exchanged with another": ["swap", "a", "b"],
};

for (const [race, steps] of Object.entries(RACES)) {
  needing(scenario, "cc")(
    `a pinned Dir resolves its own file while it is ${race}`,
    [...RUNTIMES, SANDBOXED_FFI],
    async ({ root, start }) => {
      plant(root, {
        "a": "dir",
        "a/own": "file",
        "a/l": link("own"),
        "b": "dir",
        "b/foreign": "file",
        "b/l": link("foreign"),
      });
      const app = await start();
      await app.run((fs) => void (globalThis.dir = fs.openDir("a")));
      const seen = await whileRacing(root, steps, () =>
        app.run(() => {
          const seen = new Set();
          for (let i = 0; i < 3000 || seen.size < 2; i++) {
            seen.add(outcome(() => dir.realPath("l")));
          }
          return [...seen].sort();
        }));
      assertEquals(seen, [`${root}/a/own`, `${root}/${steps[2]}/own`]);
    },
  );
}

scenario("a working directory past the OS limit gives one answer, in every form", [
  ...RUNTIMES,
  SANDBOXED_FFI,
], async ({ program, start }) => {
  // Only the shell can make it and start a program there, and not every runtime starts there.
  const name = "d".repeat(200);
  const descend =
    `for i in $(seq 30); do mkdir ${name}; cd -P ${name}; done; ln -s /etc out; exec 9<.; cd -P /; exec "$@"`;
  const app = await start(["bash", "-ec", descend, "bash", program.binary()]);
  const answers = await app.run(async (fs) => {
    if (globalThis.Deno) {
      Deno.dlopen("libc.so.6", { fchdir: { parameters: ["i32"], result: "i32" } }).symbols.fchdir(
        9,
      );
    } else if (globalThis.Bun) {
      process.getBuiltinModule("bun:ffi").dlopen("libc.so.6", { fchdir: { args: ["i32"] } }).symbols
        .fchdir(9);
    } else outcome(() => process.chdir("/proc/self/fd/9"));
    const forms = [
      () => fs.realPath("out"),
      () => fs.realPaths(["out"])[0],
      () => fs.promises.realPath("out"),
      () => fs.openDir(".").realPath("out"),
    ];
    const answers = [];
    for (const form of [...forms, ...forms]) answers.push(await outcome(form));
    return answers;
  });
  assertEquals(answers, Array(8).fill("ENAMETOOLONG"));
});

needing(scenario, "cc")("simulated musl: a leading // is not kept", [
  PROGRAMS.node20,
  PROGRAMS.node,
  denoWith("--allow-read"),
], async ({ root, program, start }) => {
  const LD_PRELOAD = compileC("musl_realpath.so", "musl_realpath.c", "-shared", "-fPIC");
  const app = await start(undefined, { env: { LD_PRELOAD } });
  if (program.name.startsWith("Node")) {
    assert(
      (await app.run(
        (_fs, path) => process.getBuiltinModule("fs").realpathSync.native(path),
        `/${root}`,
      )).startsWith("//"),
    );
  }
  assertEquals(
    await app.run(
      async (fs, path) => [fs.realPath(path), await fs.promises.realPath(path)],
      `/${root}`,
    ),
    [root, root],
  );
});
