// A package with a folder is really published to a registry on loopback, and run by `jsr:`.

import { execFile } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { promisify } from "node:util";
import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import { dirname } from "@std/path";
import { DENO, ROOT, withTempDir } from "../../../scripts/toolchain.ts";
import { LINUX, test } from "../../support/harness.ts";
import { startRegistry } from "../../support/jsr_registry.ts";
import { put } from "../../support/shipping.ts";
import { MANIFEST, read } from "../../support/sources.ts";

const PUBLISH = ["publish", "--token=test", "--allow-dirty", "--no-provenance", "--no-check"];

const MAIN = `import { cpSync, readFileSync } from "node:fs";
  import { unpackAsset } from "jsr:${MANIFEST.name}@${MANIFEST.version}/unpack";
  const [cacheDir, copy] = Deno.args;
  const template = await unpackAsset(new URL("./template", import.meta.url), { cacheDir: cacheDir || undefined });
  if (copy) cpSync(template, copy, { recursive: true });
  console.log(readFileSync(template + "/src/a.txt", "utf8"));`;

test(
  "a JSR package copies its template, run, installed or vendored, and starts a copy of itself",
  () =>
    withTempDir(async (root) => {
      const registry = await startRegistry(`${root}/registry`);
      const env = {
        PATH: `${dirname(DENO)}:${process.env.PATH}`,
        HOME: root,
        JSR_URL: registry.url,
        DENO_DIR: `${root}/deno`,
        DENO_NO_UPDATE_CHECK: "1",
        NO_COLOR: "1",
      };
      // It must not block, as the registry runs in this process.
      const run = async ([command, ...args], cwd = root) =>
        (await promisify(execFile)(command, args, { cwd, env })).stdout;
      try {
        await run([DENO, ...PUBLISH], ROOT);
        for (const version of ["1.0.0", "2.0.0"]) {
          put(
            `${root}/app/deno.json`,
            JSON.stringify({ name: "@me/app", version, license: "MIT", exports: "./main.ts" }),
          );
          put(`${root}/app/main.ts`, MAIN);
          put(`${root}/app/template/src/a.txt`, version);
          await run([DENO, ...PUBLISH], `${root}/app`);
        }
        rmSync(`${root}/app`, { recursive: true });

        // The narrowest flags that the manual gives, and the error for the lack of each.
        const cache = `${root}/cache`;
        const net = `--allow-net=${new URL(registry.url).host}`;
        const narrow = [`--allow-read=${cache}`, `--allow-write=${cache}`, net];
        const app = (flags, version, ...args) =>
          run([DENO, "run", "--no-prompt", ...flags, `jsr:@me/app@${version}`, ...args]);
        for (const flag of narrow) {
          const { stderr } = await assertRejects(() =>
            app(narrow.filter((other) => other !== flag), "1", cache)
          );
          assertMatch(
            stderr,
            new RegExp(`FsError: .*run again with ${flag.split("=")[0]} \\(EACCES\\)`),
          );
        }
        assertEquals(readdirSync(cache), []);
        assertEquals(await app(narrow, "1", cache), "1.0.0\n");
        assertEquals(await app(narrow, "2", cache), "2.0.0\n");

        const own = `${root}/.cache/whence`;
        const byDefault = [`--allow-read=${own}`, `--allow-write=${own}`, net];
        assertMatch(
          (await assertRejects(() => app(byDefault, "1"))).stderr,
          /run again with --allow-env/,
        );
        assertEquals(
          await app([...byDefault, "--allow-env=WHENCE_CACHE_DIR,XDG_CACHE_HOME,HOME"], "1"),
          "1.0.0\n",
        );

        await run([DENO, "install", "-g", "-A", `--root=${root}`, "--name=app", "jsr:@me/app@2"]);
        assertEquals(await run([`${root}/bin/app`, "", "made"]), "2.0.0\n");
        assertEquals(readFileSync(`${root}/made/src/a.txt`, "utf8"), "2.0.0");

        put(`${root}/vendoring/deno.json`, '{"vendor": true}');
        put(`${root}/vendoring/main.ts`, 'import "jsr:@me/app@1";');
        assertEquals(
          await run([DENO, "run", "-A", "main.ts", `${root}/third`], `${root}/vendoring`),
          "1.0.0\n",
        );

        const [copier] = /^\/\/ copy\.mjs[^]*?(?=^```)/m.exec(read("docs/executable.md"));
        const manifest = {
          name: "@me/copier",
          version: "1.0.0",
          license: "MIT",
          exports: "./main.ts",
        };
        put(`${root}/copier/deno.json`, JSON.stringify(manifest));
        put(
          `${root}/copier/main.ts`,
          copier.replace(`"${MANIFEST.name}"`, `"jsr:${MANIFEST.name}@${MANIFEST.version}"`),
        );
        await run([DENO, ...PUBLISH, "--allow-slow-types"], `${root}/copier`);
        assertEquals(await run([DENO, "run", "-A", "jsr:@me/copier@1"]), "The copy is working\n");

        // What the manual says that publishing does to a folder, and each remedy.
        const script = 'import "mapped";';
        const template = {
          ".gitignore": "",
          "_gitignore": "",
          "main.ts": script,
          "main.ts.txt": script,
          "src/a.txt": "",
          "run": "#!/bin/sh\necho ran",
        };
        for (const [path, text] of Object.entries(template)) {
          put(`${root}/folder/template/${path}`, text);
        }
        mkdirSync(`${root}/folder/template/empty`);
        symlinkSync("run", `${root}/folder/template/link`);
        put(`${root}/folder/main.ts`, MAIN);
        const imports = { mapped: "./main.ts" };
        put(
          `${root}/folder/deno.json`,
          JSON.stringify({ ...manifest, name: "@me/folder", imports }),
        );
        await run([DENO, ...PUBLISH], `${root}/folder`);
        await run([DENO, "run", "-A", "jsr:@me/folder@1", "", "copied"]);
        assertEquals(readdirSync(`${root}/copied`).sort(), [
          "_gitignore",
          "main.ts",
          "main.ts.txt",
          "run",
          "src",
        ]);
        const isIntact = (name) => readFileSync(`${root}/copied/${name}`, "utf8") === script;
        assertEquals(["main.ts", "main.ts.txt"].map(isIntact), [false, true]);
        for (const home of ["copied", "folder/template"]) {
          assertEquals(await run(["sh", `${home}/run`]), "ran\n");
        }

        registry.requests.length = 0;
        assertEquals(
          await run([DENO, "run", "-A", "main.ts", `${root}/third`], `${root}/vendoring`),
          "1.0.0\n",
        );
        assertEquals(await app(narrow.slice(0, 2), "1.0.0", cache), "1.0.0\n");
        assertEquals(registry.requests, []);
      } finally {
        registry.close();
      }
    }),
  LINUX,
  120_000,
);
