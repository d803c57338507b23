// A Root against another process, a sandbox and a full descriptor table.

import { chmodSync, writeFileSync } from "node:fs";
import { assertArrayIncludes, assertEquals, assertGreater } from "@std/assert";
import { DENO } from "../../../scripts/toolchain.ts";
import {
  AS_USER,
  blocking,
  denoWith,
  nodeWith,
  PROGRAMS,
  RUNTIMES,
  scenario,
  whileRacing,
  WITHOUT_PROC,
} from "../../support/programs.ts";
import { startOn } from "../../support/simulated.ts";
import { link, plant, quote, shell } from "../../support/trees.ts";
import { needing } from "../../support/system_tools.ts";

function plantSecrets(base) {
  plant(base, {
    "public/d": "dir",
    "public/a/b": "dir",
    "private": "dir",
    "public/l": link("../private"),
  });
  for (const path of ["public/d/f", "public/a/f"]) writeFileSync(`${base}/${path}`, "inside");
  writeFileSync(`${base}/private/f`, "outside");
  writeFileSync(`${base}/private/secret`, "");
}

/** `d` is swapped with a link that leads out, and `b` is moved out while a path climbs back from it. */
const RACE = ["swap", "public/d", "public/l", "move", "public/a/b", "private/b"];

function readThroughRoot(fs, count) {
  const [root, seen] = [fs.openRoot("public"), {}];
  for (let i = 0; i < count; i++) {
    const content = outcome(() =>
      String.fromCharCode(...root.readFile(i % 2 ? "d/f" : "a/b/../f"))
    );
    seen[content] = (seen[content] ?? 0) + 1;
  }
  root.close();
  return seen;
}

/** The usual way: resolve, check the prefix, open. It runs until it is fooled. */
function readAfterChecking(_fs, home) {
  const { readFileSync, realpathSync } = process.getBuiltinModule("fs");
  for (;;) {
    const real = outcome(() => realpathSync.native(`${home}/d/f`));
    if (real.startsWith(`${home}/`) && outcome(() => readFileSync(real, "utf8")) === "outside") {
      return "outside";
    }
  }
}

const RACERS = [
  ...RUNTIMES.map((program) => [program, "", () => []]),
  ...[PROGRAMS.deno, PROGRAMS.bun].map((
    program,
  ) => [program, ", with openat2 blocked", () => blocking("openat2")]),
];

for (const [program, suffix, prefix] of RACERS) {
  needing(scenario, "cc")(
    `100,000 reads in a race return nothing from outside, and the usual check does${suffix}`,
    [program],
    async ({ root, start }) => {
      plantSecrets(root);
      const app = await start([...prefix(), program.binary()]);
      await whileRacing(root, RACE, async () => {
        const seen = await app.run(readThroughRoot, 100_000);
        const expected = ["inside", "EXDEV", "ENOENT", "ENOTDIR", "ELOOP"];
        assertEquals(Object.keys(seen).filter((each) => !expected.includes(each)), []);
        for (const each of expected.slice(0, 3)) assertGreater(seen[each], 0);
        assertEquals(await app.run(readAfterChecking, `${root}/public`), "outside");
      });
      assertEquals(app.stderr, "");
    },
  );
}

const SANDBOXES = {
  "--deny-read, with FFI": (home) => denoWith("-A", `--deny-read=${home}/d`),
  "a narrow --allow-read, with FFI": (home) =>
    denoWith(`--allow-read=${home}`, `--deny-read=${home}/d`, "--allow-ffi"),
  "a narrow --allow-read": (home) => denoWith(`--allow-read=${home}`, `--deny-read=${home}/d`),
};

for (const [name, sandbox] of Object.entries(SANDBOXES)) {
  scenario("a Root reads nothing that the runtime forbids", [{ name }], async ({ root, start }) => {
    plantSecrets(root);
    plant(root, { "public/to-d": link("d/f") });
    const program = sandbox(`${root}/public`);
    const app = await start([program.binary()], { args: program.args() });
    await app.run(
      (fs, allowRaces) => void (globalThis.root = fs.openRoot("public", { allowRaces })),
      !name.includes("FFI"),
    );
    assertEquals(await app.run(() => root.readFile("a/b/../f").length), 6);
    for (const path of ["d/f", "to-d", "d/missing", "d/../a/f"]) {
      await app.assertFails(
        "AccessDenied",
        "--allow-read",
        (_fs, path) => root.readFile(path),
        path,
      );
      await app.assertFails(
        "AccessDenied",
        "--allow-read",
        (_fs, path) => root.realPath(path, { missing: "any" }),
        path,
      );
    }
    await app.run(() => void Deno.permissions.revokeSync({ name: "read" }));
    await app.assertFails("AccessDenied", "--allow-read", () => root.readFile("a/f"));
  });
}

const tryBoth = (fs) =>
  [false, true].map((allowRaces) =>
    outcome(() => fs.openRoot("public", { allowRaces }).readFile("d/f").length)
  );

scenario("Node rules out a race with /proc or with FFI, and otherwise says that it cannot", [
  PROGRAMS.node,
], async ({ root, start }) => {
  plantSecrets(root);
  const narrow = ["--permission", `--allow-fs-read=${root}/public`];
  const starts = [
    [[], nodeWith(...narrow), "ENOTSUP"],
    [[], nodeWith(...narrow, "--allow-ffi"), 6],
    [WITHOUT_PROC, PROGRAMS.node20, "ENOTSUP"],
    [WITHOUT_PROC, PROGRAMS.node, 6],
  ];
  for (const [prefix, program, strict] of starts) {
    const app = await start([...prefix, program.binary()], { args: program.args() });
    assertEquals(await app.run(tryBoth), [strict, 6]);
  }
});

