/**
 * Keeps each entry point from growing unnoticed, as a start takes longer with each byte. After a
 * change that is worth its bytes, run `UPDATE_SIZES=1 npm run check -- sizes`.
 */

import { readFileSync, writeFileSync } from "node:fs";
import { buildSync } from "esbuild";
import manifest from "../../package.json" with { type: "json" };
import { capture, NODE, ROOT } from "../../scripts/toolchain.ts";

const RECORD = `${ROOT}/tests/run/sizes.json`;

/** `bundled` is the size of a minified bundle, and `loaded` that of the files which an import reads. */
function sizesOf(names: string, file: string): Record<string, number> {
  const { outputFiles, metafile } = buildSync({
    stdin: { contents: `export ${names} from "${file}";`, resolveDir: ROOT },
    bundle: true,
    minify: true,
    format: "esm",
    write: false,
    metafile: true,
    tsconfigRaw: {},
  });
  const { "<stdin>": _own, ...files } = metafile.inputs;
  const loaded = Object.values(files).reduce((sum, { bytes }) => sum + bytes, 0);
  return { bundled: outputFiles[0]!.contents.length, loaded };
}

export function checkSizes(): void {
  capture([NODE, "scripts/build.mjs"], { timeout: 600_000 });
  // The plugin runs at build time, and so costs no start.
  const { "./plugin": _plugin, ...exports } = manifest.exports;
  const sizes = { "{ readLink }": sizesOf("{ readLink }", exports["."].import.default) };
  for (const [subpath, { import: esm }] of Object.entries(exports)) {
    Object.assign(sizes, { [subpath]: sizesOf("*", esm.default) });
  }
  if (process.env.UPDATE_SIZES) writeFileSync(RECORD, `${JSON.stringify(sizes, null, 2)}\n`);

  const recorded = JSON.parse(readFileSync(RECORD, "utf8"));
  const grown = Object.entries(sizes).flatMap(([entry, figures]) =>
    Object.entries(figures)
      .filter(([kind, bytes]) => !(bytes <= recorded[entry]?.[kind]))
      .map(([kind, bytes]) =>
        `${entry}: ${bytes} bytes ${kind}, up from ${recorded[entry]?.[kind]}`
      )
  );
  if (grown.length > 0) throw new Error(`${grown.join("\n")}\nSee tests/run/sizes.ts`);
}
