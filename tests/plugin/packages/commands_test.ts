// Published commands, compiled, each doing real work on a user's project with the source gone.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { assertEquals, assertMatch } from "@std/assert";
import { BUN, capture, installed, ROOT } from "../../../scripts/toolchain.ts";
import { compileCommand } from "../../support/command.ts";
import { CAPPED } from "../../support/differential.ts";
import { freePort } from "../../support/free_port.ts";
import { inProject } from "../../support/launchers.ts";
import { linkTree } from "../../support/link_tree.ts";
import { outcomeOf, startGuard } from "../../support/packages.ts";
import { build, ESM_BUILDS, naming } from "../../support/plugin.ts";
import { REAL_COMMANDS } from "../../support/real_commands.ts";
import { addRealPackages } from "../../support/real_packages.ts";
import { put, shipped } from "../../support/shipping.ts";
import { slow } from "../../support/width.ts";

const { esbuild: _onNode20, ...WAYS } = ESM_BUILDS;

function assertWorks(command, home, { user, args, ending = 0, prints, installed: own }) {
  const cwd = `${home}/../user`;
  for (const [path, text] of Object.entries(user)) put(`${cwd}/${path}`, text);
  if (own) linkTree(installed("packages"), cwd);
  const outcome = outcomeOf([...CAPPED, ...command, ...args], `${home}/../cache`, { cwd });
  assertMatch(outcome.stdout + outcome.stderr, prints);
  assertEquals(outcome.ending, ending);
}

for (const [name, command] of Object.entries(REAL_COMMANDS)) {
  for (const flags of [[], ["--bytecode", "--minify"]]) {
    const isEveryday = name === "prettier" && flags.length === 0;
    slow(inProject, !isEveryday)(`compile --bin ${[name, ...flags].join(" ")}`, (context) => {
      addRealPackages(context.root, name);
      // A command that started itself again would run this again.
      const script = `node_modules/${command.script}`;
      const code = readFileSync(`${context.root}/${script}`, "utf8");
      capture(["rm", script], { cwd: context.root });
      context.write({ [script]: code.replace("\n", `\n${startGuard("starts")}\n`) });
      compileCommand(context, "--bin", name, `--outfile=dist/${name}`, ...flags);
      return shipped(context, ({ home }) => assertWorks([`${home}/${name}`], home, command));
    }, 120_000);
  }
}

/** Builds an application whose entry point only imports a command's script. */
function buildImporting(context, how, name, script) {
  addRealPackages(context.root, name);
  context.write({
    "src/guard.ts": startGuard("starts"),
    "src/main.ts": `import "./guard.ts"; import "${script}";`,
    "dist/package.json": '{"type": "module"}',
  });
  build(context, how, naming(name));
}

const commandOf = ({ start: [file, ...runtime] }, home) => [...runtime, `${home}/${file}`];

async function assertServes([command, ...args], home) {
  const [cwd, port] = [`${home}/../user`, await freePort()];
  put(`${cwd}/public/index.html`, "served");
  const env = { WHENCE_CACHE_DIR: `${home}/../cache` };
  const options = {
    cwd,
    env,
    timeout: 50_000,
    killSignal: "SIGKILL",
    stdio: ["ignore", "pipe", 2],
  };
  const server = spawn(command, [...args, "-a", "127.0.0.1", "-p", String(port)], options);
  const closed = once(server, "close");
  try {
    await Promise.race([once(server.stdout, "data"), closed]);
    assertEquals(await (await fetch(`http://127.0.0.1:${port}/`)).text(), "served");
  } finally {
    server.kill("SIGKILL");
    await closed;
  }
}

for (const [way, how] of Object.entries(WAYS)) {
  for (const name of ["prettier", "mocha", "markdownlint-cli2"]) {
    slow(inProject)(`an import of ${name}'s command runs it [${way}]`, (context) => {
      const command = REAL_COMMANDS[name];
      buildImporting(
        context,
        how,
        name,
        name === "prettier" ? command.script : `../node_modules/${command.script}`,
      );
      // In a bundle, the fallback to the shipped packages does not reach a child process.
      const isChildOfBundle = name === "mocha" && !how.options.compile;
      const user = {
        ...command.user,
        ...isChildOfBundle && { "a.spec.cjs": 'it("works", () => {});' },
      };
      return shipped(
        context,
        ({ home }) => assertWorks(commandOf(how, home), home, { ...command, user }),
      );
    }, 120_000);
  }

  slow(inProject)(
    `an import of http-server's command, which has no extension, serves [${way}]`,
    (context) => {
      buildImporting(context, how, "http-server", "http-server/bin/http-server");
      return shipped(context, ({ home }) => assertServes(commandOf(how, home), home));
    },
    120_000,
  );
}

inProject("compile --bin http-server", (context) => {
  addRealPackages(context.root, "http-server");
  compileCommand(context, "--bin", "http-server", "--outfile=dist/serve");
  return shipped(context, ({ home }) => assertServes([`${home}/serve`], home));
}, 120_000);

inProject(
  "a compiled prettier formats this README from another directory, as the installed one does",
  (context) => {
    addRealPackages(context.root, "prettier");
    const args = ["--prose-wrap=always", "--print-width=60", `${ROOT}/README.md`];
    const expected = context.run([BUN, `node_modules/${REAL_COMMANDS.prettier.script}`, ...args]);
    assertMatch(expected, /^# @whence\/fs\n\n.{30,60}\n/);
    compileCommand(context, "--bin", "prettier", "--outfile=dist/prettier");
    return shipped(context, ({ home }) => {
      const outcome = outcomeOf([`${home}/prettier`, ...args], `${home}/cache`, { cwd: "/" });
      assertEquals(outcome, { ending: 0, stdout: expected, stderr: "" });
    });
  },
  120_000,
);
