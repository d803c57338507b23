// Downloads that take long, or are many.

import { assertEquals, assertMatch } from "@std/assert";
import { startRegistry } from "../../support/jsr_registry.ts";
import { PROGRAMS, RUNTIMES, scenario } from "../../support/programs.ts";
import { project } from "../../support/consumer.ts";
import { slow } from "../../support/width.ts";

const entryPoint = () => `${project()}/node_modules/@whence/fs/dist/esm/unpack/mod.js`;

async function unpack(_fs, module, url, cacheDir) {
  const { unpackAsset } = await import(module);
  return await unpackAsset(new URL(url), { cacheDir }).then(() => "done", (error) => error.message);
}

/** Has the collector run while a download waits. */
function makeGarbage() {
  setInterval(() => globalThis.garbage = new ArrayBuffer(1e8), 500);
}

async function withPackage(files, body) {
  const registry = await startRegistry();
  registry.add("@me/app", "1.0.0", files);
  try {
    await body(registry, `${registry.url}@me/app/1.0.0/site`);
  } finally {
    registry.close();
  }
}

slow(scenario)(
  "a download that stalls ends in an error, on each runtime",
  [PROGRAMS.bun],
  ({ root, start }) =>
    withPackage({ "site/a": "content" }, async (registry, url) => {
      registry.routes.set("/@me/app/1.0.0/site/a", (response) => response.write("con"));
      // They wait side by side, as each takes half a minute.
      const messages = await Promise.all(RUNTIMES.map(async (program) => {
        const app = await start([program.binary()], { args: program.args() });
        await app.run(makeGarbage);
        return await app.run(unpack, entryPoint(), url, `${root}/cache`);
      }));
      for (const message of messages) assertMatch(message, /site\/a sent nothing for 30 seconds/);
    }),
  true,
  120_000,
);

slow(scenario)(
  "2,000 files bring no warning of listeners",
  [PROGRAMS.node20],
  ({ root, start }) => {
    const files = Object.fromEntries(
      Array.from({ length: 2000 }, (_, index) => [`site/${index}`, "x"]),
    );
    return withPackage(files, async (_registry, url) => {
      const app = await start();
      assertEquals([await app.run(unpack, entryPoint(), url, `${root}/cache`), app.stderr], [
        "done",
        "",
      ]);
    });
  },
);
