// Each small package is run from node_modules and then shipped, by the same runtime. Both runs must
// print the same, and end the same way.

import { writeFileSync } from "node:fs";
import { assertEquals } from "@std/assert";
import { BUN, withTempDir } from "../../../scripts/toolchain.ts";
import { inProject } from "../../support/launchers.ts";
import { needs, outcomeOf, pkg, startGuard } from "../../support/packages.ts";
import { build, ESM_BUILDS, naming } from "../../support/plugin.ts";
import { put, shipped } from "../../support/shipping.ts";

const ESM = { type: "module" };
const CHILD_PROCESS =
  'const { execFileSync, execSync, fork, spawnSync } = require("child_process");';

/** Loads the user's file that the first argument names, in each way. */
const LOADS_USERS_FILES = `exports.word = "shipped";
  exports.load = async (path) => path.endsWith(".cjs") ? require(path) : (await import(path)).default;`;
const USERS_FILES = {
  "c.cjs": 'module.exports = require("dep").word;',
  "m.mjs": 'import { word } from "dep"; export default word;',
};
const LOADS_BOTH = `import { load } from "dep";
  for (const name of ["c.cjs", "m.mjs"]) console.log(await load(process.cwd() + "/" + name));`;

/**
 * `dep` is the package's files, and `main` the application. Without one, the entry point is `entry`
 * in the package. `user` is the working directory. `prints` shows that the row does something.
 */
