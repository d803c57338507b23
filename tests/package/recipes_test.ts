// Runs the manual's recipes: its `js` blocks, each of which starts with its file's name.

import { symlinkSync } from "node:fs";
import { assertEquals, assertMatch } from "@std/assert";
import { BUN, DENO, installed, NODE, NODE_20 } from "../../scripts/toolchain.ts";
import { inProject } from "../support/launchers.ts";
import { filesIn, read } from "../support/sources.ts";

const RECIPES = Object.fromEntries(
  filesIn("docs").flatMap((path) => [...read(path).matchAll(/^```js\n\/\/ (\S+)\n([^]*?)^```/gm)])
    .map(([, name, code]) => [name, code]),
);
const FILES = {
  ...RECIPES,
  "assets/greeting.txt": "Hello",
  "test/fixtures/greeting.txt": "Bonjour",
};

const PROGRAMS = { "bin/cli.mjs": "Hello\n", "app.mjs": "The copy is working\n" };
const TESTS = ["test/greeting.test.mjs", "release.test.mjs"];

for (const [file, expected] of Object.entries(PROGRAMS)) {
  inProject(`the recipe ${file} works as a script and compiled`, ({ root, write, run }) => {
    write(FILES);
    run([BUN, "build", "--compile", file, "--outfile=bin/compiled"]);
    const scripts = [[NODE_20], [NODE], [BUN], [DENO, "run", "-A"]].map((
      runtime,
    ) => [...runtime, `${root}/${file}`]);
    for (const command of [...scripts, [`${root}/bin/compiled`]]) {
      assertEquals(run(command, { cwd: "/" }), expected);
    }
  });
}

inProject("the recipes for tests pass, and no recipe is left out", ({ root, write, run }) => {
  assertEquals(
    Object.keys(RECIPES).sort(),
    [...Object.keys(PROGRAMS), ...TESTS, "greeting.mjs"].sort(),
  );
  write(FILES);
  symlinkSync(installed("memfs"), `${root}/node_modules/memfs`);
  assertMatch(run([NODE, "--test", "--test-reporter=tap", ...TESTS]), /# pass 2\n# fail 0/);
});