needing(scenario, "cc")("simulated darwin: a sandboxed Deno with FFI still walks by descriptors", [
  denoWith("--allow-read", "--allow-ffi"),
], async (context) => {
  plantSecrets(context.root);
  assertEquals(await (await startOn("darwin", context)).run(tryBoth), [6, 6]);
});

/** Uses every method that is new to a race, and counts what each sees. Only the outside has a `secret`. */
function lookThroughRoot(fs, count, canList = true) {
  const [root, seen] = [fs.openRoot("public"), {}];
  const sideOf = (isInside) => isInside ? "inside" : "outside";
  const calls = {
    stat: (directory) => sideOf(root.stat(`${directory}/f`).size === 6),
    lstat: (directory) => sideOf(root.stat(`${directory}/f`, { follow: false }).size === 6),
    openRoot(directory) {
      const inner = root.openRoot(directory);
      try {
        return sideOf(inner.readFile("f").length === 6);
      } finally {
        inner.close();
      }
    },
    ...canList &&
      {
        readDir: (directory) =>
          sideOf(!root.readDir(directory).some(({ name }) => name === "secret")),
      },
  };
  for (let i = 0; i < count; i++) {
    for (const [name, call] of Object.entries(calls)) {
      (seen[name] ??= new Set()).add(outcome(() => call(i % 2 ? "d" : "a/b/..")));
    }
  }
  root.close();
  return Object.values(seen).map((answers) => [...answers]);
}

function assertStayedInside(seen, ...more) {
  const expected = ["inside", "EXDEV", "ENOENT", "ENOTDIR", "ELOOP", ...more];
  for (const answers of seen) {
    assertEquals(answers.filter((each) => !expected.includes(each)), []);
    assertArrayIncludes(answers, ["inside", "EXDEV"]);
  }
}

const SANDBOXED_FFI = [denoWith("--allow-read", "--allow-ffi"), "", () => []];

for (const [program, suffix, prefix] of [...RACERS, SANDBOXED_FFI]) {
  needing(scenario, "cc")(
    `stat, readDir and openRoot see nothing outside in a race${suffix}`,
    [program],
    async ({ root, start }) => {
      plantSecrets(root);
      const app = await start([...prefix(), program.binary()]);
      // A sandbox checks a root's own path, which the race can take away.
      const moved = program === SANDBOXED_FFI[0] ? ["ENOTSUP"] : [];
      assertStayedInside(
        await whileRacing(root, RACE, () => app.run(lookThroughRoot, 4000)),
        ...moved,
      );
    },
  );
}

needing(scenario, "cc")(
  "simulated darwin: without FFI, O_NOFOLLOW_ANY rules out a race",
  [PROGRAMS.node20],
  async (context) => {
    plantSecrets(context.root);
    const app = await startOn("darwin", context);
    await whileRacing(context.root, RACE, async () => {
      assertStayedInside([Object.keys(await app.run(readThroughRoot, 10_000))]);
      assertStayedInside(await app.run(lookThroughRoot, 2000, false), "ENOTSUP");
    });
    await app.assertFails("Unsupported", "allowRaces", (fs) => fs.openRoot("public").readDir());
    await app.assertFails(
      "Unsupported",
      "allowRaces",
      (fs) => fs.openRoot("public").stat(fs.tryReadLink("public/l") ? "l" : "d", { follow: false }),
    );
    assertEquals(
      await app.run((fs) => fs.openRoot("public", { allowRaces: true }).readDir().length),
      3,
    );
  },
);

needing(scenario, "cc")(
  "simulated darwin: a kernel that ignores O_NOFOLLOW_ANY is not trusted",
  [PROGRAMS.node20],
  async (context) => {
    plantSecrets(context.root);
    const app = await startOn("darwin", context, undefined, { OLD_KERNEL: "1" });
    assertEquals(await app.run(tryBoth), ["ENOTSUP", 6]);
  },
);

needing(scenario, "cc")(
  "a sandboxed Deno opens nothing by its path after the walk",
  [{ name: "Deno" }],
  async ({ root, start }) => {
    plantSecrets(root);
    plant(root, {
      "public/blind": "dir",
      "public/blind/f": "file",
      "public/r\udcff": "dir",
      "public/r\udcff/f": "file",
    });
    chmodSync(`${root}/public/blind`, 0o711);
    shell(`mkfifo ${quote(`${root}/public/fifo`)}; cp ${quote(DENO)} ${quote(root)}`);
    const args = denoWith(`--allow-read=${root}/public`, "--allow-ffi").args();
    const app = await start([...AS_USER, `${root}/deno`], { args });
    const sizes = (fs) =>
      ["blind/f", "r\udcff/f"].map((path) => fs.openRoot("public").readFile(path).length);
    assertEquals(await app.run(sizes), [0, 0]);
    const seen = await whileRacing(
      root,
      ["swap", "public/d", "public/fifo"],
      () => app.run(readThroughRoot, 10_000),
    );
    assertEquals(
      Object.keys(seen).filter((each) => each !== "ELOOP").sort(),
      ["ENOTDIR", "inside"],
    );
  },
);