const ROWS = {
  "CommonJS": {
    dep: {
      "index.js": 'module.exports = () => "called"; module.exports.word = "word";',
      "compiled.js": 'exports.__esModule = true; exports.default = "inner"; exports.named = 1;',
    },
    main: `import call, { word } from "dep"; import compiled, { named } from "dep/compiled.js";
      console.log(call(), word, named, typeof compiled);`,
    prints: /^called word 1 /,
  },
  "ES modules, with live bindings": {
    manifest: ESM,
    dep: { "index.js": "export let count = 0; export default () => count++;" },
    main: `import * as all from "dep"; import add, { count } from "dep"; add();
      console.log([count, all.count, Object.keys(all).sort()].join());`,
    prints: /^1,1,count,default/,
  },
  "one file for import and another for require": {
    manifest: { exports: { module: "./b.mjs", import: "./i.mjs", require: "./r.cjs" } },
    dep: {
      "b.mjs": 'export default "for bundlers";',
      "i.mjs": 'export default "import";',
      "r.cjs": 'module.exports = "require";',
    },
    files: { "src/required.cjs": 'module.exports = require("dep");' },
    main: 'import a from "dep"; import b from "./required.cjs"; console.log(a, b);',
    prints: /^import require/,
  },
  "the order of imports": {
    manifest: ESM,
    dep: {
      "index.js": 'console.log("second", process.env.SET);',
      "never.js": 'console.log("no");',
    },
    files: {
      "src/first.mjs": 'process.env.SET = "set"; console.log("first");',
      "src/lazy.mjs": 'import "dep/never.js";',
    },
    main: 'import "./first.mjs"; import "dep"; if (process.env.NEVER) await import("./lazy.mjs");',
    prints: /^first\nsecond set\n$/,
  },
  "a top-level await, in the package and in its dependency": {
    manifest: { ...ESM, dependencies: needs("deep") },
    dep: {
      "index.js": 'export { word, set } from "deep"; export default "default";',
      "own.js": 'export const own = await Promise.resolve("own");',
    },
    files: pkg("node_modules/deep", ESM, {
      "index.js": `export let word = await new Promise((done) => setTimeout(done, 5, "waited"));
        export const set = () => word = "live";`,
    }),
    main: `import value, { set, word } from "dep"; console.log(value, word); set();
      console.log(word, (await import("dep/own.js")).own);`,
    prints: /^default waited\nlive own/,
  },
  "an import for its effect, of a package that says it has none": {
    manifest: { sideEffects: false },
    dep: {
      "a.cjs": 'console.log("a");',
      "b.mjs": 'console.log("b");',
      "c.cjs": 'console.log("c");',
    },
    main: 'import "dep/a.cjs"; import "dep/b.mjs"; import "../node_modules/dep/c.cjs";',
    prints: /a\n.*b|b\n.*a/s,
    isSorted: true,
  },
  "a script with no extension": {
    dep: {
      "bin/tool": '#!/usr/bin/env node\nconsole.log("ran", require("../package.json").name);',
    },
    main: 'import "dep/bin/tool";',
    prints: /^ran dep/,
  },
  "a computed import and a computed require": {
    dep: {
      "locale/de.js": 'module.exports = "Hallo";',
      "locale/fr.js": 'module.exports = "Salut";',
    },
    files: { "src/required.cjs": 'module.exports = (name) => require("dep/locale/" + name);' },
    main: `import load from "./required.cjs";
      console.log((await import(\`dep/locale/\${process.argv[2]}.js\`)).default, load("fr"));`,
    args: ["de"],
    prints: /^Hallo Salut/,
  },
  "a CommonJS command as the main module": {
    dep: {
      "bin/tool": `#!/usr/bin/env node
        console.log(require.main === module, process.argv[1] === __filename, process.argv[0] === process.execPath);
        console.log(JSON.stringify(process.argv.slice(2)), process.execArgv.length); process.exitCode = 3;`,
    },
    entry: "bin/tool",
    args: ["--version", "two words", "-e"],
    prints: /^true true true\n\["--version","two words","-e"\] 0/,
  },
  "an ES command as the main module, which reads standard input": {
    manifest: ESM,
    dep: {
      "cli.js": `import { fileURLToPath } from "node:url";
        console.log(process.argv[1] === fileURLToPath(import.meta.url), import.meta.main !== false);
        for await (const chunk of process.stdin) console.log(String(chunk));`,
    },
    entry: "cli.js",
    input: "piped",
    prints: /^true true\npiped/,
  },
  "a command that throws": {
    dep: { "cli.js": 'console.log("before"); throw new Error("failed");' },
    entry: "cli.js",
    prints: /^before/,
  },
  "signals": {
    dep: {
      "cli.js":
        `process.once("SIGHUP", () => { console.log("handled"); process.kill(process.pid, "SIGTERM"); });
        setTimeout(() => {}, 30_000); process.kill(process.pid, "SIGHUP");`,
    },
    entry: "cli.js",
    prints: /^handled/,
  },
  "a Worker, which forks": {
    dep: {
      "index.js": `const { Worker } = require("worker_threads");
        new Worker(__dirname + "/worker.js", { workerData: 21 }).on("message", (n) => console.log(String(n)));`,
      "worker.js": `${CHILD_PROCESS} const { parentPort, workerData } = require("worker_threads");
        parentPort.postMessage(String(execFileSync(process.execPath, [__dirname + "/twice.js", workerData], { env: {} })));`,
      "twice.js": "console.log(String(2 * process.argv[2]));",
    },
    main: 'import "node:worker_threads"; import "dep";',
    prints: /^42/,
  },
  "fork with messages and an environment of its own, twice over": {
    dep: {
      "index.js":
        `${CHILD_PROCESS} const child = fork(__dirname + "/child.js", ["x"], { env: { OWN: "own" } });
        child.on("message", (text) => console.log(text)).on("exit", (code) => process.exitCode = code).send("ping");`,
      "child.js": `${CHILD_PROCESS} process.once("message", (text) => {
          const below = execFileSync(process.execPath, ["-p", "6 * 7"], { env: {} });
          const facts = [text, process.argv[2], process.env.OWN, process.env.BUN_BE_BUN, process.execArgv, below];
          process.send(facts.join(), () => process.exit(5));
        });`,
    },
    main: 'import "dep";',
    prints: /^ping,x,own,,,42/,
  },
  "the runtime in a shell's command line, with a flag, and on a user's script": {
    dep: {
      "index.js": `${CHILD_PROCESS} const show = (output) => console.log(String(output).trim());
        show(execSync(\`"\${process.execPath}" "\${__dirname}/say.js" shell\`));
        show(spawnSync(process.execPath, ["--no-warnings", __dirname + "/say.js", "flag"]).stdout);
        show(execFileSync("env", ["A=1", process.execPath, "script.cjs"]));
        show(execFileSync(process.execPath, ["-e", "console.log('eval')"]));`,
      "say.js": "console.log(process.argv[2]);",
    },
    user: { "script.cjs": 'console.log("user");' },
    main: 'import "dep";',
    prints: /^shell\nflag\nuser\neval/,
  },
  "a user's file, which has its own version": {
    dep: { "index.js": LOADS_USERS_FILES },
    user: {
      ...USERS_FILES,
      ...pkg("node_modules/dep", {}, { "index.js": 'exports.word = "own";' }),
    },
    main: LOADS_BOTH,
    prints: /^own\nown/,
  },
  "a user's file, which has none": {
    dep: { "index.js": LOADS_USERS_FILES },
    user: USERS_FILES,
    main: LOADS_BOTH,
    prints: /^shipped\nshipped/,
  },
  "a user's file, which imports itself by name, and a built-in's namesake": {
    manifest: { dependencies: needs("events") },
    dep: { "index.js": LOADS_USERS_FILES },
    files: pkg("node_modules/events", {}, { "index.js": "" }),
    user: {
      ...USERS_FILES,
      "package.json": '{"name": "dep", "exports": "./self.cjs"}',
      "self.cjs": 'exports.word = "self";',
      "m.mjs": 'import { once } from "events"; export default typeof once;',
    },
    main: LOADS_BOTH,
    prints: /^self\nfunction/,
  },
  "a peer that only peerDependenciesMeta names, and an alias": {
    manifest: { peerDependenciesMeta: { driver: {} }, dependencies: { old: "npm:real@1" } },
    dep: { "index.js": 'console.log(require("dri" + "ver".trim()), require("old"));' },
    files: {
      ...pkg("node_modules/driver", {}, { "index.js": 'module.exports = "peer";' }),
      ...pkg("node_modules/old", { name: "real" }, { "index.js": 'module.exports = "alias";' }),
    },
    main: 'import "dep";',
    prints: /^peer alias/,
  },
};

