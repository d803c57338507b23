/** Loads the library as if on another system, and prints its constants and C functions: as_system OS ARCH */

import { readFileSync } from "node:fs";

const [platform, arch] = process.argv.slice(2);
Object.defineProperties(process, { platform: { value: platform }, arch: { value: arch } });

const declared: [name: string, suffix: string][] = [];
function record(signatures: object, library: string | undefined, suffix: string): void {
  // The one that names a library of its own is for Windows.
  if (!library) {
    declared.push(...Object.keys(signatures).map((name): [string, string] => [name, suffix]));
  }
}
Object.assign(globalThis, { record });

Bun.plugin({
  name: "record",
  setup(build) {
    build.onLoad({ filter: /libc\/binding\.ts$/ }, ({ path }) => ({
      contents: readFileSync(path, "utf8").replace(
        "let functions",
        "record(signatures, library, suffix); $&",
      ),
      loader: "ts",
    }));
  },
});

await import("../../../mod.ts");
await import("../../../promises.ts");
const { errnoName, PLATFORM } = await import("../../../internal/core/platform.ts");
const errnos = Array.from({ length: 200 }, (_, number) => [errnoName(number), number]);
console.log(
  JSON.stringify({ platform: PLATFORM, errnos: errnos.filter(([name]) => name), declared }),
);
