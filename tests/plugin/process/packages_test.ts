// The rules of the `packages` option, on small packages that are made up here.

import * as fs from "node:fs";
import { assert, assertEquals, assertMatch, assertStringIncludes, assertThrows } from "@std/assert";
import { dirname, relative } from "@std/path";
import { bundleAssets } from "@whence/fs/plugin";
import { BUN, capture, installed, NODE, withTempDir } from "../../../scripts/toolchain.ts";
import { test } from "../../support/harness.ts";
import { inProject } from "../../support/launchers.ts";
import { needs, pkg, READS_DATA } from "../../support/packages.ts";
import {
  assertRefused,
  AUTO,
  build,
  buildAndRun,
  BUILDS,
  naming,
  warned,
} from "../../support/plugin.ts";
import { shipped } from "../../support/shipping.ts";

const READER = {
  ...pkg("node_modules/reader", {}, READS_DATA),
  "src/main.ts": 'import { text } from "reader"; console.log(text);',
};

function link({ root }, path, target) {
  fs.mkdirSync(dirname(`${root}/${path}`), { recursive: true });
  fs.symlinkSync(relative(dirname(`${root}/${path}`), `${root}/${target}`), `${root}/${path}`);
}

for (const [name, how] of Object.entries(BUILDS)) {
  inProject(`a package that bundled code shares is loaded once [${name}]`, async (context) => {
    const shared = { main: "main.js", module: "for-bundlers.mjs" };
    const exports = { module: "./for-bundlers.mjs", default: "./main.js" };
    const files = {
      "main.js": "exports.Thing = class {};",
      "for-bundlers.mjs": "export class Thing {}",
    };
    const makes =
      `exports.a = new (require("@s/shared").Thing)(); exports.b = new (require("peer").Thing)();`;
    context.write({
      ...pkg("node_modules/@s/shared", shared, files),
      ...pkg("node_modules/peer", { exports }, files),
      ...pkg("node_modules/whole", {
        dependencies: needs("@s/shared"),
        peerDependencies: needs("peer"),
      }, { "index.js": makes }),
      ...pkg("node_modules/bundled", {}, { "index.js": makes }),
      "src/main.ts": `import { Thing as A } from "@s/shared"; import { Thing as B } from "peer";
        import * as bundled from "bundled"; import * as whole from "whole";
        console.log([bundled, whole].map(({ a, b }) => a instanceof A && b instanceof B).join());`,
    });
    assertEquals(await buildAndRun(context, how, naming("whole")), "true,true");
  });

  inProject(
    `two versions, a cycle and a missing optional dependency [${name}]`,
    async (context) => {
      const version = (number) => ({ "index.js": `module.exports = { number: ${number} };` });
      const user = { "index.js": 'exports.v = require("v");' };
      context.write({
        ...pkg("node_modules/v", {}, version(2)),
        ...pkg("node_modules/a", {
          dependencies: needs("b", "c", "v"),
          optionalDependencies: needs("gone"),
        }, {
          "index.js":
            `exports.name = "a"; exports.b = require("b"); exports.c = require("c"); exports.v = require("v");
          try { require("gone"); } catch (error) { exports.gone = error.code; }`,
        }),
        ...pkg("node_modules/a/node_modules/v", {}, version(1)),
        ...pkg("node_modules/b", { dependencies: needs("a", "v") }, {
          "index.js": `${user["index.js"]} exports.cycle = require("a").name;`,
        }),
        ...pkg("node_modules/c", { dependencies: needs("v") }, user),
        "src/main.ts": `import a from "a"; import v from "v";
        console.log([a.v.number, a.b.v.number, a.b.v === a.c.v, a.b.v === v, a.b.cycle, a.gone].join());`,
      });
      assertEquals(
        await buildAndRun(context, how, naming("a")),
        "1,2,true,true,a,MODULE_NOT_FOUND",
      );
    },
  );

  inProject(`exports stay live, and defaults keep their meaning [${name}]`, async (context) => {
    const counter =
      'export let count = 0; export function add() { count++; value = "later"; } let value = "first"; export { value as default };';
    context.write({
      "package.json": '{"type": "module"}',
      ...pkg("node_modules/esm", {
        type: "module",
        exports: { ".": "./index.js", "./*": "./*.js" },
      }, {
        "index.js": counter,
        "plain.js": "export const only = 1;",
        "hidden.js":
          'const f = () => "f"; export { f as "module.exports", f as default }; export const named = "named";',
      }),
      ...pkg("node_modules/untyped", {}, { "index.js": 'export default "detected";' }),
      ...pkg("node_modules/cjs", {}, {
        "index.js": 'module.exports = () => "called"; module.exports.word = "export";',
        "data.json": '"json"',
      }),
      "src/barrel.ts": 'export * from "esm";',
      "src/required.cjs": 'module.exports = require("cjs")() + require("esm/plain").only;',
      "src/main.ts": `import value, { add, count } from "esm"; import * as plain from "esm/plain";
        import f, { named } from "esm/hidden"; import call, { word } from "cjs"; import json from "cjs/data.json";
        import detected from "untyped"; import * as barrel from "./barrel.ts"; import required from "./required.cjs";
        add();
        console.log([count, barrel.count, value, Object.keys(plain), f(), named, call(), word, json, detected, required].join());`,
    });
    assertEquals(
      await buildAndRun(context, how, naming("esm", "cjs", "untyped")),
      "1,1,later,only,f,named,called,export,json,detected,called1",
    );
  });

  inProject(
    `modes are kept, links too if it is compiled, and a Worker uses the package [${name}]`,
    async (context) => {
      context.write({
        "package.json": '{"type": "module"}',
        "dist/package.json": '{"type": "module"}',
        ...pkg("node_modules/tool", {}, {
          "index.js": `const path = __dirname + "/run";
          exports.said = require("child_process").execFileSync("/bin/sh", ["-c", 'test -x "$0" && (readlink "$0" || cat "$0")', path]);`,
          "bin/no-shebang": "true",
        }),
        "src/worker.ts": 'import { said } from "tool"; console.log(String(said));',
        "src/main.ts":
          'import { Worker } from "node:worker_threads"; new Worker(new URL("./worker.js", import.meta.url));',
      });
      fs.chmodSync(`${context.root}/node_modules/tool/bin/no-shebang`, 0o755);
      link(context, "node_modules/tool/run", "node_modules/tool/bin/no-shebang");
      const changes = { entries: ["src/main.ts", "src/worker.ts"], options: { format: "esm" } };
      assertEquals(
        await buildAndRun(context, how, { ...naming("tool"), ...changes }),
        how.options.compile ? "bin/no-shebang" : "true",
      );
    },
  );

  inProject(
    `a package can resolve a named one from the bundle's file [${name}]`,
    async (context) => {
      context.write({
        ...pkg("node_modules/plugin", {}, READS_DATA),
        ...pkg("node_modules/host", {}, {
          "index.js":
            `exports.use = (name) => require(require("module").createRequire(process.argv[1]).resolve(name));`,
        }),
        "src/main.ts": 'import { use } from "host"; console.log(use("plugin").text);',
      });
      assertEquals(await buildAndRun(context, how, naming("host", "plugin")), "data");
    },
  );

  inProject(
    `a build elsewhere gives the same bytes, and no path of this machine [${name}]`,
    (context) => {
      const { root } = context;
      context.write(READER);
      return withTempDir((copy) => {
        fs.cpSync(root, copy, { recursive: true });
        assertMatch(
          build(context, how, naming("reader")).stdout,
          /^package reader, 3 files, \d+ bytes\n$/,
        );
        fs.cpSync(`${root}/build.mjs`, `${copy}/build.mjs`);
        capture([how.runtime, "build.mjs"], { cwd: copy });
        capture(["diff", "-r", `${root}/dist`, `${copy}/dist`]);
        assertThrows(() => capture(["grep", "-rqF", root, `${root}/dist`]));
      });
    },
  );
}

