import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { promisify } from "node:util";
import { assertArrayIncludes, assertEquals, assertStringIncludes } from "@std/assert";
import { BUN, capture, DENO, NODE_20, remove, ROOT, withTempDir } from "../../scripts/toolchain.ts";
import { test } from "../support/harness.ts";
import { startRegistry } from "../support/jsr_registry.ts";
import { READS_DATA } from "../support/packages.ts";
import { put } from "../support/shipping.ts";
import { MANIFEST, SOURCES } from "../support/sources.ts";
import { link, plant } from "../support/trees.ts";
import { slow } from "../support/width.ts";

// These must not block, as the registry runs in this process.
const run = promisify(execFile);

slow(test)("deno publish --dry-run passes, with no slow types", () => {
  assertStringIncludes(
    capture([DENO, "publish", "--dry-run", "--allow-dirty"]).stderr,
    "Dry run complete",
  );
});

test(
  "a Deno script imports what the publish task sends to a registry",
  () =>
    withTempDir(async (root) => {
      const registry = await startRegistry(`${root}/registry`);
      try {
        const env = {
          ...process.env,
          JSR_URL: registry.url,
          DENO_DIR: `${root}/cache`,
          NO_COLOR: "1",
        };
        await run(BUN, [
          "scripts/publish_jsr.ts",
          "--token",
          "test",
          "--allow-dirty",
          "--no-provenance",
        ], { env });
        // The command is on npm alone.
        const published = SOURCES.filter((path) => !path.startsWith("compile/cli/"));
        assertEquals(
          registry.files.sort(),
          [...published, "LICENSE", "README.md", "deno.json"].sort(),
        );

        plant(root, { "app": "dir", "app/l": link("asset.txt"), "tool.ts": link("app/main.ts") });
        writeFileSync(`${root}/app/asset.txt`, "found");
        writeFileSync(
          `${root}/app/main.ts`,
          `
        import { assetPath, readLink } from "jsr:${MANIFEST.name}@${MANIFEST.version}";
        import { realPath } from "jsr:${MANIFEST.name}@${MANIFEST.version}/promises";
        const target: string = readLink(assetPath(import.meta, "l"));
        console.log(target, Deno.readTextFileSync(await realPath(assetPath(import.meta, "l"))));`,
        );
        for (const flag of ["--allow-read", "--allow-all"]) {
          const { stdout } = await run(DENO, ["run", "--check=all", "--no-lock", flag, "tool.ts"], {
            cwd: root,
            env,
          });
          assertEquals(stdout, "asset.txt found\n");
        }

        const packagesOf = async (subpath) => {
          const specifier = `jsr:${MANIFEST.name}@${MANIFEST.version}${subpath.slice(1)}`;
          const { stdout } = await run(DENO, ["info", "--json", "--no-lock", specifier], {
            cwd: root,
            env,
          });
          return Object.values(JSON.parse(stdout).npmPackages ?? {}).map(({ name }) => name);
        };
        const { "./plugin": _plugin, ...others } = MANIFEST.exports;
        for (const subpath of Object.keys(others)) {
          assertEquals(await packagesOf(subpath), [], subpath);
        }
        assertArrayIncludes(await packagesOf("./plugin"), ["@babel/parser"]);

        // There, the plugin has no folder to take its loader from.
        put(`${root}/project/node_modules/reader/index.js`, READS_DATA["index.js"]);
        put(`${root}/project/node_modules/reader/data.txt`, "whole");
        put(
          `${root}/project/main.js`,
          'import { text } from "reader"; console.log(text, import.meta.main !== 0);',
        );
        put(
          `${root}/build.mjs`,
          `import { bundleAssets } from "jsr:${MANIFEST.name}@${MANIFEST.version}/plugin";
        const { build, stop } = process.getBuiltinModule("module").createRequire("${ROOT}/")("esbuild");
        const options = { bundle: true, platform: "node", format: "esm", outfile: "../out/main.mjs" };
        const plugins = [bundleAssets({ strict: true, autoPackages: true })];
        await build({ ...options, absWorkingDir: "${root}/project", entryPoints: ["main.js"], plugins });
        await stop();`,
        );
        await run(DENO, ["run", "--no-lock", "-A", "build.mjs"], {
          cwd: root,
          env: { ...env, WHENCE_CACHE_DIR: `${root}/whence` },
        });
        remove(`${root}/project`);
        assertEquals(
          capture([NODE_20, `${root}/out/main.mjs`], { env: {} }).stdout,
          "whole true\n",
        );
      } finally {
        registry.close();
      }
    }),
  true,
  180_000,
);
