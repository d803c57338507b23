// Ordinary programs, compiled with `--whole-project` and no edit.

import { dirname } from "@std/path";
import { installed, NODE } from "../../../scripts/toolchain.ts";
import { assertRunsAsFromSource } from "../../support/differential.ts";
import { inProject } from "../../support/launchers.ts";
import { linkTree } from "../../support/link_tree.ts";
import { ORDINARY_PROGRAMS } from "../../support/ordinary_programs.ts";
import { needs, startGuard } from "../../support/packages.ts";
import { slow } from "../../support/width.ts";

const EVERYDAY = [
  "express with views",
  "a scaffolder",
  "commander's subcommand in a file of its own",
];

/** The code, with a guard after any `#!` line. */
const guarded = (code) =>
  code.replace(/^(\ufeff?#!.*\n)?/, (start) => start + startGuard("starts"));

for (const [name, program] of Object.entries(ORDINARY_PROGRAMS)) {
  const { entry, files, manifest, needs: names = [], prepare } = program;
  slow(inProject, !EVERYDAY.includes(name))(`${name} runs as from source`, (context) => {
    linkTree(installed("programs"), context.root);
    context.write({
      "package.json": JSON.stringify({ name: "app", ...manifest, dependencies: needs(...names) }),
      ...files,
      [entry]: guarded(files[entry]),
    });
    if (prepare) context.run(["sh", "-c", prepare]);
    return assertRunsAsFromSource(context, program, "--whole-project");
  });
}

const INSTALLS = {
  "Bun": "bun install --linker=isolated",
  "npm": "npm install --no-audit",
  "pnpm": "pnpm install --no-frozen-lockfile",
};

for (const [tool, install] of Object.entries(INSTALLS)) {
  inProject(
    `a workspace's sibling has templates and a dependency of its own [${tool}]`,
    (context) => {
      const { root, write, run } = context;
      const version = tool === "npm" ? "*" : "workspace:*";
      write({
        "repo/package.json": '{"private": true, "workspaces": ["apps/*", "libs/*"]}',
        "repo/pnpm-workspace.yaml": 'packages: ["apps/*", "libs/*"]',
        "repo/.gitignore": "*.log",
        "repo/tsconfig.json": '{"compilerOptions": {"paths": {"#word": ["./shared/word.ts"]}}}',
        "repo/shared/word.ts": 'export const word = "shared";',
        "repo/apps/web/package.json": JSON.stringify({
          name: "web",
          dependencies: { mail: version },
        }),
        "repo/apps/web/tsconfig.json": '{"extends": "../../tsconfig.json"}',
        "repo/apps/web/main.ts":
          'import { render } from "mail"; import { word } from "#word"; console.log(render(word));',
        "repo/libs/mail/package.json":
          '{"name": "mail", "version": "1.0.0", "dependencies": {"ejs": "7.0.2"}}',
        "repo/libs/mail/index.js": `const fs = require("fs"), folder = __dirname + "/templates/";
        exports.render = (word) => require("ejs").render(fs.readFileSync(folder + "a.ejs", "utf8"), { word });`,
        "repo/libs/mail/templates/a.ejs": "Hello, <%= word %>",
      });
      const PATH = [
        installed("bun", ".bin"),
        dirname(NODE),
        installed("publishing", ".bin"),
        process.env.PATH,
      ].join(":");
      const env = { ...process.env, PATH, BUN_INSTALL_CACHE_DIR: `${root}/bun` };
      run(["sh", "-ec", install], { cwd: `${root}/repo`, env, timeout: 200_000 });
      const program = { entry: "repo/apps/web/main.ts", prints: "Hello, shared" };
      return assertRunsAsFromSource(context, program, "--whole-project");
    },
    300_000,
  );
}
