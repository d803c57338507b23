// Both forms, wherever a runtime itself puts the code.

import { symlinkSync } from "node:fs";
import { assertEquals, assertMatch } from "@std/assert";
import { BUN, DENO, NODE, NODE_20 } from "../../../scripts/toolchain.ts";
import {
  assertAsksForOrigin,
  cjs,
  COMMANDS,
  esm,
  found,
  inProject,
} from "../../support/launchers.ts";

const SWITCH = `import { renameSync, symlinkSync } from "node:fs";
  symlinkSync("2", "next");
  renameSync("next", "current");`;

for (const [name, command] of Object.entries(COMMANDS)) {
  inProject(
    `a script, a library and a Worker each find their own directory [${name}]`,
    ({ root, write, reports }) => {
      const app = "äpp %41 #1";
      write({
        [`${app}/main.mjs`]: esm(`
        import { Worker } from "node:worker_threads";
        import { report as library } from "library";
        import common from "library/common.cjs";
        console.log([report(), library(), common.report()].join("\\n"));
        new Worker(new URL("file://${root}/workers/main.mjs"));`),
        "node_modules/library/package.json": '{"main": "main.mjs"}',
        "node_modules/library/main.mjs": esm(""),
        "node_modules/library/common.cjs": cjs(""),
        "workers/main.mjs": esm(),
      });
      symlinkSync(`${app}/main.mjs`, `${root}/tool.mjs`);
      const [script, library, common, worker] = reports([...command, "tool.mjs"]);
      const inLibrary = { ...script, withOrigin: `${root}/node_modules/library` };
      assertEquals([script, library, common], [found(`${root}/${app}`), inLibrary, inLibrary]);
      assertAsksForOrigin(worker, `${root}/workers`, "Worker");
    },
  );

  inProject(
    `a release link that is switched never leads to the new release [${name}]`,
    ({ root, write, run, reports }) => {
      const files = {
        "early.mjs": esm(`report(); ${SWITCH} console.log(report());`),
        "late.mjs": esm(`${SWITCH} console.log(report());`),
      };
      for (const [file, text] of Object.entries(files)) {
        write({ [`1/${file}`]: text, [`2/${file}`]: text });
      }
      const [early, late] = Object.keys(files).map((file) => {
        run(["ln", "-sfn", "1", "current"]);
        return reports([
          ...command,
          ...name === "Deno" ? ["--allow-write"] : [],
          `current/${file}`,
        ])[0];
      });
      assertEquals(early, found(`${root}/1`));
      // Deno alone does not follow the links when it loads a module.
      if (name !== "Deno") {
        return assertEquals(late, early);
      }
      for (const answer of [late.withOrigin, late.without]) {
        assertMatch(answer, /^FileNotFound: .*has changed since the start/);
      }
    },
  );

  inProject(
    `an edited process.argv gives the directory or asks for an origin [${name}]`,
    ({ root, write, reports }) => {
      const edits = [
        "shift()",
        "splice(0, 2)",
        "splice(1, 1)",
        `splice(1, 1, "${root}/data/in.cjs")`,
      ];
      for (const edit of edits) {
        const body =
          `process.argv.${edit}; process.getBuiltinModule("module").createRequire("/")("${root}/data/in.cjs"); console.log(report());`;
        write({ "app/main.mjs": esm(body), "app/main.cjs": cjs(body), "data/in.cjs": "" });
        const [module, common] = ["mjs", "cjs"].map((extension) =>
          reports([...command, `app/main.${extension}`, `${root}/data/in.cjs`])[0]
        );
        assertEquals(common, found(`${root}/app`));
        if (name.startsWith("Node")) {
          assertAsksForOrigin(module, `${root}/app`, "argv has been changed");
        } else assertEquals(module, common);
      }
    },
  );

  inProject(`code that is in no file says so [${name}]`, ({ reports }) => {
    const evaluate = command[0] === DENO
      ? [DENO, "eval", "--no-lock"]
      : [...command, "--input-type=module", "-e"].filter((word) =>
        name !== "Bun" || !word.includes("input")
      );
    const [{ withOrigin }] = reports([...evaluate, esm()]);
    assertMatch(withOrigin, /^FileNotFound: .*came from -e/);
  });
}

inProject("the entry's first answer is kept for its origin too", ({ root, write, reports }) => {
  const text = esm(`fs.appDirPath(); ${SWITCH} console.log(report());`);
  write({ "1/main.mjs": text, "2/main.mjs": text });
  symlinkSync("1", `${root}/current`);
  assertEquals(reports([...COMMANDS.Deno, "--allow-write", "current/main.mjs"]), [
    found(`${root}/1`),
  ]);
});

inProject("Node's flags do not hide the entry", ({ root, write, reports }) => {
  write({
    "app/main.mjs": esm(),
    "hooks/first.cjs": "",
    "hooks/first.mjs": 'import "./first.cjs";',
  });
  symlinkSync("app", `${root}/current`);
  const flags = [["--require", `${root}/hooks/first.cjs`], ["--import", "./hooks/first.mjs"], [
    "--preserve-symlinks",
    "--preserve-symlinks-main",
  ]];
  for (const node of [NODE_20, NODE]) {
    for (const each of flags) {
      assertEquals(reports([node, ...each, "current/main.mjs"]), [found(`${root}/app`)]);
    }
  }
});

inProject("links are resolved even where the runtime keeps them", ({ root, write, reports }) => {
  write({
    "library/main.mjs": esm(),
    "main.mjs": 'import "./linked/main.mjs";',
    "told.mjs": esm(undefined, `{ url: "file://${root}/linked/main.mjs" }`),
  });
  symlinkSync("library", `${root}/linked`);
  for (const runtime of [BUN, NODE]) {
    const starts = [
      [[runtime, "--preserve-symlinks", "main.mjs"]],
      [[runtime, "main.mjs"], { env: { NODE_PRESERVE_SYMLINKS: "1" } }],
      [[runtime, "told.mjs"]],
    ];
    for (const start of starts) assertEquals(reports(...start)[0].withOrigin, `${root}/library`);
  }
});

inProject("the runtimes' own test runners leave the origin right", ({ root, write, reports }) => {
  write({
    "app/main.mjs": esm(""),
    "test/a.test.mjs":
      'import { test } from "node:test"; import { report } from "../app/main.mjs"; test("reports", () => console.log(report()));',
  });
  for (
    const runner of [[DENO, "test", "--no-lock", "--no-check", "--allow-read"], [BUN, "test"], [
      NODE,
      "--test",
    ]]
  ) {
    assertEquals(reports([...runner, "./test/a.test.mjs"]), [{
      ...found(`${root}/test`),
      withOrigin: `${root}/app`,
    }]);
  }
});

inProject(
  "where Node does not record the entry, that is the reason given",
  ({ root, write, reports }) => {
    write({ "app/a.test.mjs": esm() });
    for (const flags of [["--entry-url"], ["--test", "--test-isolation=none"]]) {
      assertAsksForOrigin(
        reports([NODE, ...flags, "./app/a.test.mjs"])[0],
        `${root}/app`,
        `does not record.*${flags[0]}`,
      );
    }
  },
);

inProject(
  "the remedy for a path that climbs out leads to the directory",
  ({ root, write, run }) => {
    write({
      "bin/cli.mjs":
        `import { join } from "node:path"; import { appDirPath, assetPath } from "@whence/fs";
      try { assetPath("..", "assets"); } catch { console.log(join(appDirPath(import.meta), "..", "assets")); }`,
    });
    assertEquals(run([NODE, "bin/cli.mjs"]), `${root}/assets\n`);
  },
);