const INSTALLERS = {
  "npm": ["npm", "install", "--offline", "--no-audit"],
  "Bun, hoisted": [BUN, "install", "--linker=hoisted"],
  "Bun, isolated": [BUN, "install", "--linker=isolated"],
  "pnpm": [installed("publishing", ".bin/pnpm"), "install", "--offline"],
};

for (const [installer, command] of Object.entries(INSTALLERS)) {
  inProject(
    `a workspace's dependency is warned of, and shipped [${installer}]`,
    async (context) => {
      const { root, write, run } = context;
      const tarball = (name) => `file:${root}/${name}.tgz`;
      write({
        ...pkg("inner/package", { name: "inner" }, READS_DATA),
        ...pkg("outer/package", { name: "outer", dependencies: { inner: tarball("inner") } }, {
          "index.js": 'module.exports = require("inner");',
        }),
        "repo/package.json": '{"private": true, "workspaces": ["app", "lib"]}',
        "repo/pnpm-workspace.yaml": "packages: [app, lib]\nblockExoticSubdeps: false",
        ...pkg("repo/lib", { name: "lib", dependencies: { outer: tarball("outer") } }, {
          "index.js": 'export { text } from "outer";',
        }),
        ...pkg("repo/app", {
          name: "app",
          dependencies: { lib: installer === "npm" ? "*" : "workspace:*" },
        }, {
          "src/main.ts": 'import { text } from "lib"; console.log(text);',
        }),
      });
      for (const name of ["inner", "outer"]) {
        run(["tar", "czf", `${name}.tgz`, "-C", name, "package"]);
      }
      const env = {
        ...process.env,
        PATH: `${dirname(NODE)}:${process.env.PATH}`,
        HOME: `${root}/home`,
      };
      run(command, { cwd: `${root}/repo`, env });

      const app = {
        root: `${root}/repo/app`,
        write: (files) => write({ "repo/app/build.mjs": files["build.mjs"] }),
      };
      const warnings = warned(build(app, BUILDS.compiled));
      assertEquals(warnings.length, 1);
      assertMatch(
        warnings[0],
        /inner\/index\.js:1: inner, which outer depends on, uses __dirname.*autoPackages.*"outer": true/,
      );
      build(app, BUILDS.compiled, naming("outer"));
      const options = { compile: { outfile: "dist/auto" } };
      assertMatch(
        build(app, BUILDS.compiled, { ...AUTO, options }).stdout,
        /^package outer, .*as inner,/,
      );
      build(app, BUILDS.esbuild, AUTO);
      await shipped(context, ({ home, start }) => {
        assertEquals([start("main"), start("auto"), start("main.js", NODE)], [
          "data",
          "data",
          "data",
        ]);
        assertEquals(capture(["find", home, "-type", "l"]).stdout, "");
      }, "repo/app/dist");
    },
  );
}

