// Real files from each kind of standalone program, run with its source gone.

import { readdirSync } from "node:fs";
import { assert, assertEquals, assertNotEquals } from "@std/assert";
import { BUN, capture, DENO, withTempDir } from "../../../scripts/toolchain.ts";
import { BUNDLERS, pkg } from "../../support/bundlers.ts";
import { inProject } from "../../support/launchers.ts";
import { build, BUILDS, STRICT } from "../../support/plugin.ts";
import { buildSea } from "../../support/programs.ts";
import { asCompiledByDeno, shipped } from "../../support/shipping.ts";

const ASSETS = {
  "assets/bin/tool": '#!/bin/sh\ncat "${0%/*}/../é 100%.txt"',
  "assets/é 100%.txt": "sibling",
};

/** It does what an embedded path cannot: it spawns, streams and copies. */
const MAIN = `import fs from "node:fs"; import { execFileSync } from "node:child_process";
  import { unpackAsset } from "@whence/fs/unpack";
  (async () => {
    const assets = await unpackAsset(new URL("./assets", import.meta.url));
    const file = await unpackAsset(new URL("./assets/é 100%.txt", import.meta.url));
    fs.cpSync(assets, "copy", { recursive: true });
    const streamed = (await fs.createReadStream(file).toArray()).join("");
    const modes = ["/bin/tool", "/é 100%.txt"].map((name) => (fs.statSync(assets + name).mode & 0o777).toString(8));
    console.log(JSON.stringify([assets, file, String(execFileSync("copy/bin/tool")), streamed, ...modes]));
  })();`;

const withPlugin = (how) => (context) => build(context, how, { ...STRICT, entries: ["main.mjs"] });

const EMBEDDERS = {
  "Bun with the plugin": withPlugin(BUILDS.compiled),
  "Bun with the plugin, as bytecode": withPlugin(BUILDS.bytecode),
  "Bun with --asset": ({ run }) =>
    run([BUN, "build", "--compile", "main.mjs", "--asset=assets", "--outfile=dist/main"]),
  "Node single executable"(context) {
    const { root } = context;
    BUNDLERS.esbuild(context, "main.mjs", "dist/main.mjs");
    const assets = Object.fromEntries(Object.keys(ASSETS).map((path) => [path, `${root}/${path}`]));
    buildSea(`${root}/dist/main.mjs`, `${root}/dist/main`, { useVfs: true, assets });
  },
  "pkg"(context) {
    context.write({ "dist/.keep": "" });
    BUNDLERS.esbuild(context, "main.mjs", "bundle.mjs");
    pkg(context, "bundle.mjs", "dist/main", ["assets/**/*"]);
  },
};

function report(command, cwd, cache) {
  const env = { PATH: process.env.PATH, WHENCE_CACHE_DIR: cache, DENO_DIR: `${cwd}/.deno` };
  return JSON.parse(
    capture(["sh", "-c", 'umask 022 && exec "$@"', "sh", ...command], { cwd, env }).stdout,
  );
}

function assertUnpacks(command, cwd) {
  const cache = `${cwd}/cache`;
  const first = report(command, cwd, cache);
  const [assets, file, ...rest] = first;
  assertEquals(rest, ["sibling", "sibling", "755", "644"]);
  assert(assets.startsWith(cache) && assets.endsWith("/assets") && file.endsWith("/é 100%.txt"));
  assertEquals(report(command, cwd, cache), first);
  assertEquals(readdirSync(cache).length, 2);
}

for (const [name, embed] of Object.entries(EMBEDDERS)) {
  inProject(`an embedded directory and file become real ones, once [${name}]`, (context) => {
    context.write({ ...ASSETS, "main.mjs": MAIN });
    embed(context);
    return shipped(context, ({ home }) => assertUnpacks([`${home}/main`], home));
  }, 120_000);
}

for (const name of ["Bun with the plugin", "Bun with --asset"]) {
  inProject(
    `two programs that embed different content under one name share a cache [${name}]`,
    (context) => {
      const [one, two] = ["one", "two"].map((text) => {
        context.write({ ...ASSETS, "assets/é 100%.txt": text, "main.mjs": MAIN });
        EMBEDDERS[name](context);
        return report(["dist/main"], context.root, `${context.root}/cache`);
      });
      assertEquals([one[2], two[2]], ["one", "two"]);
      assertNotEquals(one[0], two[0]);
    },
  );
}

inProject(
  "simulated deno compile: a link is followed, and one to `.` does not loop",
  (context) =>
    withTempDir((temporary) => {
      const tree = `${temporary}/deno-compile-app`;
      const files = {
        ...ASSETS,
        "assets/é 100%.txt": { target: "elsewhere.txt" },
        "assets/bin/up": { target: "assets" },
        "elsewhere.txt": "sibling",
      };
      const main = MAIN.replaceAll("import.meta.url", `"file://${tree}/main.mjs"`)
        .replace(
          "{ recursive: true }",
          "{ recursive: true, filter: (path) => !path.endsWith('/up') }",
        );
      context.write({
        "main.mjs": main,
        "start.mjs":
          `Object.defineProperty(Deno, "mainModule", { value: "file://${tree}/main.mjs" });
        ${asCompiledByDeno("./main.mjs", tree, files)}`,
      });
      const command = [DENO, "run", "--no-lock", "-A", "start.mjs"];
      assertUnpacks(command, context.root);
      const [assets] = report(command, context.root, `${context.root}/cache`);
      assertEquals(readdirSync(`${assets}/bin/up/bin/up`).sort(), ["bin", "é 100%.txt"]);
    }),
);

inProject("Bun serves and spawns what is unpacked, and loads TypeScript from it", (context) => {
  context.write({
    ...ASSETS,
    "assets/step.ts": 'export const step: string = "typed";',
    "main.mjs": `import { unpackAsset } from "@whence/fs/unpack";
      const dir = await unpackAsset(new URL("./assets", import.meta.url), { cacheDir: "cache" });
      const server = Bun.serve({ hostname: "127.0.0.1", port: 0, routes: { "/*": { dir } } });
      const served = await (await fetch(server.url + "bin/tool")).text();
      console.log(served.slice(0, 2), await Bun.$\`\${dir}/bin/tool\`.text(), (await import(dir + "/step.ts")).step);
      await server.stop(true);`,
  });
  withPlugin(BUILDS.compiled)(context);
  return shipped(context, ({ start }) => assertEquals(start("main"), "#! sibling typed"));
});