const NAMED_MAIN = {
  "Bun bundle": { naming: { entry: "main.js" } },
  esbuild: { entryNames: "main" },
};

for (const [title, row] of Object.entries(ROWS)) {
  for (const [way, how] of Object.entries(ESM_BUILDS)) {
    inProject(`${title} [${way}]`, (context) =>
      withTempDir((outside) => {
        const { root, write } = context;
        const { args = [], input, user = {} } = row;
        const guard = startGuard(`${outside}/starts`);
        write({
          ...pkg("node_modules/dep", row.manifest, row.dep),
          ...row.files,
          "src/guard.mjs": guard,
          "src/main.mjs": `import "./guard.mjs"; ${row.main}`,
          "package.json": '{"type": "module"}',
          "dist/package.json": '{"type": "module"}',
        });
        for (const home of [root, outside]) {
          for (const [path, text] of Object.entries({ ".keep": "", ...user })) {
            put(`${home}/user/${path}`, text);
          }
        }
        function run(command, home) {
          writeFileSync(`${outside}/starts`, "");
          const options = { cwd: `${home}/user`, input };
          const { ending, stdout, stderr } = outcomeOf(
            [...command, ...args],
            `${outside}/cache`,
            options,
          );
          return [
            { ending, stdout: row.isSorted ? stdout.split("\n").sort().join("\n") : stdout },
            stderr,
          ];
        }

        const entry = row.entry ? `node_modules/dep/${row.entry}` : "src/main.mjs";
        const [output, ...runtime] = how.start;
        const [installed, why] = run([runtime[0] ?? BUN, `${root}/${entry}`], root);
        assertEquals(row.prints.test(installed.stdout), true, installed.stdout + why);

        const options = NAMED_MAIN[way.split(",")[0]];
        build(context, how, { ...naming("dep"), entries: [`./${entry}`], options });
        return shipped(context, ({ home }) => {
          const [actual, stderr] = run([...runtime, `${home}/${output}`], outside);
          assertEquals(actual, installed, stderr);
        });
      }));
  }
}
