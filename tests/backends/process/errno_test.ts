// The engine shares errno with the library, and may write to it at any function call.

import { assertEquals } from "@std/assert";
import { compileC, PROGRAMS, scenario } from "../../support/programs.ts";
import { startOn, WITH_FFI } from "../../support/simulated.ts";
import { link, plant } from "../../support/trees.ts";
import { needing } from "../../support/system_tools.ts";

needing(scenario, "cc")(
  "an errno that the engine leaves is not taken for the kernel's",
  [PROGRAMS.deno, PROGRAMS.node],
  async ({ root, start }) => {
    plant(root, { "d": "dir", "d/f": "file", "l": link("d"), "loop": link("loop") });
    const LD_PRELOAD = compileC("noisy_malloc.so", "noisy_malloc.c", "-shared", "-fPIC");
    const calls = [
      [(fs) => fs.realPaths(["l/f"]).map(String)[0], `${root}/d/f`],
      [(fs) => fs.readLink("d/f"), "EINVAL"],
      [(fs) => fs.tryReadLink("loop/f"), "ELOOP"],
      [(fs) => fs.openDir("d/f"), "ENOTDIR"],
    ];
    // Code is compiled when it first runs and again when it is hot, so each call gets a new process.
    for (const [call, expected] of calls) {
      const app = await start(undefined, { env: { LD_PRELOAD } });
      const seen = await app.run(({ createFs }, source) => {
        const [fs, call] = [createFs(globalThis.Deno ? "deno-ffi" : "node-ffi"), (0, eval)(source)];
        return [...new Set(Array.from({ length: 5000 }, () => outcome(() => call(fs))))];
      }, String(call));
      assertEquals(seen, [expected]);
    }
  },
);

needing(scenario, "cc")(
  "simulated freebsd: an errno that never settles is an error, and not a hang",
  WITH_FFI,
  async (context) => {
    const app = await startOn("freebsd", context);
    await app.assertFails(
      "Unexpected",
      "a different error at every try",
      () => bound.readLink("restless"),
    );
  },
);
