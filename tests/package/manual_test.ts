// Follows the README and the manual as a new user would: from the tarball, in an empty project,
// with only the files that the README's `sh` block makes.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { assert, assertEquals, assertGreater, assertStringIncludes } from "@std/assert";
import { dirname, join } from "@std/path";
import { openWritableRoot } from "@whence/fs";
import { FLAGS, usageOf } from "../../compile/cli/flag_table.ts";
import { BUN, capture, DENO, NODE, NODE_20, ROOT } from "../../scripts/toolchain.ts";
import { BUNDLERS } from "../support/bundlers.ts";
import { environmentOf } from "../support/command.ts";
import { project } from "../support/consumer.ts";
import { test } from "../support/harness.ts";
import { inProject } from "../support/launchers.ts";
import { shipped } from "../support/shipping.ts";
import { filesIn, read } from "../support/sources.ts";

const PAGES = ["README.md", ...filesIn("docs")];
const [, SET_UP] = /^```sh\n([^]*?)^```/m.exec(read("README.md"));

/** A program starts with its name and its flags for Deno, and is followed by its output. */
const PROGRAMS = PAGES.flatMap((
  page,
) => [
  ...read(page).matchAll(
    /^```js\n(\/\/ (\S+) \(Deno: (.*)\)\n[^]*?)^```\n\n```text\n([^]*?)^```/gm,
  ),
])
  .map(([, code, name, flags, output]) => ({
    code,
    name,
    flags: flags.match(/--\S+/g) ?? [],
    output,
  }));

const [, BUILD_SCRIPT, BUILD_OUTPUT] =
  /^```js\n(\/\/ build\.mjs [^]*?)^```\n\n```text\n([^]*?)^```/m.exec(read("README.md"));
const codeOf = (file) => PROGRAMS.find(({ name }) => name === file).code;

test("every block of the manual is one that is run, and every link in it leads to a file of the npm package", () => {
  const blocks = PAGES.flatMap((page) => read(page).match(/^```\w+/gm) ?? []);
  assertGreater(PROGRAMS.length, 10);
  // The others are the set-up, the express app of readme_test.ts, and the loop of run/targets.ts.
  assertEquals(blocks.length, 2 * (PROGRAMS.length + 1) + 3);
  const links = PAGES.flatMap((page) =>
    [...read(page).matchAll(/\]\(([\w./-]+)[#)]/g)].map(([, path]) => join(dirname(page), path))
  );
  assertEquals(
    links.filter((path) => !existsSync(`${project()}/node_modules/@whence/fs/${path}`)),
    [],
  );
});

test("the manual names every export and every method of a root", () => {
  const api = read("tests/package/api.txt");
  const missingFrom = (page, names) => names.filter((name) => !read(page).includes(`\`${name}\``));
  const exports = api.match(/(?<=^(async )?(function|const|class|interface|type) )\w+/gm);
  assertEquals(missingFrom("docs/reference.md", exports), []);
  const root = openWritableRoot(ROOT, { allowRaces: true });
  root.close();
  assertEquals(missingFrom("docs/root.md", Object.keys(root)), []);
});

test("the manual's table of flags is the command's own", () => {
  const rows = [
    ...read("docs/command.md").matchAll(/^\| `(-.*?)` +\| (both|bundle|project) +\| (.*?) +\|$/gm),
  ];
  assertEquals(
    rows.map(([, usage, build, help]) => [usage, build, help.replaceAll("\\", "")]),
    Object.entries(FLAGS).map(([name, { only = "both", help }]) => [usageOf(name), only, help]),
  );
});

inProject("the README's command makes a program that runs with its source gone", (context) => {
  context.write({ "greet.mjs": codeOf("greet.mjs"), "assets/greeting.txt": "Hello\n" });
  const [, line] = /`(bunx @whence\/fs compile greet[^`]*)`/.exec(read("README.md"));
  context.run(["sh", "-c", `${line} && mkdir dist && mv greet dist`], {
    env: environmentOf(context.root),
  });
  return shipped(context, ({ start }) => assertEquals(start("greet"), "Hello"));
});

inProject("the README's build script makes a program that runs with its source gone", (context) => {
  context.write({
    "greet.mjs": codeOf("greet.mjs"),
    "build.mjs": BUILD_SCRIPT,
    "assets/greeting.txt": "Hello\n",
  });
  assertEquals(context.run([BUN, "build.mjs"]), BUILD_OUTPUT);
  context.run(["sh", "-c", "mkdir dist && mv greet dist"]);
  return shipped(context, ({ start }) => assertEquals(start("greet"), "Hello"));
});

for (const { code, name, flags, output } of PROGRAMS) {
  inProject(`${name} prints what the manual says, on every runtime`, ({ root, write }) => {
    write({ [name]: code });
    for (const runtime of [[NODE_20], [NODE], [BUN], [DENO, "run", "--no-prompt", ...flags]]) {
      capture(["sh", "-ec", `rm -rf assets releases uploads current\n${SET_UP}`], { cwd: root });
      const printed = capture([...runtime, name], {
        cwd: root,
        env: { ...process.env, NO_COLOR: "1" },
      });
      assertEquals(
        printed,
        { stdout: output.replaceAll("/home/me/demo", root), stderr: "" },
        runtime[0],
      );
    }
  });
}

inProject(
  "the program that starts a copy works compiled, as CommonJS and under --watch",
  async (context) => {
    const { root, write, run } = context;
    const { code, output } = PROGRAMS.find(({ name }) => name === "copy.mjs");
    write({
      "copy.mjs": code,
      "watched.mjs": `${code} if (process.argv[2] !== "work") process.exit(7);`,
    });
    run([BUN, "build", "--compile", "copy.mjs", "--outfile=compiled"]);
    BUNDLERS.esbuild(context, "copy.mjs", "copy.cjs");
    for (
      const command of [[`${root}/compiled`], [NODE_20, "copy.cjs"], [BUN, "copy.cjs"]]
    ) assertEquals(run(command), output);
    for (const flag of ["--watch", "--hot"]) {
      const watcher = spawn(BUN, [flag, "watched.mjs"], {
        cwd: root,
        timeout: 20_000,
        killSignal: "SIGKILL",
      });
      const [[printed], [status]] = await Promise.all([
        once(watcher.stdout, "data"),
        once(watcher, "exit"),
      ]);
      assert(String(printed).includes(output));
      assertEquals(status, 7);
    }
  },
);

inProject("on Bun, the node backend does without FFI", ({ write, run }) => {
  write({
    "main.mjs": `import { createFs } from "@whence/fs";
      const { getBuiltinModule } = process, loaded = new Set();
      process.getBuiltinModule = (name) => (loaded.add(name), getBuiltinModule(name));
      const fs = createFs("node");
      fs.openWritableRoot(".").writeFile("f", fs.realPath(".") + fs.selfExeInfo().state + fs.selfExeLaunchPath());
      fs.openRoot(fs.findAsset(new URL(".", import.meta.url))).readDir(fs.tryReadLink(fs.assetPath("f")));
      console.log([...loaded].join());`,
  });
  assertEquals(run([BUN, "main.mjs"]), "node:fs\n");
});

test("the backend that the manual shows is the one that the suite runs on", () => {
  const [, tested] = read("tests/support/table_backend.ts").split("export ");
  assertStringIncludes(codeOf("table.mjs"), tested);
});
