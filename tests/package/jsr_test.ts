import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { promisify } from "node:util";
import { assertEquals, assertStringIncludes } from "@std/assert";
import { BUN, capture, DENO, withTempDir } from "../../scripts/toolchain.ts";
import { test } from "../support/harness.ts";
import { startRegistry } from "../support/jsr_registry.ts";
import { MANIFEST, SOURCES } from "../support/sources.ts";
import { link, plant } from "../support/trees.ts";

// These must not block, as the registry runs in this process.
const run = promisify(execFile);

test("deno publish --dry-run passes, with no slow types", () => {
  assertStringIncludes(
    capture([DENO, "publish", "--dry-run", "--allow-dirty"]).stderr,
    "Dry run complete",
  );
});

test("a Deno script imports what the publish task sends to a registry", () =>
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
      assertEquals(registry.files.sort(), [...SOURCES, "LICENSE", "README.md", "deno.json"].sort());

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
    } finally {
      registry.close();
    }
  }));
