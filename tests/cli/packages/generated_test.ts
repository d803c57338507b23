// Projects exactly as public generators make them, compiled with no edit and held against their source.

import { mkdirSync } from "node:fs";
import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { dirname } from "@std/path";
import { BUN, installed, NODE } from "../../../scripts/toolchain.ts";
import { runCommand } from "../../support/command.ts";
import { inProject } from "../../support/launchers.ts";
import { outcomeOf } from "../../support/packages.ts";
import { pages, serving } from "../../support/serving.ts";
import { shipped } from "../../support/shipping.ts";
import { slow } from "../../support/width.ts";

const styleSheet = serving(async (get) => get(/href="([^"]*\.css)"/.exec(await get("/"))[1]));

const REACT = {
  generate: "mkdir app && cd app && bun init --react=tailwind",
  entry: "src/index.ts",
  observe: styleSheet,
  shows: /\.max-w-7xl ?\{/,
};

const PROJECTS = {
  "express-generator": {
    generate: "express --view=ejs --git app && cd app && bun install",
    entry: "bin/www",
    observe: pages("/", "/users", "/stylesheets/style.css"),
    shows: /Welcome to Express[^]*respond with a resource[^]*padding/,
  },
  "fastify-cli": {
    // `eject` writes the entry, which `fastify start` otherwise stands in for.
    generate: "fastify generate app && cd app && fastify eject && bun install",
    entry: "server.js",
    observe: pages("/", "/example"),
    shows: /"root":true[^]*this is an example/,
  },
  "Nest": {
    // Without `--no-observe`, the program would report to a service.
    generate: "nest new app -p npm --skip-install --skip-git --no-observe && cd app && bun install",
    entry: "src/main.ts",
    observe: pages("/"),
    shows: /^Hello World!$/,
  },
  "oclif": {
    generate: "oclif generate app --yes",
    entry: "bin/run.js",
    observe(command, cwd, cache) {
      const options = { cwd, env: { HOME: cwd } };
      const outcome = (...args) => outcomeOf([...command, ...args], cache, options);
      return JSON.stringify([outcome("hello", "you", "--from=me"), outcome("hello", "world")]);
    },
    shows: /hello you from me![^]*hello world!/,
  },
  "bun init": REACT,
};

/** Returns what the build printed. */
async function assertCompilesAsGenerated(context, { generate, entry, observe, shows }, ...flags) {
  const { root, run } = context;
  const [app, bins] = [`${root}/app`, ["generators", "bun"].map((tool) => installed(tool, ".bin"))];
  const PATH = [...bins, dirname(NODE), process.env.PATH].join(":");
  const env = { ...process.env, PATH, BUN_INSTALL_CACHE_DIR: `${root}/bun`, CI: "1" };
  run(["sh", "-ec", generate], { env, timeout: 400_000 });

  const args = ["compile", entry, "--outfile=../dist/app", ...flags];
  const { status, stdout, stderr } = runCommand(context, args, { cwd: app });
  assertEquals([status, stderr], [0, ""]);
  const fromSource = await observe([BUN, `./${entry}`], app, "");
  assertMatch(fromSource, shows);
  await shipped(context, async ({ home }) => {
    mkdirSync(`${home}/../user`);
    const compiled = await observe([`${home}/app`], `${home}/../user`, `${home}/../cache`);
    // A bundled page's CSS is minified in another way.
    if (flags.length > 0) assertEquals(compiled, fromSource);
    else assertMatch(compiled, shows);
  });
  return stdout;
}

for (const [name, project] of Object.entries(PROJECTS)) {
  slow(inProject)(
    `the project of ${name} runs as from source`,
    (context) => assertCompilesAsGenerated(context, project, "--whole-project"),
    600_000,
  );
}

slow(inProject)("Bun's React template is styled in a bundle too", async (context) => {
  assertStringIncludes(await assertCompilesAsGenerated(context, REACT), "--env");
}, 600_000);