inProject("a compiled program unpacks on first use, and not before", (context) => {
  context.write({
    ...READER,
    "src/main.ts": 'if (process.argv[2]) import("reader").then(({ text }) => console.log(text));',
  });
  build(context, BUILDS.bytecode, naming("reader"));
  return shipped(context, ({ home }) => {
    const env = { WHENCE_CACHE_DIR: `${home}/cache` };
    capture([`${home}/main`], { env });
    assert(!fs.existsSync(`${home}/cache`));
    assertEquals(capture([`${home}/main`, "use"], { env }).stdout, "data\n");
    fs.chmodSync(`${home}/cache`, 0o777);
    assertThrows(() => capture([`${home}/main`, "use"], { env }), Error, "set WHENCE_CACHE_DIR to");
  });
});

const SIGNS = {
  "__dirname": "exports.a = () => __dirname;",
  "__filename": "exports.a = () => __filename;",
  "require.resolve": 'exports.a = () => require.resolve("./index.js");',
  "require of a computed path": 'exports.a = (name) => require("./" + name);',
  "import.meta.url": "export const a = () => String(import.meta.url);",
  "import.meta.dirname": "export const a = () => import.meta.dirname;",
  "a URL of .": 'export const a = () => new URL(".", import.meta.url);',
};
const NO_SIGNS = `// __dirname, require(name)
  exports.a = () => [require( /* why */ "node:fs" ), "require(x)", exports.require?.(1), typeof __dirname === "string"];`;

