// The program's directory under the real tools that load a program.

import { existsSync, readFileSync, symlinkSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { assertEquals } from "@std/assert";
import { dirname } from "@std/path";
import { BUN, installed, NODE, nodeTool } from "../../../scripts/toolchain.ts";
import {
  assertAsksForOrigin,
  cjs,
  esm,
  found,
  inProject,
  reportsIn,
} from "../../support/launchers.ts";

/** Appends a line to `reports` in the working directory, as tools capture what is printed. */
const SAVE = 'process.getBuiltinModule("fs").appendFileSync("reports", report() + "\\n");';

async function savedReports(root, count) {
  for (const deadline = Date.now() + 30_000; Date.now() < deadline; await setTimeout(50)) {
    const reports = existsSync(`${root}/reports`)
      ? reportsIn(readFileSync(`${root}/reports`, "utf8"))
      : [];
    if (reports.length >= count) return reports;
  }
  throw new Error(`Fewer than ${count} reports came`);
}

const PM2_MODES = {
  "fork": [],
  "cluster": ["--instances", "1"],
  "fork, on Bun": ["--interpreter", BUN],
};

for (const [mode, flags] of Object.entries(PM2_MODES)) {
  inProject(
    `pm2 apps and their children each find their own directory [${mode}]`,
    async ({ root, write, run }) => {
      const app = `${SAVE}
      process.getBuiltinModule("child_process").execFileSync("${NODE}", ["child/main.mjs"]);
      setTimeout(() => {}, 60_000);`;
      write({ "esm/main.mjs": esm(app), "cjs/main.cjs": cjs(app), "child/main.mjs": esm(SAVE) });
      const env = {
        PATH: `${dirname(NODE)}:${installed("runners", ".bin")}:${process.env.PATH}`,
        PM2_HOME: `${root}/.pm2`,
        PM2_DISABLE_VERSION_CHECK: "true",
        PM2_DISCRETE_MODE: "true",
        PM2_NO_INTERACTION: "true",
      };
      // Without this file, pm2 takes the run for its first and checks for updates.
      write({ ".pm2/touch": "" });
      const pm2 = (...args) => run([...nodeTool("runners", "pm2/bin/pm2"), ...args], { env });
      try {
        pm2("start", "esm/main.mjs", "cjs/main.cjs", "--no-autorestart", ...flags);
        const reports = (await savedReports(root, 4)).sort((a, b) =>
          a.withOrigin.localeCompare(b.withOrigin)
        );
        assertEquals(
          reports,
          ["child", "child", "cjs", "esm"].map((name) => found(`${root}/${name}`)),
        );
      } finally {
        pm2("kill");
      }
    },
  );
}

const TEST = 'it("reports", () => { ' + SAVE + " });";
const PROJECT = {
  "app/main.mjs": esm(""),
  "app/main.cjs": cjs(""),
  "test/a.test.cjs": `const { report } = require("../app/main.cjs"); ${TEST}`,
  "test/b.test.cjs": `const { report } = require("../app/main.cjs"); ${TEST}`,
  "test/c.test.mjs": `import { report } from "../app/main.mjs"; ${TEST}`,
  "test/script.mjs": `import { report } from "../app/main.mjs"; ${SAVE}`,
};

const jest = (...args) => [
  NODE,
  "--experimental-vm-modules",
  installed("runners", "jest/bin/jest.js"),
  "--config",
  '{"testMatch": ["**/*.test.?js"], "transform": {}, "cacheDirectory": "<rootDir>/.cache", "watchman": false}',
  ...args,
];
const vitest = (
  ...args
) => [...nodeTool("runners", "vitest/vitest.mjs"), "run", "--globals", ...args, "c.test"];
const mocha = (
  ...args
) => [...nodeTool("runners", "mocha/bin/mocha.js"), "--timeout=0", ...args, "test/*.test.*"];

const RUNNERS = {
  "Jest, in band": [jest("--runInBand"), 3, "Jest"],
  "Jest, in workers": [jest("--maxWorkers=2"), 3, "Jest"],
  "Jest, with jsdom": [
    jest("--runInBand", `--env=${installed("runners", "jest-environment-jsdom")}`, "a.test"),
    1,
    "Jest",
  ],
  "Vitest, in forks": [vitest("--pool=forks"), 1, "Vitest"],
  "Vitest, in threads": [vitest("--pool=threads"), 1, "Worker"],
  "vite-node": [[...nodeTool("runners", ".bin/vite-node"), "test/script.mjs"], 1, "Vite"],
  "Mocha": [mocha(), 3, "test runner"],
  "Mocha, in parallel": [mocha("--parallel", "--jobs=2"), 3, "test runner"],
};

for (const [name, [command, count, why]] of Object.entries(RUNNERS)) {
  inProject(
    `under a test runner, the origin is right and the other form asks for it [${name}]`,
    async ({ root, write, run }) => {
      write(PROJECT);
      run(command);
      for (const report of await savedReports(root, count)) {
        assertAsksForOrigin(report, `${root}/app`, why);
      }
    },
  );
}

inProject(
  "a program that a test starts is not taken for the runner",
  async ({ root, write, run }) => {
    write({
      "app/main.mjs": esm(SAVE),
      "a.test.cjs":
        'it("starts", () => void require("child_process").execFileSync(process.execPath, ["app/main.mjs"]), 50_000);',
    });
    run(jest());
    assertEquals(await savedReports(root, 1), [found(`${root}/app`)]);
  },
);

inProject("an npm CLI that lives in node_modules keeps its answer", ({ root, write, reports }) => {
  const homes = [
    "node_modules/cli/bin",
    "node_modules/jest/node_modules/cli",
    "node_modules/jest-like",
    "src/mocha",
  ];
  for (const [i, home] of homes.entries()) {
    write({ [`${home}/cli.mjs`]: esm() });
    symlinkSync(`${root}/${home}/cli.mjs`, `${root}/cli${i}`);
    const env = { pm_exec_path: `${root}/package.json` };
    assertEquals(reports([NODE, `cli${i}`], { env }), [found(`${root}/${home}`)]);
  }
});

inProject("Bun, standing in for node, finds the file that runs", ({ root, write, reports }) => {
  const scripts = { a: "node .", b: "node dist", c: "node dist/index" };
  write({
    "package.json": JSON.stringify({ type: "module", main: "dist/index.js", scripts }),
    "dist/index.js": esm(),
  });
  for (const script of Object.keys(scripts)) {
    assertEquals(reports([BUN, "--bun", "run", script]), [found(`${root}/dist`)]);
  }
});

inProject(
  "under functions-framework, the origin is right and the other form asks for it",
  async ({ root, write, run }) => {
    write({ "index.js": cjs(`${SAVE} process.exit();`) });
    run([...nodeTool("runners", ".bin/functions-framework"), "--target=report"]);
    assertAsksForOrigin((await savedReports(root, 1))[0], root, "function host");
  },
);
