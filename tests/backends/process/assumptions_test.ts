// What the library relies on and no runtime documents, asked of the runtimes themselves.
// docs/architecture.md lists these. If one fails after an upgrade, read the code that it names.

import { symlinkSync } from "node:fs";
import { assertEquals, assertMatch, assertNotEquals } from "@std/assert";
import { BUN, DENO, NODE, NODE_20 } from "../../../scripts/toolchain.ts";
import { inProject } from "../../support/launchers.ts";
import { WITHOUT_PROC } from "../../support/programs.ts";

inProject("Deno.test is noopTest only where no test or benchmark runs", ({ write, run }) => {
  write({
    "a.mjs":
      'console.log("NAME", Deno.test.name); Deno.test("a", () => {}); Deno.bench("a", { n: 1, warmup: 0 }, () => {});',
  });
  const nameUnder = (command) => /NAME (\w*)/.exec(run([DENO, command, "--no-lock", "a.mjs"]))[1];
  assertEquals(nameUnder("run"), "noopTest");
  for (const command of ["test", "bench"]) assertNotEquals(nameUnder(command), "noopTest");
});

inProject("Deno reports no memory use without /proc", ({ run }) => {
  const command = [DENO, "eval", "-p", "String(Deno.memoryUsage().rss > 0)"];
  assertEquals([run(command), run([...WITHOUT_PROC, ...command])], ["true\n", "false\n"]);
});

inProject(
  "a Worker on Deno has no mainModule, and its location is its module",
  ({ root, write, run }) => {
    write({
      "main.mjs": 'new Worker(import.meta.resolve("./worker.mjs"), { type: "module" });',
      "worker.mjs": "console.log(String(Deno.mainModule), location.href); close();",
    });
    assertEquals(
      run([DENO, "run", "--no-lock", "--allow-read", "main.mjs"]),
      `undefined file://${root}/worker.mjs\n`,
    );
  },
);

inProject("Bun's resolver follows links", ({ root, write, run }) => {
  write({ "a.mjs": "" });
  symlinkSync("a.mjs", `${root}/l.mjs`);
  const paths = JSON.stringify([`${root}/l.mjs`, "/proc/self/exe", "/proc/thread-self/exe"]);
  assertEquals(
    run([BUN, "-p", `${paths}.map((path) => Bun.resolveSync(path, "/")).join()`]),
    `${root}/a.mjs,${BUN},${BUN}\n`,
  );
});

inProject(
  "simulated: a Bun whose resolver keeps links gives the same answers",
  ({ root, write, run }) => {
    write({
      "app/main.mjs": `Bun.resolveSync = (path) => path;
      const { appDirPath, selfExePath } = await import("@whence/fs");
      console.log(appDirPath({ filename: "${root}/current/main.mjs" }), selfExePath());`,
    });
    symlinkSync("app", `${root}/current`);
    assertEquals(run([BUN, "app/main.mjs"]), `${root}/app ${BUN}\n`);
  },
);

inProject(
  "Node's resolver notes the entry first, and without that note the call fails",
  ({ root, write, run }) => {
    write({
      "main.mjs": `import Module from "node:module"; import { appDirPath } from "@whence/fs";
      console.log(Object.entries(Module._pathCache)[0].join(), Module._resolveFilename("${root}/main.mjs"));
      delete Module._pathCache;
      try { appDirPath(); } catch (error) { console.log(error.kind); }`,
    });
    const main = `${root}/main.mjs`;
    for (const node of [NODE_20, NODE]) {
      assertEquals(
        run([node, main]),
        `${main}\0,${main} ${main}\nFileNotFound\n`,
      );
    }
  },
);

inProject("code that is in no file has the virtual names that are known", ({ run }) => {
  const print = "console.log(import.meta.url)";
  for (const evaluate of [[DENO, "eval"], [BUN, "-e"], [NODE, "--input-type=module", "-e"]]) {
    assertMatch(decodeURI(run([...evaluate, print])), /\/(\[eval\d*\]|\$deno\$eval\.\w+)\n$/);
  }
});