for (const name of ["compiled", "esbuild"]) {
  const how = BUILDS[name];

  inProject(`each sign gets one warning, which false ends [${name}]`, (context) => {
    const names = Object.keys(SIGNS).map((_, index) => `dep${index}`);
    for (const [index, code] of Object.values(SIGNS).entries()) {
      context.write(pkg(`node_modules/dep${index}`, {}, { "index.js": code, "more.js": code }));
    }
    const imports = [...names, ...names.map((name) => `${name}/more.js`), "plain"];
    context.write({
      ...pkg("node_modules/plain", {}, { "index.js": NO_SIGNS }),
      "src/main.ts": imports.map((name) => `import(${JSON.stringify(name)}).then(console.log);`)
        .join("\n"),
    });
    assertEquals(
      warned(build(context, how)).map((warning) => warning.split(", so it")[0]),
      Object.keys(SIGNS).map((sign, index) =>
        `node_modules/dep${index}/index.js:1: dep${index} uses ${sign}`
      ),
    );
    const packages = JSON.stringify(Object.fromEntries(names.map((name) => [name, false])));
    build(context, how, { plugins: `bundleAssets({ strict: true, packages: ${packages} })` });
    const output = fs.readFileSync(`${context.root}/dist/${how.start[0]}`);
    assert(!output.includes("WHENCE_CACHE_DIR") && !output.includes("packageImporter"));
  });

  inProject(`a name that is not installed fails the build [${name}]`, (context) => {
    context.write(READER);
    assertRefused("names gone, which is not installed", context, how, naming("gone"));
  });

  inProject(`a package that would be lost, or would leak, gets a warning [${name}]`, (context) => {
    context.write({ ...READER, "node_modules/reader/.env": "" });
    const plugins = "bundleAssets({ packages: { reader: true } })";
    assertStringIncludes(
      warned(build(context, how, { plugins }))[0],
      "includes node_modules/reader/.env",
    );
    const excluding =
      'bundleAssets({ packages: { reader: true }, exclude: (path) => path.endsWith(".env") })';
    assertMatch(build(context, how, { plugins: excluding }).stdout, /^package reader, 3 files/);
    context.write({ "src/main.ts": "" });
    assertStringIncludes(warned(build(context, how, { plugins }))[0], "nothing imports it");
  });
}

inProject("a bundle that cannot find packages beside it fails the build", (context) => {
  context.write(READER);
  assertRefused('format: "esm"', context, BUILDS.esbuild, {
    ...naming("reader"),
    options: { format: "cjs" },
  });
  assertRefused("for a browser", context, BUILDS.esbuild, {
    ...naming("reader"),
    options: { platform: "browser" },
  });
  build(context, BUILDS.esbuild, naming("reader"));
  const again = build(context, BUILDS.compiled, { entries: ["dist/main.js"] });
  assertStringIncludes(warned(again).join(), "use the packages option in the last build only");
});

inProject(
  "a native package for another system fails the build, and an extra for one is left out",
  async (context) => {
    const optionalDependencies = needs("build-darwin", "build-linux");
    context.write({
      ...READER,
      ...pkg("node_modules/build-darwin", { os: ["darwin"] }, {}),
      ...pkg("node_modules/picks", { optionalDependencies }, {}),
      ...pkg("node_modules/compiled", {}, { "index.js": "", "build/Release/a.node": "MZ" }),
      "src/compiled.ts": 'import "compiled";',
    });
    for (const name of ["build-darwin", "picks", "compiled"]) {
      const changes = { ...naming(name), entries: ["src/compiled.ts"] };
      assertRefused(
        `package ${name}: it is native, and is not installed for linux`,
        context,
        BUILDS.compiled,
        changes,
      );
    }
    context.write(pkg("node_modules/reader", { optionalDependencies: needs("build-darwin") }, {}));
    assertEquals(await buildAndRun(context, BUILDS.compiled, naming("reader")), "data");
  },
);

test("bundleAssets() refuses packages that are not names with true or false", () => {
  for (
    const packages of [["sharp"], new Map(), null, { sharp: "yes" }, { "../x": true }, {
      "a/b": true,
    }]
  ) {
    assertThrows(() => bundleAssets({ packages }), TypeError, "packages");
  }
});
